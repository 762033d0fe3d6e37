// Puts data packets back in order, and cuts the result into frames.

import { splitFrames } from "./frames.js";
import { MAX_MISSING_RANGES, POSITION_MASK, WINDOW_BYTES } from "./wire.js";

const HALF = (POSITION_MASK + 1) / 2;

export class Reassembler {
  /** Everything before this position has been handed out as whole frames. */
  position = 0;
  #data = new Uint8Array(WINDOW_BYTES);
  #received = new Uint8Array(WINDOW_BYTES);
  #sentBytes = 0;

  /** The frames that this packet completes. */
  add(packet) {
    const end = this.#offset((packet[0] << 8) | packet[1]) + packet.length - 2;
    if (end <= 0 || end > WINDOW_BYTES) return [];
    const payload = packet.subarray(Math.max(2, packet.length - end));
    this.#data.set(payload, end - payload.length);
    this.#received.fill(1, end - payload.length, end);
    this.#sentBytes = Math.max(this.#sentBytes, end);

    const frames = splitFrames(this.#data.subarray(0, this.#find(0, 0)));
    const taken = frames.reduce((sum, frame) => sum + frame.length, 0);
    this.#data.copyWithin(0, taken);
    this.#received.copyWithin(0, taken).fill(0, WINDOW_BYTES - taken);
    this.#sentBytes -= taken;
    this.position = (this.position + taken) & POSITION_MASK;
    return frames;
  }

  /** The node has sent everything before `position`, which reveals a loss at the very end. */
  noteSent(position) {
    this.#sentBytes = Math.max(this.#sentBytes, Math.min(this.#offset(position), WINDOW_BYTES));
  }

  /** The position and length of the first holes, as many as a poll can name. */
  missing() {
    const holes = [];
    let start = this.#find(0, 0);
    while (start < this.#sentBytes && holes.length < MAX_MISSING_RANGES) {
      const end = this.#find(1, start);
      holes.push([(this.position + start) & POSITION_MASK, end - start]);
      start = this.#find(0, end);
    }
    return holes;
  }

  #find(mark, from) {
    const at = this.#received.subarray(0, this.#sentBytes).indexOf(mark, from);
    return at < 0 ? this.#sentBytes : at;
  }

  #offset(position) {
    return ((position - this.position + HALF) & POSITION_MASK) - HALF;
  }
}
