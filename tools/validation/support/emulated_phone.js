// A phone's sensors, voice, wake lock and timers, on a clock that runs only in `phone.play`.
// `settings` is defined before this script.
(() => {
  const VOICE_DELAY_MS = 300;
  const { isIphone, gyroscopeLagMs, permission = "granted", speaks = true } = settings;
  const { staysAwake = true, hasTilt = true } = settings;
  const pause = () => scheduler.yield();
  const phone = (window.phone = { nowMs: 0, heard: [], isAwake: false });

  const timers = new Map();
  let lastTimer = 0;
  const schedule = (repeats) => (action, waitMs, ...given) => {
    timers.set(++lastTimer, { action: () => action(...given), atMs: phone.nowMs + waitMs, waitMs, repeats });
    return lastTimer;
  };
  [window.setTimeout, window.setInterval] = [schedule(false), schedule(true)];
  window.clearTimeout = window.clearInterval = (id) => timers.delete(id);
  phone.advanceTo = (nowMs) => {
    phone.nowMs = nowMs;
    for (const [id, timer] of timers) {
      if (timer.atMs > nowMs) continue;
      if (timer.repeats) timer.atMs = nowMs + timer.waitMs;
      else timers.delete(id);
      timer.action();
    }
  };

  // An iPhone grants these only within the handler of a tap.
  const isInTap = () => !isIphone || window.event?.type === "click";
  let isAllowed = false;
  delete DeviceMotionEvent.requestPermission;
  if (isIphone) {
    Object.defineProperty(navigator, "userAgent", { value: "Mozilla/5.0 (iPhone; CPU iPhone OS 17_0 like Mac OS X)" });
    delete Navigator.prototype.bluetooth;
    DeviceMotionEvent.requestPermission = async () => {
      if (!isInTap()) throw new DOMException("Requires a user gesture", "NotAllowedError");
      isAllowed = permission === "granted";
      return permission;
    };
  }
  // Chromium's own event, which says that this computer has no sensors.
  for (const type of ["devicemotion", "deviceorientation"]) {
    addEventListener(type, (event) => event.isTrusted && event.stopImmediatePropagation());
  }

  const running = new Set();
  class Sensor {
    start = () => running.add(this);
    stop = () => running.delete(this);
  }
  for (const name of ["Accelerometer", "Gyroscope"]) {
    window[name] = isIphone ? undefined : class extends Sensor {};
  }
  function report(Kind, timestamp, [x, y, z]) {
    for (const sensor of [...running].filter((each) => each instanceof Kind)) {
      if (x !== null) Object.assign(sensor, { timestamp, x, y, z }).onreading();
      else sensor.stop(), sensor.onerror({ error: new DOMException("No such sensor", "NotReadableError") });
    }
  }

  function dispatch(stampMs, [pitch, roll, x, y, z, alpha, beta, gamma]) {
    if (hasTilt) dispatchEvent(new DeviceOrientationEvent("deviceorientation", { beta: pitch, gamma: roll }));
    const event = new DeviceMotionEvent("devicemotion", {
      accelerationIncludingGravity: { x, y, z },
      rotationRate: { alpha, beta, gamma },
      interval: 1 / 60,
    });
    dispatchEvent(Object.defineProperty(event, "timeStamp", { value: stampMs }));
  }

  let maySpeak = false;
  speechSynthesis.speak = (utterance) => {
    maySpeak ||= isInTap();
    if (!(speaks && maySpeak && utterance.text)) return;
    setTimeout(() => {
      phone.heard.push([utterance.text, phone.nowMs]);
      utterance.onstart({ type: "start" });
    }, VOICE_DELAY_MS);
  };
  OscillatorNode.prototype.start = () => phone.heard.push(["tone", phone.nowMs]);
  OscillatorNode.prototype.stop = () => {};
  navigator.wakeLock.request = async () => {
    if (!staysAwake) throw new DOMException("Saving the battery", "NotAllowedError");
    phone.isAwake = true;
    return { release: () => (phone.isAwake = false) };
  };

  /** Rows of a stamp in ms, the two tilt angles, the acceleration and the rotation, as the browser gives them. */
  phone.play = async (json) => {
    await pause();
    for (const [row, [stampMs, ...values]] of JSON.parse(json).entries()) {
      phone.advanceTo(stampMs);
      if (isIphone && isAllowed) dispatch(stampMs, values);
      if (!isIphone) {
        report(Accelerometer, stampMs, values.slice(2, 5));
        report(Gyroscope, stampMs + gyroscopeLagMs, values.slice(5));
      }
      // Each event is a task of its own, so promises settle in between.
      for (let turn = 0; turn < 12; turn++) await null;
      if (row % 600 === 599) await pause();
    }
  };
})();
