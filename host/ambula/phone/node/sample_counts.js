// Which samples a recording holds. Frames may repeat or come late, so it keeps spans of counters.

/** Adds `[start, end]` to sorted spans that do not touch, and keeps them so. */
export function cover(spans, start, end) {
  const touching = spans.filter(([from, to]) => from <= end && to >= start).flat();
  return [
    ...spans.filter(([, to]) => to < start),
    [Math.min(start, ...touching), Math.max(end, ...touching)],
    ...spans.filter(([from]) => from > end),
  ];
}

/** Over all runs. `steps` is null if the node does not count them. */
export function totals(runs) {
  const sum = { lost: 0, seconds: 0, steps: null };
  for (const { description, spans, leftOutFrom } of Object.values(runs)) {
    let seconds = 0;
    for (const [tag, stream] of (description?.streams ?? []).entries()) {
      const own = spans[tag] ?? [[0, 0]];
      const held = own.reduce((count, [from, to]) => count + to - from, 0);
      const reach = own.at(-1)[1] - own[0][0];
      const leftOut = new Set(leftOutFrom?.[tag]);
      own.slice(1).forEach(([from], before) => (sum.lost += leftOut.has(own[before][1]) ? 0 : from - own[before][1]));
      if (stream.rate_hz) seconds = Math.max(seconds, reach / stream.rate_hz);
      if (stream.name === "steps") sum.steps += held;
    }
    sum.seconds += seconds;
  }
  return sum;
}
