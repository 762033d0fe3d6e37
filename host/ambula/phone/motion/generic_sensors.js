// Motion from the Generic Sensor API, as in Chrome. Unlike `devicemotion`, it has the sensors' own time stamps.

import { NoMotion } from "../errors.js";

// The most that Chrome allows.
const RATE_HZ = 60;
const DEGREES = 180 / Math.PI;

export class GenericSensors {
  /** The two sensors run apart, so each acceleration waits for the next rotation, and gets that of its own time. */
  listen(onSample, signal, onFailure) {
    const waiting = [];
    let hasGyroscope = true;
    let before = null;
    const onAcceleration = (timeS, acc) => {
      if (hasGyroscope) waiting.push({ timeS, acc });
      else onSample({ timeS, acc, gyr: null });
    };
    const onRotation = (timeS, radps) => {
      while (waiting[0]?.timeS <= timeS) {
        const sample = waiting.shift();
        const earlier = before?.radps ?? radps;
        const share = before ? Math.min((timeS - sample.timeS) / (timeS - before.timeS), 1) : 0;
        onSample({ ...sample, gyr: radps.map((value, axis) => DEGREES * (value + share * (earlier[axis] - value))) });
      }
      before = { timeS, radps };
    };
    const onNoGyroscope = () => {
      hasGyroscope = false;
      for (const sample of waiting.splice(0)) onSample({ ...sample, gyr: null });
    };
    start(Accelerometer, onAcceleration, () => onFailure(new NoMotion()), signal);
    start(Gyroscope, onRotation, onNoGyroscope, signal);
  }
}

function start(Sensor, onReading, onError, signal) {
  const sensor = new Sensor({ frequency: RATE_HZ });
  let lastMs = -Infinity;
  sensor.onreading = () => {
    const { timestamp, x, y, z } = sensor;
    if (timestamp > lastMs) onReading((lastMs = timestamp) / 1000, [x, y, z]);
  };
  sensor.onerror = onError;
  signal.addEventListener("abort", () => sensor.stop());
  sensor.start();
}
