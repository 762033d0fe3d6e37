// Leads a test by the samples' clock: waits for stillness, calls for "go", and sees when it is over.

import { dot, mean, spread } from "./vectors.js";

export const TASKS = {
  "": { name: "Walk", course: "Walk at your usual pace." },
  tug: { name: "TUG", course: "Stand up, walk 3 m, turn, walk back and sit down." },
  "4m": { name: "4 m walk", course: "Walk 4 m at your usual pace, stop at the line and stand still without turning." },
  "10m": { name: "10 m walk", course: "Walk 10 m at your usual pace, stop at the line and stand still without turning." },
  "2min": { name: "2-min walk", course: "Walk to and fro, as far as you can. You may rest.", seconds: 120 },
  "6min": { name: "6-min walk", course: "Walk to and fro, as far as you can. You may rest.", seconds: 360 },
};

const PLACING_S = 10;
const STILL_WITHIN_S = 90;
const READY_S = 2;
const WINDOW_S = 2;
const LOOK_EVERY_S = 0.25;
// Standard deviations, in m/s² and °/s. The first allow for tremor; the second must lie under the slowest walk.
const SETTLED = { acc: 0.5, gyr: 10 };
const RESTING = { acc: 0.25, gyr: 4 };
// The share of gravity through the screen, past which the phone is taken to lie in a hand or on a table.
const FLAT = 0.8;
// Stillness this long ends a test that seems complete, and one that does not.
const REST_S = 10;
const STANDSTILL_S = 30;
const LEAST_MOVING_S = 4;
const LEAST_TURN_DEG = 120;
const LAST_CALL_S = 15;
// Recorded after "stop", to complete the last stride.
const RUN_OUT_S = 3;
const LONGEST_S = 3600;

export class Guide {
  /** Called with the words to speak. */
  onCue = () => {};
  /** Must speak "go", and then call `go`. */
  onGoDue = () => {};
  /** Called with the reason why the test is incomplete, or with none. */
  onEnd = () => {};
  /** The last two seconds of samples. */
  recent = [];
  goS = null;
  #task;
  #mayLieFlat;
  #step = this.#awaitStillness;
  #beganS;
  #lookAtS = -Infinity;
  #readyS;
  #movedS;
  #movingS = 0;
  #headingDeg = 0;
  #hasTurned = false;
  #calls = [];

  constructor(task, placement) {
    this.#task = task;
    this.#mayLieFlat = task === "tug" && placement === "pocket";
  }

  get nowS() {
    return this.recent.at(-1).timeS;
  }

  take(sample) {
    this.#beganS ??= sample.timeS;
    this.recent.push(sample);
    while (this.recent[0].timeS < sample.timeS - WINDOW_S) this.recent.shift();
    if (sample.timeS < this.#lookAtS) return;
    this.#lookAtS = sample.timeS + LOOK_EVERY_S;
    this.#step?.();
  }

  go() {
    this.goS = this.#movedS = this.nowS;
    const { seconds } = TASKS[this.#task];
    this.#step = seconds ? this.#callTheTime : this.#awaitRest;
    for (let left = seconds / 60 - 1; left > 0; left--) {
      this.#calls.push([60 * left, `${left} minute${left > 1 ? "s" : ""} left`]);
    }
    this.#calls.push([LAST_CALL_S, `${LAST_CALL_S} seconds left`], [0, "Stop"]);
  }

  #awaitStillness() {
    const waitedS = this.nowS - this.#beganS;
    const isFlat = !this.#mayLieFlat && Math.abs(this.#up()[2]) > FLAT;
    if (waitedS >= PLACING_S && !isFlat && this.#isWithin(SETTLED)) {
      this.#readyS = this.nowS;
      this.#step = this.#countDown;
      this.onCue("Ready");
    } else if (waitedS > STILL_WITHIN_S) {
      this.onEnd(isFlat ? "the phone lay flat, so it was not being worn" : "the person did not keep still");
    }
  }

  #countDown() {
    if (this.nowS - this.#readyS < READY_S) return;
    this.#step = null;
    this.onGoDue();
  }

  #callTheTime() {
    const leftS = this.goS + TASKS[this.#task].seconds - this.nowS;
    if (leftS <= this.#calls[0]?.[0]) this.onCue(this.#calls.shift()[1]);
    if (leftS <= -RUN_OUT_S) this.onEnd();
  }

  #awaitRest() {
    if (!this.#isWithin(RESTING)) {
      this.#movedS = this.nowS;
      this.#movingS += LOOK_EVERY_S;
      this.#headingDeg += LOOK_EVERY_S * dot(this.#up(), mean(this.#values("gyr")));
      this.#hasTurned ||= Math.abs(this.#headingDeg) > LEAST_TURN_DEG;
    }
    const stillS = this.nowS - this.#movedS + WINDOW_S;
    const looksWhole = this.#movingS >= LEAST_MOVING_S && (this.#task !== "tug" || this.#hasTurned);
    if (stillS >= (looksWhole && this.#task ? REST_S : STANDSTILL_S)) {
      this.onEnd(looksWhole ? undefined : `the person kept still for ${STANDSTILL_S} s before the test was over`);
    } else if (this.nowS - this.goS > LONGEST_S) {
      this.onEnd("it reached the limit of an hour");
    }
  }

  #values(sensor) {
    return this.recent.map((sample) => sample[sensor] ?? [0, 0, 0]);
  }

  #up() {
    const gravity = mean(this.#values("acc"));
    return gravity.map((value) => value / Math.hypot(...gravity));
  }

  #isWithin(limits) {
    return Object.entries(limits).every(([sensor, limit]) => spread(this.#values(sensor)) < limit);
  }
}
