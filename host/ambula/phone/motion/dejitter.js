// Removes the jitter from polled timestamps. The analysis integrates them, so a few ms of jitter move the speed.

// A longer step between samples is a loss, and not just a late delivery.
export const GAP_S = 0.25;
// A poll that comes before the next reading gets the last one again. Longer repeats are left for the host to see.
const REPEAT_S = 0.1;
const REACH_ROWS = 60;

/** Takes and gives a table's text, without a header. The first column is the time. */
export function onEvenClock(text) {
  const stretches = [];
  let last = null;
  for (const [, time, values] of text.matchAll(/([^,\n]+)(.*\n)/g)) {
    const row = { timeS: Number(time), values };
    const stepS = last ? row.timeS - last.timeS : Infinity;
    if (stepS < REPEAT_S && values === last.values) continue;
    if (stepS > GAP_S) stretches.push([]);
    stretches.at(-1).push((last = row));
  }
  return stretches.flatMap(smoothed).join("");
}

/** Each time becomes the mean of as many before as after, which leaves an even clock as it is. */
function smoothed(rows) {
  const sumsS = [0];
  for (const { timeS } of rows) sumsS.push(sumsS.at(-1) + timeS);
  return rows.map(({ values }, row) => {
    const reach = Math.min(REACH_ROWS, row, rows.length - 1 - row);
    return ((sumsS[row + reach + 1] - sumsS[row - reach]) / (2 * reach + 1)).toFixed(4) + values;
  });
}
