// node main.js BOOT_ROM FIRMWARE.uf2 FLASH_IMAGE PORT_DESCRIPTOR
//
// Serves a Pico's USB console on the descriptor, until standard input closes. Each line there is
// a request, `count` or `cut N`, and is answered with the counts as JSON: see `Pico`, in Python.
const fs = require('fs');
const readline = require('readline');
const { Chip } = require('./chip.js');
const { Flash } = require('./flash.js');

const SLICE_NANOS = 2e6; // of the chip's time, between two turns of the event loop
const EXCHANGE_NANOS = 25e4; // and between two looks at the port
const BACKLOG = 1 << 16; // nobody may be listening

console.warn = () => {}; // rp2040js remarks on the registers for a second core, which it lacks

const [romPath, firmwarePath, imagePath, descriptor] = process.argv.slice(2);
const port = Number(descriptor);
const rom = fs.readFileSync(romPath);
const flash = new Flash(imagePath, fs.readFileSync(firmwarePath), rom);
const counts = { boots: 0, unaligned: 0, faults: 0 };
let chip = null;
let unsent = Buffer.alloc(0);

// The bytes that a read or a write of the port moved, which is none where it would have to wait.
function moved(transfer, bytes) {
  try {
    return transfer(port, bytes);
  } catch (error) {
    if (error.code !== 'EAGAIN') throw error;
    return 0;
  }
}

function exchange() {
  if (chip.room) {
    const typed = Buffer.alloc(chip.room);
    chip.type(typed.subarray(0, moved(fs.readSync, typed)));
  }
  if (chip.printed.length || unsent.length) {
    unsent = Buffer.concat([unsent, ...chip.printed.splice(0)]).subarray(-BACKLOG);
    unsent = unsent.subarray(moved(fs.writeSync, unsent));
  }
}

// Runs the chip for a slice of its time, and never faster than the real one.
function slice() {
  if (!chip?.running) {
    chip = new Chip(rom, flash, counts);
    counts.boots++;
  }
  const began = performance.now();
  const end = chip.clock.nanos + SLICE_NANOS;
  chip.sense();
  let exchanged = -Infinity;
  while (chip.running && chip.clock.nanos < end) {
    if (chip.clock.nanos - exchanged >= EXCHANGE_NANOS) {
      exchanged = chip.clock.nanos;
      exchange();
    }
    chip.run();
  }
  const ahead = SLICE_NANOS / 1e6 - (performance.now() - began);
  if (ahead > 0) setTimeout(slice, ahead);
  else setImmediate(slice);
}

function answer(request) {
  const [verb, writes] = request.split(' ');
  if (verb === 'cut' && Number(writes)) flash.cutIn = flash.writes + Number(writes);
  else if (verb === 'cut') chip.running = false;
  console.log(JSON.stringify({ ...counts, flash_writes: flash.writes }));
}

slice();
readline.createInterface({ input: process.stdin }).on('line', answer).on('close', process.exit);
