// The .ambula file: a signature, then checked records. docs/reference/stored-formats.md gives the layout.

import { crc32, f64, fromHex, fromText, join, u16, u32 } from "../bytes.js";

export const ABOUT = 1;
export const FRAME = 2;
export const LINK = 3;
export const NOTE = 4;
export const CLOSED = 5;

const VERSION = 1;
const SIGNATURE = join([0x89], fromText("AMBULA\n"));
const MARKER = [0xa5, 0x1b];
const NO_RUN = "00000000";
// The records that all others depend on are repeated, at doubling distances up to the second figure.
const FIRST_REPEAT_BYTES = 8 << 10;
const MAX_REPEAT_BYTES = 1 << 20;

export function encodeRecord(kind, run, body) {
  const record = join(MARKER, [kind], fromHex(run), u16(body.length), body);
  return join(record, u32(crc32(record)));
}

export const linkBody = (wireBytes, readings) => join(u32(wireBytes), ...readings.flat().map(f64));

/** Without `isClosed` the host warns that the recording was cut short. */
export function assembleFile(about, descriptionRecords, chunks, isClosed) {
  const aboutRecord = encodeRecord(ABOUT, NO_RUN, fromText(JSON.stringify({ version: VERSION, ...about })));
  const vital = join(aboutRecord, ...descriptionRecords);
  const parts = [SIGNATURE, aboutRecord];
  let sizeBytes = 0;
  let repeatAtBytes = FIRST_REPEAT_BYTES;
  for (const chunk of chunks) {
    parts.push(chunk);
    sizeBytes += chunk.length;
    if (sizeBytes >= repeatAtBytes) {
      parts.push(vital);
      repeatAtBytes = sizeBytes + Math.min(sizeBytes, MAX_REPEAT_BYTES);
    }
  }
  parts.push(vital);
  if (isClosed) parts.push(encodeRecord(CLOSED, NO_RUN, []));
  return new Blob(parts, { type: "application/octet-stream" });
}
