// The flash chip, kept in a file. rp2040js can only read it, so the boot ROM's routines that erase
// and write are done here instead: at once, and in no emulated time.
const fs = require('fs');

const SIZE = 2 << 20;
const ADDRESS = 0x10000000;
const ROM_TABLE = 0x14;
const UF2_BLOCK = 512;
const LR = 14;
const PC = 15;

// Where each routine of the boot ROM starts, and its name of two letters.
function routinesOf(rom) {
  const names = new Map();
  for (let at = rom.readUInt16LE(ROM_TABLE); rom.readUInt16LE(at); at += 4) {
    names.set(rom.readUInt16LE(at + 2) & ~1, rom.toString('latin1', at, at + 2));
  }
  return names;
}

class Flash {
  constructor(path, uf2, rom) {
    this.bytes = fs.existsSync(path) ? fs.readFileSync(path) : Buffer.alloc(SIZE, 0xff);
    for (let block = 0; block < uf2.length; block += UF2_BLOCK) {
      const target = uf2.readUInt32LE(block + 12) - ADDRESS;
      uf2.copy(this.bytes, target, block + 32, block + 32 + uf2.readUInt32LE(block + 16));
    }
    fs.writeFileSync(path, this.bytes);
    this.file = fs.openSync(path, 'r+');
    this.routines = routinesOf(rom);
    this.writes = 0;
    this.cutIn = 0; // the number of the write in which the power fails
  }

  // Call while the core is in the boot ROM. Returns true if the power has failed.
  intercept(mcu) {
    const registers = mcu.core.registers;
    const [offset, second, third] = registers;
    let cut = false;
    switch (this.routines.get(registers[PC])) {
      case 'RE': // erase(offset, count)
        cut = this.write(mcu, offset, second, () => 0xff);
        break;
      case 'RP': // program(offset, data, count), which can only clear bits
        cut = this.write(mcu, offset, third, (at) => this.bytes[offset + at] & mcu.readUint8(second + at));
        break;
      case 'IF': case 'EX': case 'FC': case 'CX': // these connect the chip and flush its cache
        break;
      default:
        return false;
    }
    registers[PC] = registers[LR] & ~1;
    return cut;
  }

  write(mcu, offset, count, byteAt) {
    const cut = ++this.writes === this.cutIn;
    for (let at = 0; at < (cut ? count / 2 : count); at++) {
      mcu.flash[offset + at] = this.bytes[offset + at] = byteAt(at);
    }
    fs.writeSync(this.file, this.bytes, offset, count, offset);
    return cut;
  }
}

module.exports = { Flash, FLASH_ADDRESS: ADDRESS };
