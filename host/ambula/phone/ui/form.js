// The form: what it shows for each choice, and what the user has entered.

import { KeyNeeded } from "../errors.js";
import { TASKS } from "../motion/guide.js";
import { whyNoBluetooth } from "../node/bluetooth.js";
import { parseKey } from "../node/keys.js";
import { $, put, say } from "./view.js";

// As the host accepts them.
const HEIGHT_RANGE_M = [0.8, 2.5];
const AGE_RANGE_YEARS = [1, 120];
const COURSE_RANGE_M = [3, 400];
const MAX_KEY_FILE_BYTES = 4096;

const WEARING = {
  "lower-back": "Fix the phone firmly under a belt, in the middle of the lower back, screen outwards.",
  pocket: "Use a front trouser pocket, screen outwards. A pocket gives times and cadence, but no step length.",
};

export const usesNode = () => $("use-node").checked;

export function setUpForm() {
  $("task").replaceChildren(...Object.entries(TASKS).map(([task, { name }]) => new Option(name, task)));
  $("setup").onchange = showChoices;
  showChoices();
}

export function chooseNode() {
  $("use-node").checked = true;
  showChoices();
}

function showChoices() {
  const { course, seconds } = TASKS[$("task").value];
  document.body.classList.toggle("uses-node", usesNode());
  say("no-bluetooth", usesNode() && whyNoBluetooth());
  put("start", usesNode() ? "Connect and record" : "Start");
  $("start").disabled = usesNode() && Boolean(whyNoBluetooth());
  $("course-field").hidden = !seconds;
  put("wearing", WEARING[$("placement").value]);
  put("instruction", `On “go”: ${course[0].toLowerCase()}${course.slice(1)}`);
}

export const readSubject = () => ({
  code: readText("code"),
  height_m: readNumber("height", "A height", HEIGHT_RANGE_M, "metres, such as 1.68"),
  hip_height_m: null,
  age_years: readNumber("age", "An age", AGE_RANGE_YEARS, "years"),
  sex: readText("sex"),
  walking_aid: readText("aid"),
  notes: readText("notes"),
});

export const readTest = () => ({
  placement: $("placement").value,
  task: $("task").value,
  courseM: $("course-field").hidden ? null : readNumber("course", "A course", COURSE_RANGE_M, "metres"),
});

/** The key that was chosen or pasted, or null. */
export async function readKey() {
  const [file] = $("key-file").files;
  const pasted = $("key-text").value.trim();
  if (file?.size > MAX_KEY_FILE_BYTES) throw new KeyNeeded(`${file.name} is not a key file. Choose the node's.`);
  return file || pasted ? parseKey(file ? await file.text() : pasted) : null;
}

export function clearKey() {
  $("key-file").value = $("key-text").value = "";
}

const readText = (id) => $(id).value.trim().toWellFormed() || null;

function readNumber(id, what, [low, high], unit) {
  const text = readText(id);
  const value = text && Number(text.replace(",", "."));
  if (text && !(value >= low && value <= high)) {
    throw new Error(`${what} of ${text} is outside ${low} to ${high}. Give it in ${unit}.`);
  }
  return value;
}
