// Commands and replies. docs/reference/wire-format.md explains them.

import { crc32, join, readU16, readU32, toHex, u16, u32, view } from "../bytes.js";

export const VERSION = 1;

export const SERVICE_UUID = "a3b17a00-6c1e-4f0b-9d52-0e5f3c8a41d7";
export const PACKETS_UUID = "a3b17a01-6c1e-4f0b-9d52-0e5f3c8a41d7";
export const COMMANDS_UUID = "a3b17a02-6c1e-4f0b-9d52-0e5f3c8a41d7";

export const HELLO = 0x01;
export const PROVE = 0x02;
export const START = 0x03;
export const POLL = 0x04;
export const STOP = 0x05;
export const INQUIRE = 0x07;

export const CHALLENGE = 0x81;
export const ACCEPTED = 0x82;
export const REFUSED = 0x83;
export const STARTED = 0x84;
export const REPORT = 0x85;
export const HOLDINGS = 0x86;

export const HAS_KEY = 0x01;
export const IS_LOGGING = 0x02;
export const TAKE_OVER = 0x04;
export const HAS_UNFINISHED = 0x01;
export const HAS_LOG = 0x02;
export const NOT_PROVEN = 1;
export const WRONG_KEY = 2;
export const BUSY = 5;

export const POSITION_MASK = 0x7fff;
export const WINDOW_BYTES = 4096;
export const MAX_MISSING_RANGES = 3;

export const isData = (packet) => packet[0] <= POSITION_MASK >> 8;

export function sealCommand(code, token, body = []) {
  const command = join([code, token], body);
  return join(command, u16(crc32(command)));
}

/** Without flags a logging node goes on logging. A duration of 0 is no limit. */
export const startBody = (recording, unixMs, flags = 0, durationMs = 0) =>
  join([flags], u32(recording), u32(Math.floor(unixMs / 1000)), u16(unixMs % 1000), u32(durationMs));

export const pollBody = (position, holes) => join(...[position, ...holes.flat()].map(u16));

export const parseChallenge = (reply) => ({
  version: reply[2],
  hasKey: Boolean(reply[3] & HAS_KEY),
  isLogging: Boolean(reply[3] & IS_LOGGING),
  nodeId: toHex(reply.subarray(4, 8)),
  block: reply.slice(4, 20),
});

export const parseHoldings = (reply) => ({
  unfinished: reply[2] & HAS_UNFINISHED ? readU32(reply, 3) : null,
  silentS: readU16(reply, 7),
  hasLog: Boolean(reply[2] & HAS_LOG),
});

export const parseReport = (reply) => ({ position: readU16(reply, 2), timeS: readTimeS(reply, 4) });

export const readTimeS = (bytes, at) => (readU32(bytes, at) + view(bytes).getInt8(at + 4) * 2 ** 32) / 1000;
