// Starts the page, and keeps the list of what is on the phone.

import { KeyNeeded } from "./errors.js";
import { MotionRecording } from "./motion/recording.js";
import { recordMotion } from "./motion/session.js";
import { whyNoBluetooth } from "./node/bluetooth.js";
import { takeKeyFromAddress } from "./node/key_link.js";
import { Recording } from "./node/recording.js";
import { NodeSession } from "./node/session.js";
import * as store from "./store.js";
import { chooseNode, clearKey, readSubject, readTest, setUpForm, usesNode } from "./ui/form.js";
import { showStored } from "./ui/recording_list.js";
import { $, say, showKeys } from "./ui/view.js";

const NOT_SECURE =
  "This page is not on HTTPS, and browsers allow sensors and Bluetooth only there. Open it at an https:// address.";
const OTHER_TAB_AFTER_MS = 1000;
const DOWNLOAD_MS = 60000;

const nodeSession = new NodeSession(refresh);
let isWorn = false;

async function start() {
  if (isWorn) return;
  const subject = readSubject();
  say("news", null);
  navigator.storage.persist?.();
  if (usesNode()) return nodeSession.start(subject);
  const test = readTest();
  isWorn = true;
  const problem = await recordMotion(subject, test).finally(() => (isWorn = false));
  await refresh();
  if (problem) throw new Error(problem);
  document.querySelector("#recordings .save")?.focus();
}

const fileOf = (state) => new (state.isMotion ? MotionRecording : Recording)(state).toFile();

async function save(state) {
  const file = await fileOf(state);
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: file.name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), DOWNLOAD_MS);
  await markSaved(state);
}

async function share(state) {
  try {
    await navigator.share({ files: [await fileOf(state)] });
  } catch (error) {
    if (error.name === "AbortError") return;
    throw new Error(`The file could not be shared (${error.message}). Save it instead.`);
  }
  await markSaved(state);
}

async function markSaved(state) {
  // On a full phone the mark cannot be kept, and the recording stays listed as not saved.
  if (state.isClosed || state.isMotion) await store.storeRecording({ ...state, isSaved: true }).catch(() => {});
  await refresh();
}

async function remove(state) {
  // A page cannot know whether a download was completed, so it asks even then.
  const risk = state.isSaved ? "Check that the file has arrived." : "It has NOT been saved.";
  const log = state.hasLog ? " It holds the node's log, which the node has erased." : "";
  if (!confirm(`Delete this recording for good? ${risk}${log}`)) return;
  await store.deleteRecording(state.id);
  await refresh();
}

async function forgetKeys() {
  if (confirm("Forget every key on this phone?")) await store.forgetKeys();
  await refresh();
}

async function takeKey() {
  const nodeId = await takeKeyFromAddress();
  if (!nodeId) return;
  say("news", `The key for Ambula-${nodeId} is on this phone.`);
  chooseNode();
  showKeys(await store.keyedNodes());
}

/** Shows what is on disk. */
async function refresh() {
  const states = await store.loadRecordings();
  const isEmpty = (state) => state.isClosed && !state.hasSamples;
  for (const state of states.filter(isEmpty)) await store.deleteRecording(state.id);
  const listed = states.filter((state) => state.hasSamples && state.id !== nodeSession.activeId);
  showStored(listed, { save: showingErrors(save), share: showingErrors(share), remove: showingErrors(remove) });
  showKeys(await store.keyedNodes());
  nodeSession.update(states);
  return states;
}

function showingErrors(action) {
  return async (argument) => {
    say("problem", null);
    try {
      await action(argument);
    } catch (error) {
      showError(error);
    }
  };
}

function showError(error) {
  say("problem", error.message);
  if (error instanceof KeyNeeded) {
    clearKey();
    $("key").open = true;
  }
  $("problem").scrollIntoView({ block: "nearest" });
}

/** Two tabs must not append to one recording, so this waits until no other has the page open. */
async function becomeOnlyTab() {
  const message = "Ambula is open in another tab. Use that one, or close it.";
  const timer = setTimeout(say, OTHER_TAB_AFTER_MS, "other-tab", message);
  await new Promise((granted) => navigator.locks.request("ambula", () => new Promise(granted)));
  clearTimeout(timer);
  say("other-tab", null);
}

async function load() {
  $("unstarted").remove();
  setUpForm();
  // First of all, as the camera opens a new tab, which may have to wait.
  await takeKey().catch(showError);
  addEventListener("hashchange", showingErrors(takeKey));
  if (!isSecureContext) throw new Error(NOT_SECURE);
  await becomeOnlyTab();
  $("start").onclick = showingErrors(start);
  $("forget").onclick = showingErrors(forgetKeys);
  for (const id of ["stop", "reconnect", "abandon"]) $(id).onclick = showingErrors(() => nodeSession[id]());

  const states = await refresh();
  const latest = states.toSorted((a, b) => Date.parse(a.created) - Date.parse(b.created)).at(-1);
  if (latest && !latest.isMotion && !whyNoBluetooth()) chooseNode();
  if (latest?.isMotion && !latest.isSaved && (!latest.isClosed || latest.cutShort)) {
    say("problem", "The last recording was cut short. What was stored is listed below. Repeat the test.");
  }
  $("app").hidden = false;
  await nodeSession.resume();
}

showingErrors(load)();
