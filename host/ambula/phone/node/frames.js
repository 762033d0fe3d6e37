// The frames that a node sends, and the packed values in its blocks.

import { readU16, readU32, view } from "../bytes.js";
import { readTimeS } from "./wire.js";

export const DESCRIPTION = 0x80;
export const STATUS = 0x81;
export const FAULT = 0x82;
export const LOGGED = 0x83;
export const END = 0x84;

export const MISSING = -32768;
// After a block without rows: those up to the stream's next block were left out on purpose.
export const LEFT_OUT = 1;

const HEADER_BYTES = 3;
const BLOCK_HEADER_BYTES = 10;
const GROUP_ROWS = 8;

export const isBlock = (frame) => frame[0] < DESCRIPTION;
export const bodyOf = (frame) => frame.subarray(HEADER_BYTES);

/** Each whole frame in `bytes`, with its header. */
export function splitFrames(bytes) {
  const frames = [];
  for (let at = 0, end; at + HEADER_BYTES <= bytes.length; at = end) {
    end = at + HEADER_BYTES + readU16(bytes, at + 1);
    if (end > bytes.length) break;
    frames.push(bytes.slice(at, end));
  }
  return frames;
}

export const parseStatus = (body) => ({
  timeS: readTimeS(body, 0),
  batteryV: readU16(body, 5) / 1000 || null,
  logKb: readU16(body, 13),
});

export const parseBlock = (body) => ({
  counter: readU32(body, 0),
  timeS: readTimeS(body, 4),
  rows: body[9],
  packed: body.subarray(BLOCK_HEADER_BYTES),
});

/** An array of counts for each of `width` channels. */
export function unpack(packed, rows, width) {
  const groups = Math.ceil((rows - 1) / GROUP_ROWS);
  let nibble = 4 * width;
  let at = 2 * width + Math.ceil((groups * width) / 2);
  return Array.from({ length: width }, (_, channel) => {
    const values = new Int16Array(rows);
    let guess = (values[0] = view(packed).getInt16(2 * channel, true));
    for (let row = 1; row < rows; nibble++) {
      const code = (packed[nibble >> 1] >> (4 * (nibble & 1))) & 0x0f;
      const bits = code === 15 ? 16 : code;
      let pending = 0;
      let pendingBits = 0;
      for (const end = Math.min(row + GROUP_ROWS, rows); row < end; row++) {
        for (; pendingBits < bits; pendingBits += 8) pending |= packed[at++] << pendingBits;
        const folded = pending & ((1 << bits) - 1);
        pending >>= bits;
        pendingBits -= bits;
        values[row] = guess + ((folded >> 1) ^ -(folded & 1));
        guess = values[row] + ((values[row] - values[row - 1]) >> 1);
      }
    }
    return values;
  });
}
