// node run_wasm.mjs FIRMWARE_FOLDER SCRIPT: runs the script among copies of the files in the working folder.
import { readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { loadMicroPython } from "@micropython/micropython-webassembly-pyscript/micropython.mjs";

const [firmware, script] = process.argv.slice(2);
const url = createRequire(import.meta.url).resolve(
  "@micropython/micropython-webassembly-pyscript/micropython-ulab.wasm",
);
const python = await loadMicroPython({ url, heapsize: 1 << 20 });

function copyFolder(from, to) {
  python.FS.mkdirTree(to);
  for (const entry of readdirSync(from, { withFileTypes: true })) {
    const source = join(from, entry.name);
    const target = `${to}/${entry.name}`;
    if (entry.isFile()) python.FS.writeFile(target, readFileSync(source));
    else if (entry.name !== "__pycache__") copyFolder(source, target);
  }
}

copyFolder(firmware, "/lib");
copyFolder(".", "/work");
python.FS.chdir("/work");
try {
  // This build carries out `gc.collect()` only between calls, so a line "# pause" starts a new call.
  for (const part of readFileSync(script, "utf8").split("\n# pause\n")) python.runPython(part);
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
