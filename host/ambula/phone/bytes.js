// Byte strings: joining, hex, CRC-32 and little-endian fields.

const CRC_TABLE = Uint32Array.from({ length: 256 }, (_, crc) => {
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >>> 1) ^ 0xedb88320 : crc >>> 1;
  return crc;
});

export function crc32(bytes) {
  return ~bytes.reduce((crc, byte) => CRC_TABLE[(crc ^ byte) & 0xff] ^ (crc >>> 8), ~0) >>> 0;
}

export function join(...parts) {
  const whole = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  parts.reduce((at, part) => (whole.set(part, at), at + part.length), 0);
  return whole;
}

export const u16 = (value) => [value & 0xff, (value >>> 8) & 0xff];
export const u32 = (value) => [...u16(value), ...u16(value >>> 16)];
export const f64 = (value) => {
  const bytes = new Uint8Array(8);
  view(bytes).setFloat64(0, value, true);
  return bytes;
};

export const view = (bytes) => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
export const readU16 = (bytes, at) => view(bytes).getUint16(at, true);
export const readU32 = (bytes, at) => view(bytes).getUint32(at, true);

export const toHex = (bytes) => Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
export const fromHex = (hex) => Uint8Array.from(hex.match(/../g) ?? [], (pair) => parseInt(pair, 16));
export const toText = (bytes) => new TextDecoder().decode(bytes);
export const fromText = (text) => new TextEncoder().encode(text);
