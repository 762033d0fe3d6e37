// Web Bluetooth: finding a node, and one connection to it.

import { LinkLost } from "../errors.js";
import { COMMANDS_UUID, PACKETS_UUID, SERVICE_UUID } from "./wire.js";

const CONNECT_MS = 15000;
const WRITE_MS = 3000;

/** Why this browser cannot reach a node, or null if it can. */
export function whyNoBluetooth() {
  if (navigator.bluetooth) return null;
  return (
    "This browser has no Web Bluetooth, nor has any on iOS (iPhone and iPad). For a node, use Chrome on " +
    "Android, or Chrome or Edge on a computer. The phone's own sensors need no Bluetooth."
  );
}

/** Opens the browser's chooser, which needs a tap. Null if the user closes it. */
export async function chooseDevice() {
  try {
    return await navigator.bluetooth.requestDevice({ filters: [{ services: [SERVICE_UUID] }] });
  } catch (error) {
    if (error.name === "NotFoundError" && /cancel/i.test(error.message)) return null;
    throw new Error(`Bluetooth is not available (${error.message}). Turn it on, and let the browser use it.`);
  }
}

/** A device chosen before the page was loaded, in the browsers that remember them. */
export async function rememberedDevice(id) {
  const devices = (await navigator.bluetooth?.getDevices?.().catch(() => [])) ?? [];
  return devices.find((device) => device.id === id) ?? null;
}

/** One connection. Await each call before the next: Chrome allows one GATT operation at a time. */
export class Channel {
  #device;
  #onPacket;
  #onLost;
  #commands;
  // Aborted on closing, which removes every listener and ends any wait.
  #life = new AbortController();

  constructor(device, onPacket, onLost) {
    this.#device = device;
    this.#onPacket = onPacket;
    this.#onLost = onLost;
  }

  async open() {
    const device = this.#device;
    const { signal } = this.#life;
    const step = (operation) => this.#within(CONNECT_MS, operation);
    // Chrome connects to a remembered device only after it has heard it again.
    const watching = new AbortController();
    device.watchAdvertisements?.({ signal: watching.signal }).catch(() => {});
    const server = await step(() => device.gatt.connect()).finally(() => watching.abort());
    device.addEventListener("gattserverdisconnected", this.#onLost, { signal });

    // Services and characteristics go stale with their connection, so they are looked up each time.
    const service = await step(() => server.getPrimaryService(SERVICE_UUID));
    const packets = await step(() => service.getCharacteristic(PACKETS_UUID));
    this.#commands = await step(() => service.getCharacteristic(COMMANDS_UUID));
    const onValue = ({ target: { value } }) =>
      this.#onPacket(new Uint8Array(value.buffer, value.byteOffset, value.byteLength).slice());
    packets.addEventListener("characteristicvaluechanged", onValue, { signal });
    await step(() => packets.startNotifications());
  }

  write(command) {
    return this.#within(WRITE_MS, () => this.#commands.writeValueWithoutResponse(command));
  }

  close() {
    this.#life.abort();
    this.#device.gatt.disconnect();
  }

  /** A GATT operation can hang for good. Any failure of one means that the link is lost. */
  async #within(ms, operation) {
    const { signal } = this.#life;
    let giveUp;
    const givenUp = new Promise((_, reject) => (giveUp = () => reject(new Error("it does not answer"))));
    const timer = setTimeout(giveUp, ms);
    signal.addEventListener("abort", giveUp);
    try {
      signal.throwIfAborted();
      return await Promise.race([operation(), givenUp]);
    } catch (error) {
      throw new LinkLost(error.message.replace(/\.$/, ""));
    } finally {
      clearTimeout(timer);
      signal.removeEventListener("abort", giveUp);
    }
  }
}
