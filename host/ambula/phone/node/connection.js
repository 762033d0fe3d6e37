// One connection to a node: commands out, packets in, and the handshake.

import { KeyNeeded, LinkLost } from "../errors.js";
import { loadKey, storeKey } from "../store.js";
import { Channel } from "./bluetooth.js";
import { prove } from "./keys.js";
import * as wire from "./wire.js";

// A link can stay up while nothing arrives, as after a node has been out of range.
const SILENCE_MS = 5000;
const FIRST_RETRY_MS = 300;
const RETRY_GROWTH = 1.25;
// Far more than a window holds. Packets past it are dropped, and then resent.
const MAX_WAITING_PACKETS = 2048;

export class NodeConnection {
  wireBytes = 0;
  #channel;
  #packets = [];
  #stir = () => {};
  #isLost = false;
  #heardAtMs = 0;
  #token = 0;

  async open(device) {
    this.#channel = new Channel(device, (packet) => this.#onPacket(packet), () => this.close());
    await this.#channel.open();
    this.#heardAtMs = performance.now();
  }

  close() {
    this.#isLost = true;
    this.#channel?.close();
    this.#stir();
  }

  /** Resolves to the token that the reply will carry. */
  async send(code, body) {
    this.#token = (this.#token + 1) & 0xff;
    await this.#channel.write(wire.sealCommand(code, this.#token, body));
    return this.#token;
  }

  /** Waits for packets, at most until that `performance.now()`. */
  async receive(untilMs) {
    if (!this.#packets.length && !this.#isLost) {
      let timer;
      await new Promise((resolve) => {
        this.#stir = resolve;
        timer = setTimeout(resolve, Math.ceil(untilMs - performance.now()));
      });
      clearTimeout(timer);
    }
    if (!this.#packets.length && (this.#isLost || performance.now() - this.#heardAtMs > SILENCE_MS)) {
      throw new LinkLost(this.#isLost ? "the connection dropped" : "it does not answer");
    }
    return this.#packets.splice(0);
  }

  /** Repeats a command until it is answered. Other packets are passed over. */
  async ask(code, body) {
    for (let waitMs = FIRST_RETRY_MS; waitMs < SILENCE_MS; waitMs *= RETRY_GROWTH) {
      const token = await this.send(code, body);
      const isReply = (packet) => !wire.isData(packet) && packet[0] !== wire.REPORT && packet[1] === token;
      for (const untilMs = performance.now() + waitMs; performance.now() < untilMs; ) {
        const reply = (await this.receive(untilMs)).find(isReply);
        if (reply) return reply;
      }
    }
    throw new LinkLost("it does not answer");
  }

  /** Answers the node's challenge. A key that the user has just given is remembered once it has worked. */
  async authenticate(givenKey) {
    const reply = await this.ask(wire.HELLO);
    if (reply[0] !== wire.CHALLENGE) throw new LinkLost("it gave a wrong answer");
    const challenge = wire.parseChallenge(reply);
    const { version, hasKey, nodeId } = challenge;
    if (version !== wire.VERSION) {
      throw new Error(`The node speaks version ${version} of the wire format. Upgrade this page.`);
    }

    const cure = `Scan its QR code in the app, choose its key file, ${nodeId}.json, or paste the key.`;
    const key = hasKey ? (givenKey ?? (await loadKey(nodeId))) : null;
    if (hasKey && !key) throw new KeyNeeded(`This phone has no key for node ${nodeId}. ${cure}`);
    const [code, , reason] = await this.ask(wire.PROVE, key ? await prove(key, challenge.block) : []);
    if (code === wire.REFUSED && reason === wire.WRONG_KEY) {
      throw new KeyNeeded(`Node ${nodeId} refused the key. ${cure}`);
    }
    if (code !== wire.ACCEPTED) throw new LinkLost("it did not accept the handshake");
    if (key && givenKey) await storeKey(nodeId, key);
    return challenge;
  }

  /** What the node has from before. Null from firmware 0.1.0, which cannot say. */
  async inquire() {
    const reply = await this.ask(wire.INQUIRE);
    if (reply[0] === wire.REFUSED && reply[2] !== wire.NOT_PROVEN) return null;
    if (reply[0] !== wire.HOLDINGS) throw new LinkLost("it gave a wrong answer");
    return wire.parseHoldings(reply);
  }

  #onPacket(packet) {
    this.wireBytes += packet.length;
    this.#heardAtMs = performance.now();
    if (packet.length >= 2 && this.#packets.length < MAX_WAITING_PACKETS) this.#packets.push(packet);
    this.#stir();
  }
}
