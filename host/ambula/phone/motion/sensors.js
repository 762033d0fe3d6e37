// The phone's own accelerometer and gyroscope: by the Generic Sensor API in Chrome, and `devicemotion` on iOS.

import { NoMotion } from "../errors.js";
import { DeviceMotion } from "./device_motion.js";
import { GenericSensors } from "./generic_sensors.js";

const PROBE_S = 0.5;
const SILENCE_MS = 3000;
// As the host accepts it.
const MIN_RATE_HZ = 20;

export class Motion {
  hasGyroscope = false;
  #source = window.Accelerometer && window.Gyroscope ? new GenericSensors() : new DeviceMotion();

  /** Whether a sample's time is that of its arrival, and not the sensor's own. */
  get isPolled() {
    return this.#source instanceof DeviceMotion;
  }

  /** Call it straight from a tap, as only then does iOS ask for permission. */
  async open() {
    await this.#source.requestPermission?.();
    const samples = [];
    const probe = new AbortController();
    await new Promise((resolve, reject) => {
      const onSample = (sample) => {
        samples.push(sample);
        if (sample.timeS - samples[0].timeS >= PROBE_S) resolve();
      };
      this.listen(onSample, reject, probe.signal);
    }).finally(() => probe.abort());

    const stepsS = samples.slice(1).map(({ timeS }, before) => timeS - samples[before].timeS);
    const rateHz = 1 / stepsS.sort((a, b) => a - b)[stepsS.length >> 1];
    if (rateHz < MIN_RATE_HZ) {
      throw new Error(`The phone gives only ${rateHz.toFixed(0)} samples a second. Turn off its power saving.`);
    }
    this.hasGyroscope = Boolean(samples.at(-1).gyr);
    this.#source.settleSign?.(samples.at(-1).acc);
  }

  /** Until `signal` aborts. A sample has `timeS`, `acc` in m/s² with gravity, and `gyr` in °/s or null. */
  listen(onSample, onFailure, signal) {
    let isHeard = false;
    const watchdog = setInterval(() => (isHeard ? (isHeard = false) : onFailure(new NoMotion())), SILENCE_MS);
    signal.addEventListener("abort", () => clearInterval(watchdog));
    const take = (sample) => {
      isHeard = true;
      if (!signal.aborted) onSample(sample);
    };
    this.#source.listen(take, signal, onFailure);
  }
}
