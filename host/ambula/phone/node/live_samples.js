// The last few seconds of a run, for display: each stream's blocks, the cadence and the node's status.

import { bodyOf, isBlock, MISSING, parseBlock, parseStatus, STATUS, unpack } from "./frames.js";

export const TRACE_S = 6;
const MAX_LINES = 4;
const CADENCE_STEPS = 9;
// Longer than the slowest step.
const PAUSE_S = 2.5;
// A node holds its steps back this long, to send several together.
const STEP_DELAY_S = 2.5;

export class Live {
  status = null;
  nowS = -Infinity;
  #blocks = [];
  #stepTimesS = [];

  /** `description` is the node's, which names its streams. */
  constructor(description) {
    this.description = description;
    this.groups = description.streams.flatMap((stream, tag) => (stream.rate_hz ? traceable(stream, tag) : []));
  }

  take(frame) {
    if (frame[0] === STATUS) this.status = parseStatus(bodyOf(frame));
    const stream = isBlock(frame) && this.description.streams[frame[0]];
    if (!stream) return;
    const { timeS, rows, packed } = parseBlock(bodyOf(frame));
    if (!rows) return;
    const counts = unpack(packed, rows, countChannels(stream.channels) + (stream.rate_hz ? 0 : 1));
    if (stream.rate_hz) {
      this.nowS = Math.max(this.nowS, timeS + rows / stream.rate_hz);
      const isRepeat = this.#blocks.some((block) => block.tag === frame[0] && block.timeS >= timeS);
      if (!isRepeat) this.#blocks.push({ tag: frame[0], timeS, counts });
      this.#blocks = this.#blocks.filter((block) => block.timeS > this.nowS - 2 * TRACE_S);
    } else if (stream.name === "steps") {
      for (const afterMs of counts.at(-1)) this.#addStep(timeS + afterMs / 1000);
    }
  }

  /** Steps a minute over the last few, or null when the person is not walking. */
  cadence() {
    const times = this.#stepTimesS;
    if (times.length < 3 || this.nowS - times.at(-1) > PAUSE_S + STEP_DELAY_S) return null;
    return (60 * (times.length - 1)) / (times.at(-1) - times[0]);
  }

  /** For each channel of a group, points of seconds before now and value. */
  lines({ tag, rateHz, firstChannel, names, scale, missing }) {
    const blocks = this.#blocks.filter((block) => block.tag === tag);
    const valueOf = (count) => (missing && count === MISSING ? NaN : (count * scale[0]) / scale[1]);
    const points = ({ timeS, counts }, channel) =>
      Array.from(counts[firstChannel + channel], (count, row) => [this.nowS - timeS - row / rateHz, valueOf(count)]);
    return names.map((_, channel) =>
      blocks.flatMap((block) => points(block, channel)).filter(([agoS, value]) => agoS <= TRACE_S && !isNaN(value)),
    );
  }

  #addStep(timeS) {
    const sinceS = timeS - (this.#stepTimesS.at(-1) ?? -Infinity);
    if (sinceS > 0) this.#stepTimesS = sinceS > PAUSE_S ? [timeS] : [...this.#stepTimesS, timeS].slice(-CADENCE_STEPS);
  }
}

/** The channels that can be drawn together. A group too large to tell apart is offered one by one. */
function traceable({ channels, rate_hz: rateHz }, tag) {
  const groups = channels.flatMap((group) =>
    group.names.length > MAX_LINES ? group.names.map((name) => ({ ...group, names: [name] })) : group,
  );
  return groups.map((group, place) => ({ ...group, tag, rateHz, firstChannel: countChannels(groups.slice(0, place)) }));
}

const countChannels = (groups) => groups.reduce((sum, group) => sum + group.names.length, 0);
