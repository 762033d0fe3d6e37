// One recording on the phone. What `commit` has resolved for survives a reload or a crash.

import { fromText, join, toHex, toText } from "./bytes.js";
import { bodyOf, DESCRIPTION, FAULT, isBlock, LOGGED, parseBlock, splitFrames } from "./frames.js";
import { assembleFile, encodeRecord, FRAME, LINK, linkBody, NOTE } from "./records.js";
import { loadChunks, storeRecording } from "./store.js";
import { cover } from "./tally.js";

export class Recording {
  #pending = [];

  /** `state` is stored with every chunk, so it always describes what is on disk. */
  constructor(state) {
    this.state = state;
  }

  static create(subject) {
    return new Recording({
      id: crypto.getRandomValues(new Uint32Array(1))[0],
      created: localTime(new Date()),
      subject,
      node: null,
      runs: {},
      faults: [],
      sizeBytes: 0,
      hasSamples: false,
      hasLog: false,
      isClosed: false,
      isSaved: false,
    });
  }

  addFrame(run, frame) {
    const { state } = this;
    const body = bodyOf(frame);
    if (frame[0] === LOGGED) {
      state.hasLog = true;
      for (const logged of splitFrames(body.subarray(4))) this.addFrame(toHex(body.subarray(0, 4)), logged);
      return;
    }
    const record = encodeRecord(FRAME, run, frame);
    this.#pending.push(record);
    const known = (state.runs[run] ??= { spans: {} });
    if (isBlock(frame)) {
      const { counter, rows } = parseBlock(body);
      known.spans[frame[0]] = cover(known.spans[frame[0]] ?? [], counter, counter + rows);
      state.hasSamples ||= rows > 0;
    } else if (frame[0] === DESCRIPTION) {
      known.description ??= JSON.parse(toText(body));
      known.descriptionRecord = record;
    } else if (frame[0] === FAULT && !state.faults.includes(toText(body))) {
      state.faults.push(toText(body));
    }
  }

  addLink(run, wireBytes, clockReadings) {
    this.#pending.push(encodeRecord(LINK, run, linkBody(wireBytes, clockReadings)));
  }

  addNote(run, text) {
    this.#pending.push(encodeRecord(NOTE, run, fromText(text)));
  }

  /** After a failure this object is ahead of the disk, and must be loaded again. */
  async commit() {
    if (!this.#pending.length) return;
    const chunk = join(...this.#pending.splice(0));
    this.state.sizeBytes += chunk.length;
    this.state.isSaved = false;
    await storeRecording(this.state, chunk);
  }

  async toFile() {
    const { id, created, subject, runs, isClosed } = this.state;
    const described = Object.values(runs).filter((run) => run.description);
    const simulated = described.some((run) => run.description.runtime.includes("simulated"));
    const about = { created, subject, calibrations: [], simulated };
    const descriptions = described.map((run) => run.descriptionRecord);
    const blob = assembleFile(about, descriptions, await loadChunks(id), isClosed);
    const code = (subject.code ?? "").replace(/[^\p{L}\p{N}]+/gu, "-").replace(/^-|-$/g, "") || "walk";
    const time = created.slice(0, 19).replaceAll(":", "").replace("T", "_");
    return new File([blob], `${code}_${time}.ambula`, { type: blob.type });
  }
}

/** ISO 8601, with the phone's time zone. */
function localTime(date) {
  const eastMs = -60000 * date.getTimezoneOffset();
  const zone = (eastMs < 0 ? "-" : "+") + new Date(Math.abs(eastMs)).toISOString().slice(11, 16);
  return new Date(date.getTime() + eastMs).toISOString().slice(0, 19) + zone;
}
