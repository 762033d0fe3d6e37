// Keeps the screen on, as a phone that sleeps stops the page.

let isWanted = false;
let lock = null;

export async function keepAwake(wanted) {
  isWanted = wanted;
  const old = lock;
  // A phone that is saving its battery refuses, and records all the same.
  lock = wanted && !document.hidden ? navigator.wakeLock?.request("screen").catch(() => null) : null;
  (await old)?.release();
}

// The browser takes the lock away whenever the page is hidden.
document.addEventListener("visibilitychange", () => keepAwake(isWanted));
