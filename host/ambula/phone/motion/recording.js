// A recording from the phone's own sensors: rows of a table, which docs/reference/files.md describes.

import { fromText } from "../bytes.js";
import { fileName, newState } from "../node/recording.js";
import { loadChunks, storeRecording } from "../store.js";
import { GAP_S, onEvenClock } from "./dejitter.js";

const TABLE_VERSION = 1;

export class MotionRecording {
  #rows = [];
  #zeroS = null;

  constructor(state) {
    this.state = state;
  }

  /** `test` has `placement`, `task` and `courseM`. The last of the first `samples` has just been taken. */
  static create(subject, test, { hasGyroscope, isPolled }, samples) {
    const state = newState(subject, samples.at(-1).timeS - samples[0].timeS);
    const progress = { goS: null, seconds: 0, lostS: 0, cutShort: null };
    const recording = new MotionRecording({ ...state, isMotion: true, ...test, hasGyroscope, isPolled, ...progress });
    for (const sample of samples) recording.add(sample);
    return recording;
  }

  add({ timeS, acc, gyr }) {
    const { state } = this;
    this.#zeroS ??= timeS;
    const stepS = timeS - this.#zeroS - state.seconds;
    if (stepS > GAP_S) state.lostS += stepS;
    state.seconds = timeS - this.#zeroS;
    state.hasSamples = true;
    const rotation = state.hasGyroscope ? (gyr?.map((value) => value.toFixed(2)) ?? ["", "", ""]) : [];
    this.#rows.push(`${[state.seconds.toFixed(4), ...acc.map((value) => value.toFixed(3)), ...rotation]}\n`);
  }

  markGo(timeS) {
    this.state.goS = Number((timeS - this.#zeroS).toFixed(3));
  }

  async commit() {
    const chunk = fromText(this.#rows.splice(0).join(""));
    this.state.sizeBytes += chunk.length;
    await storeRecording({ ...this.state }, chunk.length ? chunk : null);
  }

  async toFile() {
    const { id, subject, placement, task, courseM, created, goS, hasGyroscope, isPolled } = this.state;
    const { code, ...person } = subject;
    const facts = {
      ambula_table: TABLE_VERSION,
      placement,
      task,
      course_m: courseM,
      subject: code,
      ...person,
      start: created,
      go_s: goS,
      cut_short: whyCutShort(this.state),
    };
    const preamble = Object.entries(facts)
      .filter(([, value]) => value !== null && value !== "")
      .map(([key, value]) => `# ${key}: ${quote(value)}\n`);
    const axes = (quantity, unit) => [..."xyz"].map((axis) => `${quantity}_${axis}_${unit}`);
    const header = ["time_s", ...axes("acc", "mps2"), ...(hasGyroscope ? axes("gyr", "dps") : [])];
    const rows = await new Blob(await loadChunks(id)).text();
    const parts = [...preamble, `${header}\n`, isPolled ? onEvenClock(rows) : rows];
    return new File(parts, fileName(this.state, task, "csv"), { type: "text/csv" });
  }
}

/** Null if the recording is whole. One that was never closed could not note its own reason. */
export const whyCutShort = ({ isClosed, cutShort }) =>
  isClosed ? cutShort : "the page was closed or reloaded, or could store no more";

/** JSON on one line and in one cell, so that a spreadsheet finds no formula after a separator. */
const quote = (value) =>
  JSON.stringify(value).replace(
    /[,;\u0085\u2028\u2029]/g,
    (mark) => `\\u${mark.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
