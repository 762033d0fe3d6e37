// A strip chart whose right edge is the present, so old samples leave it by themselves.

const COLOURS = ["#0f6c81", "#d2691e", "#6b5ca5", "#3c8d4f", "#b8467a", "#8a7a1e", "#4f93d2", "#5a6b74"];
const AXIS_PX = 38;
const MARGIN_PX = 8;
// Samples arrive in blocks. Trailing the present by this much keeps the line's end from jumping.
const TRAIL_S = 1;
const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

export class Plot {
  figure = document.createElement("figure");
  #canvas = document.createElement("canvas");
  #lines = [];
  #marksS = [];
  #range = null;

  constructor({ label, lines }) {
    const caption = document.createElement("figcaption");
    caption.appendChild(document.createElement("b")).textContent = label;
    lines.forEach(({ name }, index) => {
      const key = caption.appendChild(document.createElement("span"));
      key.textContent = name;
      key.style.setProperty("--line", COLOURS[index % COLOURS.length]);
    });
    this.#canvas.role = "img";
    this.#canvas.ariaLabel = `${label}, over the last seconds`;
    this.figure.append(caption, this.#canvas);
  }

  update({ lines }, marksS) {
    this.#lines = lines;
    this.#marksS = marksS;
    const values = lines.flatMap((line) => line.values);
    if (values.length === 0) return;
    const [low, high] = [Math.min(...values), Math.max(...values)];
    // The scale grows at once but shrinks late, so that rest looks like rest.
    const range = this.#range;
    if (!range || low < range.low || high > range.high || 50 * (high - low) < range.high - range.low) {
      const step = 10 ** Math.floor(Math.log10(Math.max(high - low, Math.abs(high) / 100, 1e-3)));
      this.#range = { low: Math.floor(low / step) * step, high: (Math.floor(high / step) + 1) * step };
    }
  }

  draw(nowS, shownS) {
    const { clientWidth: width, clientHeight: height } = this.#canvas;
    this.#canvas.width = width * devicePixelRatio;
    this.#canvas.height = height * devicePixelRatio;
    if (!this.#range) return;
    const { low, high } = this.#range;
    const x = (timeS) => width + ((timeS - nowS + TRAIL_S) / shownS) * (width - AXIS_PX);
    const y = (value) => MARGIN_PX + ((high - value) / (high - low)) * (height - 2 * MARGIN_PX);
    const pen = this.#canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);

    Object.assign(pen, { font: "11px system-ui", textAlign: "right", textBaseline: "middle" });
    const clearsZero = Math.min(y(0) - y(high), y(low) - y(0)) > 12;
    for (const value of clearsZero ? [low, 0, high] : [low, high]) {
      pen.fillStyle = "#5a6b74";
      pen.fillText(compact.format(value).replace("-", "−"), AXIS_PX - 6, y(value));
      pen.fillStyle = "#dbe2e5";
      pen.fillRect(AXIS_PX, Math.round(y(value)), width, 1);
    }
    pen.rect(AXIS_PX, 0, width, height);
    pen.clip();

    pen.beginPath();
    for (const timeS of this.#marksS) {
      pen.moveTo(x(timeS), y(low));
      pen.lineTo(x(timeS), y(high));
    }
    pen.setLineDash([2, 3]);
    pen.strokeStyle = "#a9b6bc";
    pen.stroke();

    pen.setLineDash([]);
    Object.assign(pen, { lineWidth: 1.3, lineJoin: "round" });
    this.#lines.forEach(({ time_s: timesS, values }, index) => {
      pen.beginPath();
      timesS.forEach((timeS, row) => {
        const followsOn = timeS - timesS[row - 1] < 0.1;
        pen[followsOn ? "lineTo" : "moveTo"](x(timeS), y(values[row]));
      });
      pen.strokeStyle = COLOURS[index % COLOURS.length];
      pen.stroke();
    });
  }
}
