// Runs port/ on the Cortex-M0+ of rp2040js, and plays the world around it. emulator.py writes the plan.
import { existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";

const plan = JSON.parse(readFileSync(process.argv[2]));
const chip = new (createRequire(plan.image)("rp2040js").Simulator)().rp2040;
const core = chip.core;

const FLASH = 0x10000000;
const SOURCE_OFFSET = 0x100000;
const RAM = 0x20000000;
const CALL_PERIPHERAL = 0x4f000;
const [ABSENT, FOLDER, FILE] = [0, 1, 2];
const CYCLES_A_US = plan.cpu_hz / 1e6;

// `core.cycles` is the clock. Waiting moves it on, and is tallied so that the rest is the processor's work.
const tally = { bus: 0, asleep: 0, floats: 0 };
// The most that the main program and an interrupt have each taken since the last mark.
const stack = { main: 0, interrupt: 0 };
const result = { status: null, output: "", kept: [], marks: [], calls: [] };
const entered = [];
let floats = [0, 0];
let wakeAt = 0;
let frozen = null;
let transfers = 0;
let listening = false;
let edgeAt = Infinity;
let edgePeriodUs = plan.edges?.period_us;

const bytesAt = (address, length) =>
  address >= RAM
    ? chip.sram.subarray(address - RAM, address - RAM + length)
    : chip.flash.subarray(address - FLASH, address - FLASH + length);
const textAt = (address, length) => Buffer.from(bytesAt(address, length)).toString();
const workDone = () => core.cycles - tally.bus - tally.asleep;
const nowUs = () => Math.floor((frozen?.cycles ?? core.cycles) / CYCLES_A_US);

function find(path) {
  if (plan.hidden.some((prefix) => path.startsWith(prefix))) return undefined;
  return plan.folders.map((folder) => join(folder, path)).find(existsSync);
}

function fail(reason) {
  result.output += `\n${reason}`;
  result.status = 1;
  return 0;
}

// Each transfer must be the one that the firmware made next on CPython. A read gets the same answer.
function replay(isRead, target, address, length) {
  const [wasRead, itsTarget, hex, us, answered] = plan.tape[transfers++] ?? [];
  const bytes = bytesAt(address, length);
  const sent = Buffer.from(bytes).toString("hex");
  if (wasRead !== isRead || itsTarget !== target || (isRead ? hex.length !== sent.length : hex !== sent)) {
    return fail(`Transfer ${transfers} at ${nowUs()} us is ${[isRead, target, sent]}, not ${[wasRead, itsTarget, hex]}.`);
  }
  if (isRead) bytes.set(Buffer.from(hex, "hex"));
  const cycles = Math.round(us * CYCLES_A_US);
  core.cycles += cycles;
  tally.bus += cycles;
  return answered ? 1 : 0;
}

// In the order of port/outside.h.
const calls = Object.values({
  exit: (status) => (result.status = status),
  print: (address, length) => void (result.output += textAt(address, length)),
  stat(address, length) {
    const path = find(textAt(address, length));
    return !path ? ABSENT : statSync(path).isDirectory() ? FOLDER : FILE;
  },
  load(address, length, textPointer) {
    const text = readFileSync(find(textAt(address, length)));
    chip.flash.set(text, SOURCE_OFFSET);
    chip.writeUint32(textPointer, FLASH + SOURCE_OFFSET);
    return text.length;
  },
  floatsAt: (start, end) => void (floats = [start, end]),
  ticksMs: () => Math.floor(nowUs() / 1000),
  ticksUs: nowUs,
  sleepUs: (us) => void (wakeAt = core.cycles + (us | 0) * CYCLES_A_US),
  keepSleeping() {
    const cycles = Math.max(Math.min(wakeAt, edgeAt) - core.cycles, 0);
    core.cycles += cycles;
    tally.asleep += cycles;
    return core.cycles < wakeAt ? 1 : 0;
  },
  read: (...request) => replay(true, ...request),
  write: (...request) => replay(false, ...request),
  drive(pin, level) {
    if (level && pin === plan.edges?.sync_pin) edgeAt = core.cycles + plan.edges.first_us * CYCLES_A_US;
  },
  listen: (isOn) => void (listening = Boolean(isOn)),
  edgeTaken: () => core.setInterrupt(0, false),
  freeze() {
    frozen = { cycles: core.cycles, floats: tally.floats, edgeAt };
    edgeAt = Infinity;
  },
  thaw() {
    ({ cycles: core.cycles, floats: tally.floats, edgeAt } = frozen);
    frozen = null;
  },
  mark() {
    const stack_bytes = stack.main + stack.interrupt;
    result.marks.push({ elapsed: core.cycles, ...tally, stack_bytes, calls: result.calls.length });
    stack.main = stack.interrupt = 0;
  },
  enter: (meter) => void (entered[meter] = [core.cycles, workDone()]),
  leave: (meter) => void result.calls.push([meter, core.cycles - entered[meter][0], workDone() - entered[meter][1]]),
  keep: (_, address, length) => result.kept.push(Buffer.from(bytesAt(address, length)).toString("hex")),
  startTimer(us) {
    edgePeriodUs = us;
    edgeAt = core.cycles + us * CYCLES_A_US;
  },
});

chip.peripherals[CALL_PERIPHERAL] = {
  writeUint32Atomic(_offset, request) {
    const [call, ...parameters] = [0, 4, 8, 12].map((offset) => chip.readUint32(request + offset));
    chip.writeUint32(request, calls[call](...parameters) ?? 0);
  },
};
chip.flash.set(readFileSync(plan.image));
core.VTOR = FLASH;
core.SP = chip.readUint32(FLASH);
core.PC = chip.readUint32(FLASH + 4) & ~1;
core.enabledInterrupts = 1;
const stackTop = core.SP;
let mainSp = stackTop;

while (result.status === null) {
  if (core.cycles >= edgeAt) {
    edgeAt += edgePeriodUs * CYCLES_A_US;
    if (listening) core.setInterrupt(0, true);
  }
  const at = core.PC;
  const cycles = core.executeInstruction();
  if (core.IPSR) stack.interrupt = Math.max(stack.interrupt, mainSp - core.SP);
  else if (!frozen) stack.main = Math.max(stack.main, stackTop - (mainSp = core.SP));
  if (at < floats[1] && at >= floats[0]) tally.floats += cycles;
}
writeFileSync(process.argv[3], JSON.stringify(result));
