// Keeps the screen on, as a phone that sleeps stops the page.

let isWanted = false;
let lock = null;

/** Resolves to whether the screen is held on. A phone that is saving its battery refuses. */
export async function keepAwake(wanted) {
  isWanted = wanted;
  const old = lock;
  lock = wanted && !document.hidden ? navigator.wakeLock?.request("screen").catch(() => null) : null;
  (await old)?.release();
  return Boolean(await lock);
}

// The browser takes the lock away whenever the page is hidden.
document.addEventListener("visibilitychange", () => keepAwake(isWanted));
