// What the buttons do while a node is recorded, and picking up an open recording after a reload.

import { HasEarlierData, KeyNeeded } from "../errors.js";
import { clearKey, readKey } from "../ui/form.js";
import { say, showRecording } from "../ui/view.js";
import { keepAwake } from "../ui/wake_lock.js";
import { chooseDevice, rememberedDevice } from "./bluetooth.js";
import { Live } from "./live_samples.js";
import { Recorder } from "./recorder.js";
import { Recording } from "./recording.js";

const OUT_OF_REACH = "The node was out of reach at the end, so its last samples are not in this recording.";

export class NodeSession {
  #refresh;
  // The stored recording that is not yet closed, and the work on it: its recorder, and when that has ended.
  #open = null;
  #recorder = null;
  #ended = null;
  // The node that asked for a key, so that the user need not choose it twice.
  #awaitingKey = null;

  /** `refresh` shows what is on disk, and must call `update`. */
  constructor(refresh) {
    this.#refresh = refresh;
  }

  get activeId() {
    return this.#recorder?.recording.state.id;
  }

  update(states) {
    this.#open = states.find((state) => !state.isClosed && !state.isMotion) ?? null;
    if (!this.#recorder) showRecording(this.#open, null, null);
  }

  async start(subject) {
    const { device, key } = await this.#choose();
    if (!device) return;
    try {
      await this.#record(Recording.create(subject), device, key);
    } catch (error) {
      if (!(error instanceof HasEarlierData)) throw error;
      const leftovers = Recording.create(error.subject ?? whoseLeftovers(error, subject), true);
      await this.#record(leftovers, device, null, true);
      if (leftovers.state.isClosed) await this.#record(Recording.create(subject), device, null, true);
    }
  }

  async resume() {
    const device = this.#open && (await rememberedDevice(this.#open.node.deviceId));
    if (device) await this.#record(new Recording(this.#open), device, null);
  }

  async reconnect() {
    const { device, key } = await this.#choose();
    if (!device) return;
    await this.#cancel();
    if (this.#open) await this.#record(new Recording(this.#open), device, key);
  }

  stop() {
    this.#recorder?.stop();
  }

  async abandon() {
    const question = "End now? What the node has not yet sent will be missing from this recording.";
    if ((this.#recorder?.recording.state ?? this.#open).node && !confirm(question)) return;
    await this.#cancel();
    if (!this.#open) return;
    const recording = new Recording({ ...this.#open, isClosed: true });
    recording.addNote(this.#open.node.run, OUT_OF_REACH);
    await recording.commit();
    await this.#refresh();
  }

  async #choose() {
    const key = await readKey();
    return { key, device: (key && this.#awaitingKey) || (await chooseDevice()) };
  }

  async #record(recording, device, key, mayTakeLog = false) {
    if (this.#recorder) return;
    const { state } = recording;
    let live = null;
    let paint = 0;
    this.#awaitingKey = null;
    const recorder = (this.#recorder = new Recorder(recording, device, key, mayTakeLog));
    recorder.onFrame = (run, frame) => {
      const { description } = state.runs[run] ?? {};
      if (description && live?.description !== description) live = new Live(description);
      live?.take(frame);
    };
    recorder.onChange = () => {
      cancelAnimationFrame(paint);
      paint = requestAnimationFrame(() => this.#recorder === recorder && showRecording(state, recorder, live));
    };
    keepAwake(true);
    showRecording(state, recorder, live);
    this.#ended = recorder.run().finally(() => {
      this.#recorder = null;
      keepAwake(false);
      if (state.node) clearKey();
      return this.#refresh();
    });
    try {
      await Promise.all([this.#ended, this.#refresh()]);
    } catch (error) {
      if (error instanceof KeyNeeded) this.#awaitingKey = device;
      throw error;
    }
    if (state.isClosed) say("problem", state.faults.join(" ") || (!state.hasSamples && "No samples arrived."));
  }

  async #cancel() {
    this.#recorder?.cancel();
    await this.#ended?.catch(() => {});
  }
}

/** The node does not know who wore it. */
function whoseLeftovers({ isLog }, subject) {
  const question =
    `The node holds a log, which is saved first, as a recording of its own. Is it ${subject.code}'s? ` +
    "Cancel saves it without a subject.";
  return isLog && subject.code && confirm(question) ? subject : {};
}
