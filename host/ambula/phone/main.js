// What the buttons do, and picking up an open recording after a reload.

import { keepAwake } from "./awake.js";
import { chooseDevice, obstacle, rememberedDevice } from "./bluetooth.js";
import { KeyNeeded } from "./errors.js";
import { clearKey, readKey, readSubject } from "./form.js";
import { Live } from "./live.js";
import { Recorder } from "./recorder.js";
import { Recording } from "./recording.js";
import * as store from "./store.js";
import { $, say, showKeys, showRecording, showStored } from "./view.js";

const OUT_OF_REACH = "The node was out of reach at the end, so its last samples are not in this recording.";
const OTHER_TAB_AFTER_MS = 1000;
const DOWNLOAD_MS = 60000;

// The stored recording that is not yet closed, and the work on it: its recorder, and when that has ended.
let open = null;
let recorder = null;
let ended = null;
// The node that asked for a key, so that the user need not choose it twice.
let awaitingKey = null;

async function start() {
  const subject = readSubject();
  const key = await readKey();
  const device = (key && awaitingKey) || (await chooseDevice());
  if (device) await record(Recording.create(subject), device, key);
}

async function reconnect() {
  const key = await readKey();
  const device = (key && awaitingKey) || (await chooseDevice());
  if (!device) return;
  await cancel();
  if (open) await record(new Recording(open), device, key);
}

async function record(recording, device, key) {
  if (recorder) return;
  const { state } = recording;
  let live = null;
  let paint = 0;
  awaitingKey = null;
  const own = (recorder = new Recorder(recording, device, key));
  own.onFrame = (run, frame) => {
    const { description } = state.runs[run] ?? {};
    if (description && live?.description !== description) live = new Live(description);
    live?.take(frame);
  };
  own.onChange = () => {
    cancelAnimationFrame(paint);
    paint = requestAnimationFrame(() => recorder === own && showRecording(state, own, live));
  };
  navigator.storage.persist?.();
  keepAwake(true);
  showRecording(state, own, live);
  ended = own.run().finally(() => {
    recorder = null;
    keepAwake(false);
    if (state.node) clearKey();
    return refresh();
  });
  try {
    await Promise.all([ended, refresh()]);
  } catch (error) {
    if (error instanceof KeyNeeded) awaitingKey = device;
    throw error;
  }
  if (state.isClosed) say("problem", state.faults.join(" ") || (!state.hasSamples && "No samples arrived."));
}

async function cancel() {
  recorder?.cancel();
  await ended?.catch(() => {});
}

async function abandon() {
  const question = "End now? What the node has not yet sent will be missing from this recording.";
  if ((recorder?.recording.state ?? open).node && !confirm(question)) return;
  await cancel();
  if (!open) return;
  const recording = new Recording({ ...open, isClosed: true });
  recording.addNote(open.node.run, OUT_OF_REACH);
  await recording.commit();
  await refresh();
}

async function save(state) {
  const file = await new Recording(state).toFile();
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: file.name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), DOWNLOAD_MS);
  // On a full phone the mark cannot be kept, and the recording stays listed as not saved.
  if (state.isClosed) await store.storeRecording({ ...state, isSaved: true }).catch(() => {});
  await refresh();
}

async function remove(state) {
  // A page cannot know whether a download was completed, so it asks even then.
  const risk = state.isSaved ? "Check that the file is in your downloads." : "It has NOT been saved.";
  const log = state.hasLog ? " It holds the node's log, which the node has erased." : "";
  if (!confirm(`Delete this recording for good? ${risk}${log}`)) return;
  await store.deleteRecording(state.id);
  await refresh();
}

async function forgetKeys() {
  if (confirm("Forget every key on this phone?")) await store.forgetKeys();
  await refresh();
}

/** Shows what is on disk. */
async function refresh() {
  const states = await store.loadRecordings();
  const isEmpty = (state) => state.isClosed && !state.hasSamples;
  for (const state of states.filter(isEmpty)) await store.deleteRecording(state.id);
  open = states.find((state) => !state.isClosed) ?? null;
  const listed = states.filter((state) => state.hasSamples && state.id !== recorder?.recording.state.id);
  showStored(listed, { save: guarded(save), remove: guarded(remove) });
  showKeys(await store.keyedNodes());
  if (!recorder) showRecording(open, null, null);
}

function guarded(action) {
  return async (argument) => {
    say("problem", null);
    try {
      await action(argument);
    } catch (error) {
      say("problem", error.message);
      if (error instanceof KeyNeeded) {
        clearKey();
        $("key").open = true;
      }
      $("problem").scrollIntoView({ block: "nearest" });
    }
  };
}

/** Two tabs must not append to one recording, so this waits until no other has the page open. */
async function becomeOnlyTab() {
  const complaint = "Ambula is open in another tab. Use that one, or close it.";
  const timer = setTimeout(say, OTHER_TAB_AFTER_MS, "problem", complaint);
  await new Promise((granted) => navigator.locks.request("ambula", () => new Promise(granted)));
  clearTimeout(timer);
  say("problem", null);
}

async function load() {
  $("unstarted").remove();
  if (obstacle()) throw new Error(obstacle());
  await becomeOnlyTab();
  const stop = () => recorder?.stop();
  for (const [id, action] of Object.entries({ start, stop, reconnect, abandon, forget: forgetKeys })) {
    $(id).onclick = guarded(action);
  }
  await refresh();
  $("app").hidden = false;
  const device = open && (await rememberedDevice(open.node.deviceId));
  if (device) await record(new Recording(open), device, null);
}

guarded(load)();
