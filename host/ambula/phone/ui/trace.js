// Draws the live signal on a canvas.

import { TRACE_S } from "../node/live_samples.js";

export const COLOURS = ["#0f6c81", "#c27a12", "#7a5ca8", "#23713f"];
// So that the lines can be told apart without colour.
export const DASHES = [[], [5, 3], [1.5, 2.5], [8, 3, 1.5, 3]];
const RULE = "#dbe2e5";
const MUTED = "#5a6b74";
const LABEL_PX = 36;
const MARGIN_PX = 8;
// Noise is not blown up to look like movement.
const MIN_SPAN_COUNTS = 200;

export function drawTrace(canvas, lines, { rateHz, scale }) {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  const values = lines.flat().map(([, value]) => value);
  if (!values.length) return;

  const ticks = roundTicks(values, Math.abs((MIN_SPAN_COUNTS * scale[0]) / scale[1]));
  const x = (agoS) => width - ((width - LABEL_PX) * agoS) / TRACE_S;
  const y = (value) => MARGIN_PX + ((height - 2 * MARGIN_PX) * (ticks.at(-1) - value)) / (ticks.at(-1) - ticks[0]);
  Object.assign(pen, { font: "11px system-ui, sans-serif", textAlign: "right", textBaseline: "middle" });
  for (const tick of ticks) {
    pen.fillStyle = RULE;
    pen.fillRect(LABEL_PX, Math.round(y(tick)), width, 1);
    pen.fillStyle = MUTED;
    pen.fillText(tick.toLocaleString("en", { useGrouping: false }), LABEL_PX - 6, y(tick), LABEL_PX - 6);
  }

  Object.assign(pen, { lineWidth: 1.25, lineJoin: "round" });
  lines.forEach((points, channel) => {
    pen.strokeStyle = COLOURS[channel];
    pen.setLineDash(DASHES[channel % DASHES.length]);
    pen.beginPath();
    let lastAgoS = Infinity;
    for (const [agoS, value] of points) {
      const followsGap = lastAgoS - agoS > 1.5 / rateHz + 0.02;
      pen[followsGap ? "moveTo" : "lineTo"](x(agoS), y(value));
      lastAgoS = agoS;
    }
    pen.stroke();
  });
}

/** A few round values that enclose the data. */
function roundTicks(values, minSpan) {
  const low = values.reduce((a, b) => Math.min(a, b));
  const high = values.reduce((a, b) => Math.max(a, b), low + minSpan);
  const rough = (high - low) / 4;
  const step = [1, 2, 5, 10].map((times) => times * 10 ** Math.floor(Math.log10(rough))).find((each) => each >= rough);
  const first = Math.floor(low / step);
  return Array.from({ length: Math.ceil(high / step) - first + 1 }, (_, place) => (first + place) * step);
}
