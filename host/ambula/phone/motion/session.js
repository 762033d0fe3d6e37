// One test from the phone's own sensors, from the tap on Start until the screen is unlocked.

import { showWorn, whenUnlocked } from "../ui/screen_lock.js";
import { clock, put, say } from "../ui/view.js";
import { keepAwake } from "../ui/wake_lock.js";
import { Guide } from "./guide.js";
import { MotionRecording } from "./recording.js";
import { Motion } from "./sensors.js";
import { speak, speakOrBeep, wakeVoice } from "./voice.js";

const COMMIT_EVERY_S = 0.5;
// A hidden page is suspended, so it misses part of the test.
const HIDDEN = "the screen was locked, or the page was hidden";
const SILENT = "the motion sensors stopped";
const MAY_SLEEP = "This phone may lock its screen, which ends the test. Turn off power saving or auto-lock.";
const NO_VOICE = "This phone does not speak. A tone means go, and the next one stop.";

/** Call it straight from a tap. Resolves to what the user must be told, if anything. */
export async function recordMotion(subject, test) {
  wakeVoice();
  const isAwake = keepAwake(true);
  try {
    const motion = new Motion();
    await motion.open();
    if (test.task === "tug" && !motion.hasGyroscope) {
      throw new Error("This phone has no gyroscope, which a Timed Up and Go needs. It can record a walk.");
    }
    say("sleep", !(await isAwake) && MAY_SLEEP);
    const session = new Session(motion, subject, test);
    showWorn(true);
    // The screen stays locked after the recording, as the phone is then still in the pocket.
    const unlocked = whenUnlocked().then(() => session.end());
    const problem = await session.run();
    put("cue", problem ? "Test stopped" : "Done");
    put("elapsed", "");
    say("outcome", problem);
    put("unlock-label", "Slide to unlock");
    speakOrBeep(problem ? "The test has stopped. Please check the phone." : "Done");
    await unlocked;
    return problem;
  } finally {
    showWorn(false);
    keepAwake(false);
  }
}

class Session {
  #motion;
  #subject;
  #test;
  #guide;
  #recording = null;
  #commitAtS = 0;
  #writing = Promise.resolve();
  #storageError = null;
  #life = new AbortController();
  #cutShort = null;

  constructor(motion, subject, test) {
    this.#motion = motion;
    this.#subject = subject;
    this.#test = test;
    this.#guide = Object.assign(new Guide(test.task, test.placement), {
      onCue: (words) => this.#cue(words, words === "Stop" ? speakOrBeep : speak),
      onGoDue: () => this.#go(),
      onEnd: (reason) => this.end(reason),
    });
  }

  end(cutShort = null) {
    if (this.#life.signal.aborted) return;
    this.#cutShort = cutShort;
    this.#life.abort();
  }

  /** Resolves, once all is stored, to what went wrong. */
  async run() {
    const { signal } = this.#life;
    document.addEventListener("visibilitychange", () => document.hidden && this.end(HIDDEN), { signal });
    this.#motion.listen((sample) => this.#take(sample), () => this.end(SILENT), signal);
    const posture = this.#test.task === "tug" ? "sit" : "stand";
    this.#cue(`Put the phone in place, then ${posture} still`).then((isSpoken) => say("mute", !isSpoken && NO_VOICE));
    await new Promise((resolve) => signal.addEventListener("abort", resolve));

    const cutShort = this.#cutShort;
    if (!this.#recording) return `Nothing was recorded: ${cutShort ?? "the test was stopped before “go”"}.`;
    Object.assign(this.#recording.state, { isClosed: true, cutShort });
    await this.#commit();
    if (this.#storageError) return this.#storageError.message;
    return cutShort && `The recording was cut short: ${cutShort}. What came before is kept. Repeat the test.`;
  }

  #cue(words, utter = speak) {
    put("cue", words);
    return utter(words);
  }

  /** What came before the person kept still is the handling of the phone, and is not kept. */
  async #go() {
    this.#recording = MotionRecording.create(this.#subject, this.#test, this.#motion, this.#guide.recent);
    await this.#cue("Go", speakOrBeep);
    if (this.#life.signal.aborted) return;
    this.#guide.go();
    this.#recording.markGo(this.#guide.goS);
  }

  #take(sample) {
    this.#recording?.add(sample);
    this.#guide.take(sample);
    if (this.#guide.goS === null || sample.timeS < this.#commitAtS) return;
    this.#commitAtS = sample.timeS + COMMIT_EVERY_S;
    put("elapsed", clock(sample.timeS - this.#guide.goS));
    this.#commit();
  }

  /** One write at a time, and none after a failure, so that what is stored has no hole. */
  #commit() {
    return (this.#writing = this.#writing
      .then(() => this.#storageError || this.#recording.commit())
      .catch((error) => {
        this.#storageError = error;
        this.end();
      }));
  }
}
