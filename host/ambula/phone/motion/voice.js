// Spoken cues, with a tone in their place where the phone cannot speak.

const START_WITHIN_MS = 1500;
const TONE_HZ = 880;
const TONE_S = 0.4;

let audio = null;

/** Call it straight from a tap: iOS allows no sound until a tap has made one. */
export function wakeVoice() {
  // Lets the tone through an iPhone's silent switch.
  if (navigator.audioSession) navigator.audioSession.type = "playback";
  audio ??= new AudioContext();
  audio.resume().catch(() => {});
  window.speechSynthesis?.speak(new SpeechSynthesisUtterance(""));
}

/** Resolves when the words begin to sound, or to false if they do not. */
export function speak(words) {
  if (!window.speechSynthesis) return Promise.resolve(false);
  return new Promise((resolve) => {
    const utterance = Object.assign(new SpeechSynthesisUtterance(words), { lang: "en" });
    // Late words would mislead.
    const timer = setTimeout(() => (speechSynthesis.cancel(), resolve(false)), START_WITHIN_MS);
    utterance.onstart = utterance.onerror = ({ type }) => (clearTimeout(timer), resolve(type === "start"));
    speechSynthesis.speak(utterance);
  });
}

/** For the cues that must not be missed. */
export async function speakOrBeep(words) {
  if (await speak(words)) return;
  const tone = new OscillatorNode(audio, { frequency: TONE_HZ });
  tone.connect(audio.destination);
  tone.start();
  tone.stop(audio.currentTime + TONE_S);
}
