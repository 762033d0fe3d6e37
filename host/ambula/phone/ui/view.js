// Puts the page's state on the screen. Text only ever goes in through `textContent`.

import { totals } from "../node/sample_counts.js";
import { COLOURS, DASHES, drawTrace } from "./trace.js";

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
  $("key").classList.toggle("for-node", !state);
  $("live").hidden = !state;
  $("stop").hidden = !isConnected || Boolean(state.isLog);
  $("stop").disabled = Boolean(recorder?.isStopping);
  $("reconnect").hidden = !state?.node || isConnected;
  $("abandon").hidden = !state || (isConnected && !recorder.isStopping && !state.isLog);
  if (!state) return;

  const description = state.runs[state.node?.run]?.description;
  const kind = description && [description.side, description.node.replace("-", " ")].filter(Boolean).join(" ");
  put("title", state.isLog ? "Earlier samples" : (state.subject.code ?? "Walk"));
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

export function showKeys(nodeIds) {
  put("known", nodeIds.length ? `remembered for ${nodeIds.join(", ")}` : "needed once for each node");
  $("forget").hidden = !nodeIds.length;
  $("key").open = !nodeIds.length;
}

function linkState(state, recorder) {
  if (!recorder) return "Not connected";
  if (recorder.isConnected && state.isLog) return "Saving";
  if (recorder.isConnected) return recorder.isStopping ? "Finishing" : "Recording";
  return state.node ? "Reconnecting" : "Connecting";
}

function logNotice(state, logKb) {
  if (logKb) return `Taking the node's log: ${logKb} kB to go. The node erases each part once this phone has it.`;
  if (state.isLog) return "This is the only copy of what the node held. Save it afterwards.";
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
    item.prepend(swatch(channel));
    return item;
  });
  drawTrace($("trace"), live.lines(group), group);
}

/** A piece of that channel's line, for the legend. */
function swatch(channel) {
  const canvas = Object.assign(document.createElement("canvas"), { width: 22, height: 2 });
  const pen = Object.assign(canvas.getContext("2d"), { strokeStyle: COLOURS[channel], lineWidth: 4 });
  pen.setLineDash(DASHES[channel]);
  pen.stroke(new Path2D("M0 1H22"));
  return canvas;
}

// These two leave an unchanged element alone, so that a screen reader or an open menu is not disturbed.
export function put(id, text) {
  if ($(id).textContent !== text) $(id).textContent = text;
}

function fill(id, texts, make) {
  if ($(id).textContent !== texts.join("")) $(id).replaceChildren(...texts.map(make));
}

export function clock(seconds) {
  const [hours, minutes, rest] = [seconds / 3600, (seconds / 60) % 60, seconds % 60].map(Math.floor);
  const two = (count) => String(count).padStart(2, "0");
  return hours ? `${hours}:${two(minutes)}:${two(rest)}` : `${minutes}:${two(rest)}`;
}
