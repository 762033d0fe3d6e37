// What the page's modules make of each wire vector, in the order of RESULTS in test_vectors.py.
async (vectors) => {
  const names = ["bytes", "node/wire", "node/frames", "node/keys", "node/records", "node/reassembly"];
  const [{ fromHex, toHex }, wire, frames, keys, records, { Reassembler }] = await Promise.all(
    names.map((name) => import(`./${name}.js`)),
  );
  const ms = (seconds) => Math.round(1000 * seconds);
  const reassembler = new Reassembler();
  const produce = {
    commands: ({ code, token, body }) => [toHex(wire.sealCommand(code, token, fromHex(body)))],
    starts: ({ recording, unix_ms }) => [toHex(wire.startBody(recording, unix_ms))],
    polls: ({ position, holes }) => [toHex(wire.pollBody(position, holes))],
    async proofs({ key, challenge }) {
      const { nodeId, hasKey, isLogging, block } = wire.parseChallenge(fromHex(challenge));
      return [nodeId, hasKey, isLogging, toHex(await keys.prove(await keys.parseKey(key), block))];
    },
    reports({ bytes }) {
      const { position, timeS } = wire.parseReport(fromHex(bytes));
      return [position, ms(timeS)];
    },
    statuses({ body }) {
      const { timeS, batteryV, logKb } = frames.parseStatus(fromHex(body));
      return [ms(timeS), batteryV, logKb];
    },
    blocks({ body, channels }) {
      const { counter, timeS, rows, packed } = frames.parseBlock(fromHex(body));
      return [counter, ms(timeS), frames.unpack(packed, rows, channels.length).map((values) => [...values])];
    },
    frames: ({ bytes }) =>
      frames.splitFrames(fromHex(bytes + "0001")).flatMap((frame) => [frame[0], toHex(frames.bodyOf(frame))]),
    packets({ packet, sent }) {
      const whole = packet ? reassembler.add(fromHex(packet)) : (reassembler.noteSent(sent) ?? []);
      return [whole.map(toHex), reassembler.position, reassembler.missing()];
    },
    links: ({ wire_bytes, readings }) => [toHex(records.linkBody(wire_bytes, readings))],
    records: ({ kind, run, body }) => [toHex(records.encodeRecord(kind, run, fromHex(body)))],
  };

  const numbers = Object.keys(vectors.numbers).map((name) => [name, wire[name] ?? frames[name]]);
  const produced = { numbers: Object.fromEntries(numbers) };
  for (const kind in produce) produced[kind] = await Promise.all(vectors[kind].map(produce[kind]));
  return produced;
}
