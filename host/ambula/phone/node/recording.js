// One recording on the phone. What `commit` has resolved for survives a reload or a crash.

import { fromText, join, toHex, toText } from "../bytes.js";
import { loadChunks, storeRecording } from "../store.js";
import { bodyOf, DESCRIPTION, FAULT, isBlock, LEFT_OUT, LOGGED, parseBlock, splitFrames } from "./frames.js";
import { assembleFile, encodeRecord, FRAME, LINK, linkBody, NOTE } from "./records.js";
import { cover } from "./sample_counts.js";

export class Recording {
  #pending = [];

  /** `state` is stored with every chunk, so it always describes what is on disk. */
  constructor(state) {
    this.state = state;
  }

  /** `isLog` marks one that only takes what the node holds from before. */
  static create(subject, isLog = false) {
    return new Recording({ ...newState(subject), node: null, runs: {}, faults: [], hasLog: false, isLog });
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
      const { counter, rows, packed } = parseBlock(body);
      if (!rows && packed[0] === LEFT_OUT) ((known.leftOutFrom ??= {})[frame[0]] ??= []).push(counter);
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
    const { id, created, subject, runs, isLog, isClosed } = this.state;
    const described = Object.values(runs).filter((run) => run.description);
    const simulated = described.some((run) => run.description.runtime.includes("simulated"));
    const about = { created, subject, calibrations: [], simulated, is_log: isLog };
    const descriptions = described.map((run) => run.descriptionRecord);
    const blob = assembleFile(about, descriptions, await loadChunks(id), isClosed);
    return new File([blob], fileName(this.state, isLog && "log", "ambula"), { type: blob.type });
  }
}

/** What every recording's state has, be it of a node or of the phone's own sensors. */
export const newState = (subject, agoS = 0) => ({
  id: crypto.getRandomValues(new Uint32Array(1))[0],
  created: localTime(new Date(Date.now() - 1000 * agoS)),
  subject,
  sizeBytes: 0,
  hasSamples: false,
  isClosed: false,
  isSaved: false,
});

export function fileName({ subject, created }, kind, suffix) {
  const code = (subject.code ?? "").replace(/[^\p{L}\p{N}]+/gu, "-").replace(/^-|-$/g, "");
  const time = created.slice(0, 19).replaceAll(":", "").replace("T", "_");
  return `${[code, kind].filter(Boolean).join("_") || "walk"}_${time}.${suffix}`;
}

/** ISO 8601, with the phone's time zone. */
function localTime(date) {
  const eastMs = -60000 * date.getTimezoneOffset();
  const zone = (eastMs < 0 ? "-" : "+") + new Date(Math.abs(eastMs)).toISOString().slice(11, 16);
  return new Date(date.getTime() + eastMs).toISOString().slice(0, 19) + zone;
}
