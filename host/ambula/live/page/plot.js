// A strip chart whose right edge is the present, so old samples leave it by themselves.

import { TRACE_S } from "./phone/node/live_samples.js";
import { COLOURS, DASHES, drawTrace } from "./phone/ui/trace.js";

// Samples arrive in blocks. Trailing the present by this much keeps the line's end from jumping.
const TRAIL_S = 1;
// Lines come thinned, but to no fewer points a second than this.
const LEAST_RATE_HZ = 20;

function lineSample(channel) {
  const [sample, line] = ["svg", "path"].map((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag));
  line.setAttribute("d", "M0 1H22");
  Object.assign(line.style, { stroke: COLOURS[channel], strokeWidth: 2, strokeDasharray: DASHES[channel].join() });
  sample.append(line);
  return sample;
}

export class Plot {
  figure = document.createElement("figure");
  #canvas = document.createElement("canvas");

  constructor(plot) {
    this.plot = plot;
    const caption = document.createElement("figcaption");
    caption.appendChild(document.createElement("b")).textContent = plot.label;
    plot.lines.forEach(({ name }, index) => {
      const key = caption.appendChild(document.createElement("span"));
      key.append(lineSample(index % COLOURS.length), name);
    });
    this.#canvas.role = "img";
    this.#canvas.ariaLabel = `${plot.label}, over the last ${TRACE_S} s`;
    this.figure.append(caption, this.#canvas);
  }

  draw(nowS) {
    const lines = this.plot.lines.map(({ time_s: timesS, values }) =>
      timesS
        .map((timeS, row) => [nowS - TRAIL_S - timeS, values[row]])
        .filter(([agoS]) => agoS >= 0 && agoS <= TRACE_S),
    );
    drawTrace(this.#canvas, lines, { rateHz: LEAST_RATE_HZ, scale: [this.plot.resolution, 1] });
  }
}
