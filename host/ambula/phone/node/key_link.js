// A key that comes after the `#` of the address, from the app's QR code. Browsers send that part to no server.

import { storeKey } from "../store.js";
import { whyNoBluetooth } from "./bluetooth.js";
import { parseKey } from "./keys.js";

const VERSION = "1";

/** Resolves to the id of the node whose key was stored, or null if the address holds none. */
export async function takeKeyFromAddress() {
  const fields = new URLSearchParams(location.hash.slice(1));
  if (!fields.has("key")) return null;
  history.replaceState(null, "", location.pathname + location.search);
  if (fields.get("v") !== VERSION) throw new Error("That QR code is of another version. Upgrade this page.");
  const nodeId = fields.get("node") ?? "";
  if (!/^[0-9a-f]{8}$/.test(nodeId) || !/^[0-9a-f]{32}$/i.test(fields.get("key"))) {
    throw new Error("That link does not hold a whole key. Scan the QR code again.");
  }
  if (whyNoBluetooth()) throw new Error(`The key was not kept. ${whyNoBluetooth()}`);
  await storeKey(nodeId, await parseKey(fields.get("key")));
  return nodeId;
}
