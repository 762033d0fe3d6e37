// The phone's half of reliable delivery: acknowledge what is stored, and ask again for what is missing.

import { LinkLost } from "../errors.js";
import { Reassembler } from "./reassembly.js";
import * as wire from "./wire.js";

// The wait varies, so that some polls just catch a connection event and give an exact clock reading.
const pollWaitMs = () => 800 + 200 * Math.random();
const REPORT_WITHIN_MS = 300;
const ACKNOWLEDGE_BYTES = wire.WINDOW_BYTES / 4;

export class Delivery {
  /** Pairs of the phone's Unix time at a poll and the node's answer, in seconds. */
  clockReadings = [];
  #connection;
  #commit;
  #reassembler = new Reassembler();
  #unanswered = new Map();
  #pollAtMs = 0;
  #unacknowledgedBytes = 0;

  /** `commit` must put on disk every frame that `receive` has returned. */
  constructor(connection, commit) {
    this.#connection = connection;
    this.#commit = commit;
  }

  /** The next frames, in order; none if a poll fell due first. */
  async receive() {
    const isUrgent = this.#unacknowledgedBytes >= ACKNOWLEDGE_BYTES || this.#reassembler.missing().length;
    if (performance.now() >= this.#pollAtMs || (isUrgent && !this.#unanswered.size)) await this.#poll();
    const frames = [];
    for (const packet of await this.#connection.receive(this.#pollAtMs)) {
      if (wire.isData(packet)) frames.push(...this.#reassembler.add(packet));
      else if (this.#unanswered.has(packet[1])) this.#onReply(packet);
    }
    for (const frame of frames) this.#unacknowledgedBytes += frame.length;
    return frames;
  }

  /** The last acknowledgement, so that the node need not keep or send any of it again. */
  async acknowledgeAll() {
    this.#unanswered.clear();
    const isAnswer = (packet) => !wire.isData(packet) && this.#unanswered.has(packet[1]);
    do {
      if (!this.#unanswered.size || performance.now() >= this.#pollAtMs) await this.#poll();
    } while (!(await this.#connection.receive(this.#pollAtMs)).some(isAnswer));
  }

  async #poll() {
    await this.#commit();
    // Until a report comes, earlier resends may still be on their way.
    const holes = this.#unanswered.size ? [] : this.#reassembler.missing();
    const askedUnixS = Date.now() / 1000;
    const token = await this.#connection.send(wire.POLL, wire.pollBody(this.#reassembler.position, holes));
    this.#unanswered.set(token, askedUnixS);
    this.#unacknowledgedBytes = 0;
    this.#pollAtMs = performance.now() + REPORT_WITHIN_MS;
  }

  #onReply(packet) {
    if (packet[0] === wire.REFUSED) throw new LinkLost("it restarted, or another host took over");
    if (packet[0] !== wire.REPORT) return;
    const { position, timeS } = wire.parseReport(packet);
    this.clockReadings.push([this.#unanswered.get(packet[1]), timeS]);
    this.#unanswered.clear();
    this.#reassembler.noteSent(position);
    this.#pollAtMs = performance.now() + pollWaitMs();
  }
}
