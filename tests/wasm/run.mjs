// node run.mjs BUILD FOLDER: run FOLDER/main.py on 32-bit MicroPython, beside FOLDER's files.
import fs from "node:fs";
import path from "node:path";
import { loadMicroPython } from "@micropython/micropython-webassembly-pyscript/micropython.mjs";

const [build, folder] = process.argv.slice(2);
const mp = await loadMicroPython({ heapsize: 64 << 20, stdout: console.log, stderr: console.error });
function copy(from, to) {
  mp.FS.mkdirTree(to);
  for (const entry of fs.readdirSync(from, { withFileTypes: true })) {
    const source = path.join(from, entry.name);
    if (entry.isDirectory()) copy(source, `${to}/${entry.name}`);
    else mp.FS.writeFile(`${to}/${entry.name}`, fs.readFileSync(source));
  }
}
copy(path.join(build, "kilosketch"), "/lib/kilosketch");
copy(folder, "/");
try {
  mp.runPython(fs.readFileSync(path.join(folder, "main.py"), "utf8"));
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
