// rp2040js finds each instruction by a long chain of `if`s. Required before it, this file rewrites
// that chain as a table and a switch while it loads. Each instruction's own code is unchanged.
const fs = require('fs');
const Module = require('module');

const FIRST_ARM = '        // ADCS';
const AFTER_LAST_ARM = '        this.cycles += deltaCycles;';
const ARM = /^ {8}(?:else )?(?:if \((?<test>[^{]*)\) )?\{\n(?<body>[\s\S]*?)^ {8}\}\n/gm;

function rewritten(source) {
  const start = source.indexOf(FIRST_ARM);
  const chain = source.slice(start, source.lastIndexOf(AFTER_LAST_ARM));
  const arms = [...chain.matchAll(ARM)].map((match) => match.groups);
  const each = (write) => arms.map(write).join('\n');
  return `${source.slice(0, start)}
        switch (wideInstruction ? armOf(opcode, opcode2) : NARROW_ARMS[opcode]) {
          ${each((_, n) => `case ${n}: deltaCycles = this.arm${n}(opcode, opcode2, opcodePC); break;`)}
        }
        this.cycles += deltaCycles;
        return deltaCycles;
      }
      ${each(({ body }, n) => `arm${n}(opcode, opcode2, opcodePC) {
        let deltaCycles = 1;
        ${body}
        return deltaCycles;
      }`)}
    }
    exports.CortexM0Core = CortexM0Core;
    function armOf(opcode, opcode2) {
      ${each(({ test }, n) => `if (${test ?? true}) return ${n};`)}
    }
    const NARROW_ARMS = Uint8Array.from({ length: 1 << 16 }, (_, opcode) => armOf(opcode, 0));`;
}

const load = Module._extensions['.js'];
Module._extensions['.js'] = (module, file) =>
  file.endsWith('cortex-m0-core.js')
    ? module._compile(rewritten(fs.readFileSync(file, 'utf8')), file)
    : load(module, file);
