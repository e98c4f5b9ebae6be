// node run.mjs BUILD FOLDER: run FOLDER/main.py on 32-bit MicroPython, beside FOLDER's files.
import fs from "node:fs";
import path from "node:path";
import { loadMicroPython } from "@micropython/micropython-webassembly-pyscript/micropython.mjs";

const [build, folder] = process.argv.slice(2);
const mp = await loadMicroPython({ heapsize: 64 << 20, stdout: console.log, stderr: console.error });
for (const [from, to] of [[path.join(build, "kilosketch"), "/lib/kilosketch"], [folder, "/"]]) {
  mp.FS.mkdirTree(to);
  for (const name of fs.readdirSync(from)) {
    mp.FS.writeFile(`${to}/${name}`, fs.readFileSync(path.join(from, name)));
  }
}
try {
  mp.runPython(fs.readFileSync(path.join(folder, "main.py"), "utf8"));
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
