// Records one node, reconnecting for as long as it takes.

import { readU32, toHex } from "../bytes.js";
import { HasEarlierData, LinkLost } from "../errors.js";
import { loadRecordings } from "../store.js";
import { NodeConnection } from "./connection.js";
import { Delivery } from "./delivery.js";
import { bodyOf, END } from "./frames.js";
import * as wire from "./wire.js";

const FIRST_TRIES = 3;
const RECONNECT_AFTER_MS = 500;
const REPEAT_STOP_MS = 500;
// For this long, the host of an unfinished recording may only be in an outage.
const RESERVED_S = 60;
// The shortest recording that a node can be asked for. It ends once all that was held has been sent.
const AT_ONCE_MS = 1;
const BUSY = "another host is recording from it";

export class Recorder {
  isConnected = false;
  isStopping = false;
  /** Called with each frame as it arrives, with its run. */
  onFrame = () => {};
  onChange = () => {};
  #givenKey;
  #mayTakeLog;
  #connection;
  #isCancelled = false;

  /** Without `mayTakeLog`, a new recording from a node that has a log fails with `HasEarlierData`. */
  constructor(recording, device, givenKey, mayTakeLog) {
    this.recording = recording;
    this.device = device;
    this.#givenKey = givenKey;
    this.#mayTakeLog = mayTakeLog;
  }

  /** Asks the node to finish. `run` resolves when all that it holds is stored. */
  stop() {
    this.isStopping = true;
  }

  /** Makes `run` resolve now, and leaves the recording open. */
  cancel() {
    this.#isCancelled = true;
    this.#connection?.close();
  }

  async run() {
    const { state } = this.recording;
    for (let tries = 1; !state.isClosed && !this.#isCancelled; tries++) {
      try {
        await this.#recordOneConnection();
      } catch (error) {
        if (!(error instanceof LinkLost)) throw error;
        await this.recording.commit();
        if (this.#isCancelled) return;
        if (!state.node && tries >= FIRST_TRIES) {
          throw new Error(`Cannot reach the node: ${error.message}. Check that it is on and near, and not in use.`);
        }
        this.onChange();
        await new Promise((resolve) => setTimeout(resolve, RECONNECT_AFTER_MS));
      }
    }
  }

  async #recordOneConnection() {
    const connection = (this.#connection = new NodeConnection());
    try {
      await connection.open(this.device);
      const run = await this.#start(connection);
      this.isConnected = true;
      await this.#takeFrames(connection, run);
    } finally {
      this.isConnected = false;
      connection.close();
    }
  }

  async #start(connection) {
    const { state } = this.recording;
    const { nodeId, isLogging } = await connection.authenticate(this.#givenKey);
    if (state.node && state.node.id !== nodeId) {
      throw new Error(`This recording is of Ambula-${state.node.id}. Reconnect, and choose that node.`);
    }
    this.#givenKey = null;
    await this.#checkHoldings((await connection.inquire()) ?? { unfinished: null, hasLog: isLogging });
    const plan = state.isLog ? [wire.TAKE_OVER, AT_ONCE_MS] : [];
    const reply = await connection.ask(wire.START, wire.startBody(state.id, Date.now(), ...plan));
    if (reply[0] === wire.REFUSED && reply[2] === wire.BUSY) throw new LinkLost(BUSY);
    if (reply[0] !== wire.STARTED) throw new LinkLost("it did not start");
    state.node = { id: nodeId, deviceId: this.device.id, run: toHex(reply.subarray(2, 6)), isLogging };
    return state.node.run;
  }

  /** What the node holds may be another person's. Starting would misfile a log, and discard anything else. */
  async #checkHoldings({ unfinished, silentS, hasLog }) {
    const { state } = this.recording;
    if (hasLog && !state.node && !this.#mayTakeLog) throw new HasEarlierData(true, null);
    if (hasLog || unfinished === null || unfinished === state.id) return;
    const own = (await loadRecordings()).find(({ id }) => id === unfinished);
    if (!own && silentS < RESERVED_S) throw new LinkLost(BUSY);
    if (state.node) throw new Error("Another host has used the node since. End this recording without the node.");
    if (!state.isLog) throw new HasEarlierData(false, own?.subject);
  }

  async #takeFrames(connection, run) {
    const { recording } = this;
    const delivery = new Delivery(connection, () => {
      recording.addLink(run, connection.wireBytes, delivery.clockReadings.splice(0));
      connection.wireBytes = 0;
      return recording.commit();
    });
    let stopAtMs = 0;
    while (!recording.state.isClosed) {
      if (this.isStopping && performance.now() >= stopAtMs) {
        stopAtMs = performance.now() + REPEAT_STOP_MS;
        await connection.send(wire.STOP);
      }
      for (const frame of await delivery.receive()) {
        recording.addFrame(run, frame);
        recording.state.isClosed ||= frame[0] === END && readU32(bodyOf(frame), 0) === recording.state.id;
        this.onFrame(run, frame);
      }
      this.onChange();
    }
    await delivery.acknowledgeAll();
  }
}
