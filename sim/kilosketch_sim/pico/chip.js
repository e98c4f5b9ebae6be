// An RP2040 on a Pico, from power-up until it is reset or loses its power.
require('./decoder.js');
const { Simulator, USBCDC } = require('rp2040js');
const { FLASH_ADDRESS } = require('./flash.js');

const RAM_ADDRESS = 0x20000000;
const ROM_END = 0x4000;
const PC = 15;
const WATCHDOG = 0x40058;
const RING_OSCILLATOR = 0x40060;
const RANDOM_BIT = 0x1c;
const BUTTON_PIN = 15;
const NANOS_A_CYCLE = 8;
const NANOS_A_NIGHT = 3e9;
const LONGEST_NAP = 1e5;
const BURST = 10000; // instructions between two looks at the port
const FAULT = /not implemented at|Opcode|invalid memory|undefined address/;
const MOST_REPORTS = 20;

class Chip {
  // `counts.unaligned` and `counts.faults` go up as they happen.
  constructor(rom, flash, counts) {
    const simulator = new Simulator();
    this.mcu = simulator.rp2040;
    this.clock = simulator.clock;
    this.flash = flash;
    this.counts = counts;
    this.running = true;
    this.mcu.loadBootrom(new Uint32Array(Uint8Array.from(rom).buffer));
    this.mcu.flash.set(flash.bytes);
    const watchdog = this.mcu.peripherals[WATCHDOG];
    watchdog.onWatchdogTrigger = () => {
      watchdog.alarm.enable = false; // or it rings for ever
      this.running = false;
    };
    this.watchFaults();
    this.watchMemory();
    this.supplyRandomBits();
    this.connectUsb();
    this.mcu.core.PC = FLASH_ADDRESS;
  }

  report(kind, what) {
    if (this.counts[kind]++ < MOST_REPORTS) {
      console.error(`Pico, ${kind}: ${what}, at pc ${this.mcu.core.PC.toString(16)}`);
    }
  }

  watchFaults() {
    const fault = (_, message) => this.report('faults', message);
    const warn = (_, message) => FAULT.test(message) && fault(_, message);
    this.mcu.logger = { debug() {}, info() {}, warn, error: fault };
    this.mcu.onBreak = () => fault(null, 'breakpoint');
  }

  // rp2040js allows unaligned access, so count it. Aligned access to RAM and flash takes a short cut.
  watchMemory() {
    const { mcu } = this;
    const unaligned = (address) => this.report('unaligned', (address >>> 0).toString(16));
    const inRam = (address) => (address - RAM_ADDRESS) >>> 0 < ramBytes;
    const inFlash = (address) => address >>> 24 === FLASH_ADDRESS >>> 24;
    const ramBytes = mcu.sram.length;
    const [ram32, flash32] = [mcu.sram, mcu.flash].map(({ buffer }) => new Uint32Array(buffer));
    const [ram16, flash16] = [mcu.sram, mcu.flash].map(({ buffer }) => new Uint16Array(buffer));
    mcu.core.readUint32 = (address) => {
      if (address & 3) unaligned(address);
      else if (inRam(address)) return ram32[(address - RAM_ADDRESS) >> 2];
      else if (inFlash(address)) return flash32[(address - FLASH_ADDRESS) >> 2];
      return mcu.readUint32(address);
    };
    mcu.core.readUint16 = (address) => {
      if (address & 1) unaligned(address);
      else if (inFlash(address)) return flash16[(address - FLASH_ADDRESS) >> 1];
      else if (inRam(address)) return ram16[(address - RAM_ADDRESS) >> 1];
      return mcu.readUint16(address);
    };
    mcu.core.writeUint32 = (address, value) => {
      if (address & 3) unaligned(address);
      if (address & 3 || !inRam(address)) mcu.writeUint32(address, value);
      else ram32[(address - RAM_ADDRESS) >> 2] = value;
    };
    mcu.core.writeUint16 = (address, value) => {
      if (address & 1) unaligned(address);
      mcu.writeUint16(address, value);
    };
  }

  // The firmware waits for the ring oscillator's bit to change. These bits are the same in each run.
  supplyRandomBits() {
    let state = 1;
    this.mcu.peripherals[RING_OSCILLATOR].readUint32 = (register) => {
      if (register !== RANDOM_BIT) return 0xffffffff;
      state = (Math.imul(state, 1103515245) + 12345) | 0;
      return (state >>> 30) & 1;
    };
  }

  // rp2040js would answer every read with an empty packet, and so keep the core awake.
  connectUsb() {
    this.printed = [];
    this.room = 0; // the bytes that its console is waiting for
    this.usb = new USBCDC(this.mcu.usbCtrl);
    this.usb.onSerialData = (data) => this.printed.push(Buffer.from(data));
    this.mcu.usbCtrl.onEndpointRead = (endpoint, size) => {
      if (endpoint === this.usb.outEndpoint) this.room = size;
    };
  }

  type(bytes) {
    if (!bytes.length) return;
    this.room = 0;
    this.mcu.usbCtrl.endpointReadDone(this.usb.outEndpoint, bytes);
  }

  // A light sensor on the first analog pin, and a button that is held while it is dark.
  sense() {
    const { nanos } = this.clock;
    const dark = Math.floor(nanos / NANOS_A_NIGHT) % 2;
    this.mcu.adc.channelValues[0] = (dark ? 600 : 3000) + (Math.floor(nanos / 1e6) % 200);
    this.mcu.gpio[BUTTON_PIN].setInputValue(!dark);
  }

  // Run a burst of instructions, or take a nap if the core is waiting for an interrupt.
  run() {
    const { clock, mcu } = this;
    const { core } = mcu;
    const { registers } = core;
    if (core.waiting) clock.tick(Math.min(clock.nanosToNextAlarm || LONGEST_NAP, LONGEST_NAP));
    for (let left = BURST; left && !core.waiting; left--) {
      if (registers[PC] < ROM_END && this.flash.intercept(mcu)) {
        this.running = false;
        return;
      }
      clock.tick(core.executeInstruction() * NANOS_A_CYCLE);
    }
  }
}

module.exports = { Chip };
