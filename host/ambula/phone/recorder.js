// Records one node, reconnecting for as long as it takes.

import { readU32, toHex } from "./bytes.js";
import { Conversation } from "./conversation.js";
import { Delivery } from "./delivery.js";
import { LinkLost } from "./errors.js";
import { bodyOf, END } from "./frames.js";
import * as wire from "./wire.js";

const FIRST_TRIES = 3;
const RECONNECT_AFTER_MS = 500;
const REPEAT_STOP_MS = 500;

export class Recorder {
  isConnected = false;
  isStopping = false;
  /** Told each frame as it arrives, with its run. */
  onFrame = () => {};
  onChange = () => {};
  #givenKey;
  #conversation;
  #isCancelled = false;

  constructor(recording, device, givenKey) {
    this.recording = recording;
    this.device = device;
    this.#givenKey = givenKey;
  }

  /** Asks the node to finish. `run` resolves when all that it holds is stored. */
  stop() {
    this.isStopping = true;
  }

  /** Makes `run` resolve now, and leaves the recording open. */
  cancel() {
    this.#isCancelled = true;
    this.#conversation?.close();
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
    const conversation = (this.#conversation = new Conversation());
    try {
      await conversation.open(this.device);
      const run = await this.#start(conversation);
      this.isConnected = true;
      await this.#takeFrames(conversation, run);
    } finally {
      this.isConnected = false;
      conversation.close();
    }
  }

  async #start(conversation) {
    const { state } = this.recording;
    const { nodeId, isLogging } = await conversation.greet(this.#givenKey);
    if (state.node && state.node.id !== nodeId) {
      throw new Error(`This recording is of Ambula-${state.node.id}. Reconnect, and choose that node.`);
    }
    this.#givenKey = null;
    const reply = await conversation.ask(wire.START, wire.startBody(state.id, Date.now()));
    if (reply[0] === wire.REFUSED && reply[2] === wire.BUSY) throw new LinkLost("another host is recording from it");
    if (reply[0] !== wire.STARTED) throw new LinkLost("it did not start");
    state.node = { id: nodeId, deviceId: this.device.id, run: toHex(reply.subarray(2, 6)), isLogging };
    return state.node.run;
  }

  async #takeFrames(conversation, run) {
    const { recording } = this;
    const delivery = new Delivery(conversation, () => {
      recording.addLink(run, conversation.wireBytes, delivery.clockReadings.splice(0));
      conversation.wireBytes = 0;
      return recording.commit();
    });
    let stopAtMs = 0;
    while (!recording.state.isClosed) {
      if (this.isStopping && performance.now() >= stopAtMs) {
        stopAtMs = performance.now() + REPEAT_STOP_MS;
        await conversation.send(wire.STOP);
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
