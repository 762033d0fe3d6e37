// Puts the page's state on the screen. Text only ever goes in through `textContent`.

import { totals } from "./tally.js";
import { COLOURS, drawTrace } from "./trace.js";

const UNITS = { mps2: "m/s²", dps: "°/s", mv: "mV", v: "V", hz: "Hz", db: "dB", "": "counts" };
const NAMES = { acc: "Acceleration", gyr: "Rotation" };
const UNKNOWN = "–";

export const $ = (id) => document.getElementById(id);

/** Hides the element when there is nothing to say. */
export function say(id, text) {
  $(id).hidden = !text;
  put(id, text || "");
}

/** `state` is the open recording's, if there is one; `recorder` is there while the page works on it. */
export function showRecording(state, recorder, live) {
  const isConnected = Boolean(recorder?.isConnected);
  $("setup").hidden = $("start").hidden = Boolean(state);
  $("key").hidden = Boolean(recorder);
  $("live").hidden = !state;
  $("stop").hidden = !isConnected;
  $("stop").disabled = Boolean(recorder?.isStopping);
  $("reconnect").hidden = !state?.node || isConnected;
  $("abandon").hidden = !state || (isConnected && !recorder.isStopping);
  if (!state) return;

  const description = state.runs[state.node?.run]?.description;
  const kind = description && [description.side, description.node.replace("-", " ")].filter(Boolean).join(" ");
  put("title", state.subject.code ?? "Walk");
  put("node", [kind, state.node && `Ambula-${state.node.id}`].filter(Boolean).join(" · "));
  put("abandon", state.node ? "End without the node" : "Cancel");
  put("link", linkState(state, recorder));
  $("link").className = isConnected ? "good" : "caution";

  const { steps, lost, seconds } = totals(state.runs);
  const logKb = live?.status?.logKb;
  $("gait").hidden = steps === null;
  put("steps", steps?.toLocaleString("en") ?? UNKNOWN);
  put("cadence", (isConnected && live?.cadence()?.toFixed(0)) || UNKNOWN);
  put("duration", clock(seconds));
  // The log may yet fill the gaps.
  const isSettled = live?.status ? !logKb : !state.node?.isLogging;
  put("lost", isSettled ? lost.toLocaleString("en") : UNKNOWN);
  $("lost").classList.toggle("concern", isSettled && lost > 0);
  put("battery", live?.status?.batteryV ? `${live.status.batteryV.toFixed(2)} V` : UNKNOWN);
  say("faults", state.faults.join(" "));
  say("log", logNotice(state, logKb));
  showSignal(live);
}

/** Newest first. `actions` has `save` and `remove`, which take a recording's state. */
export function showStored(states, actions) {
  $("stored").hidden = !states.length;
  const rows = states.toSorted((a, b) => Date.parse(b.created) - Date.parse(a.created)).map((state) => {
    const row = $("row").content.cloneNode(true);
    const part = (name) => row.querySelector(`.${name}`);
    const { steps, lost, seconds } = totals(state.runs);
    const facts = [
      state.created.slice(0, 16).replace("T", " "),
      clock(seconds),
      steps !== null && `${steps.toLocaleString("en")} steps`,
      lost > 0 && `${lost.toLocaleString("en")} samples lost`,
      state.hasLog && "with the node's log",
      !state.isClosed && "unfinished",
    ];
    part("code").textContent = state.subject.code ?? "No subject code";
    part("facts").textContent = facts.filter(Boolean).join(" · ");
    part("notes").textContent = state.subject.notes ?? "";
    part("unsaved").hidden = state.isSaved;
    part("save").classList.toggle("primary", !state.isSaved && state.isClosed);
    part("save").onclick = () => actions.save(state);
    part("remove").onclick = () => actions.remove(state);
    return row;
  });
  $("recordings").replaceChildren(...rows);
}

export function showKeys(nodeIds) {
  put("known", nodeIds.length ? `remembered for ${nodeIds.join(", ")}` : "needed once for each node");
  $("forget").hidden = !nodeIds.length;
  $("key").open = !nodeIds.length;
}

function linkState(state, recorder) {
  if (!recorder) return "Not connected";
  if (recorder.isConnected) return recorder.isStopping ? "Finishing" : "Recording";
  return state.node ? "Reconnecting" : "Connecting";
}

function logNotice(state, logKb) {
  if (logKb) return `Taking the node's log: ${logKb} kB to go. The node erases each part once this phone has it.`;
  if (state.hasLog) return "This recording holds the only copy of the node's log. Save it when you stop.";
  return state.node?.isLogging ? "This node is logging, and will go on when you stop." : "";
}

function showSignal(live) {
  $("signal").hidden = !live?.groups.length;
  if ($("signal").hidden) return;
  const titles = live.groups.map(
    ({ names, unit }) => `${NAMES[names[0].split("_")[0]] ?? names.join(", ")}, ${UNITS[unit] ?? unit}`,
  );
  fill("group", titles, (title) => new Option(title));
  const group = live.groups[$("group").selectedIndex];
  fill("legend", group.names, (name, channel) => {
    const item = Object.assign(document.createElement("span"), { textContent: name });
    item.style.color = COLOURS[channel];
    return item;
  });
  drawTrace($("trace"), live.lines(group), group);
}

// These two leave an unchanged element alone, so that a screen reader or an open menu is not disturbed.
function put(id, text) {
  if ($(id).textContent !== text) $(id).textContent = text;
}

function fill(id, texts, make) {
  if ($(id).textContent !== texts.join("")) $(id).replaceChildren(...texts.map(make));
}

function clock(seconds) {
  const [hours, minutes, rest] = [seconds / 3600, (seconds / 60) % 60, seconds % 60].map(Math.floor);
  const two = (count) => String(count).padStart(2, "0");
  return hours ? `${hours}:${two(minutes)}:${two(rest)}` : `${minutes}:${two(rest)}`;
}
