// A node's key: read from what the user gives, and used for the proof.

import { fromHex } from "../bytes.js";
import { KeyNeeded } from "../errors.js";

const VERSION = 1;

/** From a key file's text, or its 32 hex digits. No script can read the key back from the result. */
export async function parseKey(text) {
  let hex = text.replace(/[\s":-]/g, "");
  const file = parseJson(text.trim());
  if (file?.format === "ambula-key") {
    if (file.version !== VERSION) throw new KeyNeeded(`That key is of version ${file.version}. Upgrade this page.`);
    hex = String(file.key);
  }
  if (!/^[0-9a-f]{32}$/i.test(hex)) {
    throw new KeyNeeded("That is not a key. Choose the node's key file, or paste its 32 hex digits.");
  }
  return crypto.subtle.importKey("raw", fromHex(hex), "AES-CBC", false, ["encrypt"]);
}

/** AES of one block. Web Crypto has no ECB, but the first block of CBC from a zero vector is the same. */
export async function prove(key, block) {
  const encrypted = await crypto.subtle.encrypt({ name: "AES-CBC", iv: new Uint8Array(16) }, key, block);
  return new Uint8Array(encrypted, 0, 16);
}

function parseJson(text) {
  try {
    return JSON.parse(text);
  } catch {
    return null;
  }
}
