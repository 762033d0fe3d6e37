// The screen while the phone is worn. Cloth and skin touch it, so only a whole slide or a key gets past it.

import { $, put, say } from "./view.js";

const FAR_ENOUGH = 0.9;
const MAX_STRAY_PX = 60;

export function showWorn(isWorn) {
  document.body.classList.toggle("worn", isWorn);
  $("worn").hidden = !isWorn;
  if (!isWorn) return;
  put("elapsed", "");
  put("unlock-label", "Slide to stop");
  for (const id of ["outcome", "mute"]) say(id, null);
  $("unlock").focus();
}

export function whenUnlocked() {
  const knob = $("unlock");
  let from = null;
  const travelPx = () => knob.parentElement.clientWidth - knob.offsetWidth - 2 * knob.offsetLeft;
  const letGo = () => ((from = null), (knob.style.translate = ""));
  $("worn").oncontextmenu = (event) => event.preventDefault();
  // A second touch anywhere is not a thumb's.
  $("worn").onpointerdown = (event) => (event.target === knob && event.isPrimary ? (from = event) : letGo());
  $("worn").onpointercancel = letGo;
  $("worn").onpointermove = ({ clientX, clientY }) => {
    if (!from) return;
    if (Math.abs(clientY - from.clientY) > MAX_STRAY_PX) return void letGo();
    knob.style.translate = `${Math.min(Math.max(clientX - from.clientX, 0), travelPx())}px`;
  };
  return new Promise((resolve) => {
    $("worn").onpointerup = ({ clientX }) => {
      if (from && clientX - from.clientX >= FAR_ENOUGH * travelPx()) resolve();
      letGo();
    };
    // A click that no pointer made is a key's.
    knob.onclick = ({ detail }) => detail === 0 && resolve();
  });
}
