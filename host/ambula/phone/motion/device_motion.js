// Motion from `devicemotion`, as on iOS. The browser polls the sensors on a timer, and stamps what arrives.

import { NoMotion } from "../errors.js";
import { dot } from "./vectors.js";

const RADIANS = Math.PI / 180;

export class DeviceMotion {
  #sign = 1;
  #up = null;

  async requestPermission() {
    const permission = await window.DeviceMotionEvent?.requestPermission?.().catch(() => "denied");
    if (permission && permission !== "granted") throw new NoMotion();
  }

  /**
   * WebKit negates the acceleration, against the specification. Its tilt angles are right, so comparing
   * the two will still work if that is ever mended.
   */
  settleSign(acc) {
    const isNegated = this.#up ? dot(this.#up, acc) < 0 : /iPhone|iPad|Macintosh/.test(navigator.userAgent);
    this.#sign = isNegated ? -1 : 1;
  }

  listen(onSample, signal) {
    const onMotion = ({ timeStamp, accelerationIncludingGravity: acc, rotationRate: gyr }) => {
      // A device without sensors sends one event of nulls.
      if (!Number.isFinite(acc?.x)) return;
      onSample({
        // Not from `interval`, which is nominal, and in seconds on iOS but milliseconds elsewhere.
        timeS: timeStamp / 1000,
        acc: [acc.x, acc.y, acc.z].map((value) => this.#sign * value),
        // These are about x, y and z, unlike the angles of the same names in `deviceorientation`.
        gyr: Number.isFinite(gyr?.alpha) ? [gyr.alpha, gyr.beta, gyr.gamma] : null,
      });
    };
    addEventListener("devicemotion", onMotion, { signal });
    addEventListener("deviceorientation", (event) => (this.#up = upward(event)), { signal });
  }
}

/** The upward direction in the phone's axes. */
function upward({ beta, gamma }) {
  if (beta === null || gamma === null) return null;
  const [pitch, roll] = [beta * RADIANS, gamma * RADIANS];
  return [-Math.cos(pitch) * Math.sin(roll), Math.sin(pitch), Math.cos(pitch) * Math.cos(roll)];
}
