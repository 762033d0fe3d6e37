// Reads what the user has entered.

import { KeyNeeded } from "./errors.js";
import { parseKey } from "./keys.js";
import { $ } from "./view.js";

// As the host accepts it.
const HEIGHT_RANGE_M = [0.8, 2.5];
const MAX_KEY_FILE_BYTES = 4096;

export function readSubject() {
  const height = $("height").value.trim();
  const heightM = height ? Number(height.replace(",", ".")) : null;
  const [lowM, highM] = HEIGHT_RANGE_M;
  if (height && !(heightM >= lowM && heightM <= highM)) {
    throw new Error(`A height of ${height} is outside ${lowM} to ${highM}. Give it in metres, such as 1.68.`);
  }
  const text = (id) => $(id).value.trim().toWellFormed() || null;
  return { code: text("code"), height_m: heightM, hip_height_m: null, notes: text("notes") };
}

/** The key that was chosen or pasted, or null. */
export async function readKey() {
  const [file] = $("key-file").files;
  const pasted = $("key-text").value.trim();
  if (file?.size > MAX_KEY_FILE_BYTES) throw new KeyNeeded(`${file.name} is not a key file. Choose the node's.`);
  return file || pasted ? parseKey(file ? await file.text() : pasted) : null;
}

export function clearKey() {
  $("key-file").value = $("key-text").value = "";
}
