// The list of recordings on the phone.

import { TASKS } from "../motion/guide.js";
import { whyCutShort } from "../motion/recording.js";
import { totals } from "../node/sample_counts.js";
import { $, clock } from "./view.js";

/** Newest first. `actions` has `save`, `share` and `remove`, which take a recording's state. */
export function showStored(states, actions) {
  $("stored").hidden = !states.length;
  // Chrome shares only the kinds of file that it knows, which leaves out a node's.
  const sharesTables = navigator.canShare?.({ files: [new File([], "walk.csv", { type: "text/csv" })] });
  const rows = states.toSorted((a, b) => Date.parse(b.created) - Date.parse(a.created)).map((state) => {
    const row = $("row").content.cloneNode(true);
    const part = (name) => row.querySelector(`.${name}`);
    const facts = [state.created.slice(0, 16).replace("T", " "), ...(state.isMotion ? motionFacts : nodeFacts)(state)];
    const cutShort = state.isMotion && whyCutShort(state);
    part("code").textContent = state.subject.code ?? "No subject code";
    part("facts").textContent = facts.filter(Boolean).join(" · ");
    part("cut-short").textContent = cutShort ? `Cut short: ${cutShort}.` : "";
    part("notes").textContent = state.subject.notes ?? "";
    part("unsaved").hidden = state.isSaved;
    part("save").classList.toggle("primary", !state.isSaved && (state.isClosed || Boolean(state.isMotion)));
    part("share").hidden = !(state.isMotion && sharesTables);
    for (const [name, action] of Object.entries(actions)) part(name).onclick = () => action(state);
    return row;
  });
  $("recordings").replaceChildren(...rows);
}

const motionFacts = ({ task, placement, seconds, lostS }) => [
  TASKS[task].name,
  placement.replace("-", " "),
  clock(seconds),
  lostS > 0 && `${lostS.toFixed(1)} s lost`,
];

function nodeFacts({ runs, isLog, hasLog, isClosed }) {
  const { steps, lost, seconds } = totals(runs);
  return [
    clock(seconds),
    steps !== null && `${steps.toLocaleString("en")} steps`,
    lost > 0 && `${lost.toLocaleString("en")} samples lost`,
    isLog ? "what the node held from before" : hasLog && "with the node's log",
    !isClosed && "unfinished",
  ];
}
