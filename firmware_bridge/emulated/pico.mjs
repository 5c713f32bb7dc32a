// A Pico in rp2040js, wired to the emulated ADS1299 as docs/embedded.md says.
//
//     node pico.mjs IMAGE.uf2 CHIP.so TAPE TERMINAL_FD SPEED
//
// The UART runs freely at its baud rate, and overruns as a real one does. What happens is
// printed as lines of JSON, with times in emulated seconds. A line on standard input
// hangs the main loop, and the end of standard input ends the emulation.
import fs from 'node:fs';
import koffi from 'koffi';
import { ConsoleLogger, GPIOPinState, LogLevel, Simulator } from 'rp2040js';

const [image, library, tape, terminal, speed] = process.argv.slice(2);
const PIN = { tx: 0, rx: 1, trigger: 15, miso: 16, cs: 17, sck: 18, mosi: 19, drdy: 20 };
const FLASH = 0x10000000;
const LOADER = 0x20041f00;
const CYCLE = 8; // ns
const SLICE = 4e6; // ns between two looks at the terminal
const BYTE = 10e9 / 115200; // ns

const native = koffi.load(library);
const chip = {
  powerOn: native.func('void chip_power_on(const char *)'),
  select: native.func('void chip_select(int, double)'),
  exchange: native.func('int chip_exchange(int, double, double, int)'),
  next: native.func('double chip_next()'),
  convert: native.func('int chip_convert()'),
};

function check(kept, broken) {
  if (!kept) throw new Error(broken);
}

// Returns 0 if the terminal is empty, or full because nobody listens.
function transfer(call, bytes) {
  try {
    return call(Number(terminal), bytes);
  } catch (error) {
    if (error.code !== 'EAGAIN') throw error;
    return 0;
  }
}

// What the boot ROM does with a file that is dropped on it, and then at each reset.

function flash(mcu) {
  const file = fs.readFileSync(image);
  for (let at = 0; at < file.length; at += 512) {
    const word = (index) => file.readUInt32LE(at + 4 * index);
    check(word(0) === 0x0a324655 && word(1) === 0x9e5d5157 && word(127) === 0x0ab16f30, 'no UF2');
    check(word(2) === 0x2000 && word(7) === 0xe48bff56, 'not for an RP2040');
    check(word(4) === 256 && word(3) % 256 === 0, 'a block is not a page');
    check(word(5) === at / 512 && word(6) === file.length / 512, 'a block is missing');
    mcu.flash.set(file.subarray(at + 32, at + 288), word(3) - FLASH);
  }
}

function enterLoader(mcu) {
  let crc = -1;
  for (let bit = 0; bit < 8 * 252; bit++) {
    const differs = (crc >>> 31) ^ ((mcu.flash[bit >> 3] >> (7 - (bit % 8))) & 1);
    crc = (crc << 1) ^ (differs ? 0x04c11db7 : 0);
  }
  check(crc === mcu.flashView.getInt32(252, true), 'the loader has a wrong CRC');
  mcu.sram.fill(0xa5);
  mcu.sram.set(mcu.flash.subarray(0, 256), LOADER - 0x20000000);
  mcu.core.SP = mcu.core.PC = LOADER;
}

class Pico {
  constructor(epoch) {
    this.epoch = epoch; // ns on the chip's clock, which a reset does not stop
    ({ rp2040: this.mcu, clock: this.clock } = new Simulator());
    this.mcu.logger = new ConsoleLogger(LogLevel.Warn, true);
    this.mcu.clkSys = this.mcu.clkPeri = 1; // until the firmware has set them up
    const watchdog = this.mcu.peripherals[0x40058];
    watchdog.onWatchdogTrigger = () => ([this.bitten, watchdog.alarm.enable] = [true, false]);
    this.busy = this.converted = 0;
    this.bitten = this.asleep = false;
    flash(this.mcu);
    enterLoader(this.mcu);
    this.wireChip();
    this.wireUart();
    this.mcu.gpio[PIN.trigger].addListener((state, last) => {
      const high = state === GPIOPinState.High;
      if (high !== (last === GPIOPinState.High)) this.tell({ pin: high });
    });
  }

  get now() {
    return this.epoch + this.clock.nanos;
  }

  tell(event) {
    fs.writeSync(1, `${JSON.stringify({ time: this.now / 1e9, ...event })}\n`);
  }

  // Alarms lie on whole cycles, as SysTick's emulation needs.
  schedule(alarm, delay) {
    alarm.schedule(Math.ceil(Math.max(delay, 0) / CYCLE) * CYCLE);
  }

  requirePins(names, role) {
    for (const name of names) {
      check(this.mcu.gpio[PIN[name]].functionSelect === role, 'a pin is not assigned');
    }
  }

  wireChip() {
    const [spi, drdy] = [this.mcu.spi[0], this.mcu.gpio[PIN.drdy]];
    let answer;
    let ready = false;
    const setReady = (value) => value !== ready && drdy.setInputValue(!(ready = value));
    const received = this.clock.createAlarm(() => spi.completeTransmit(answer));
    const conversion = this.clock.createAlarm(() => {
      if (chip.convert()) {
        if (this.now - this.converted > 10e6) this.tell({ first_sample: true });
        this.converted = this.now;
        setReady(false);
        setReady(true);
      }
      awaitConversion();
    });
    const awaitConversion = () => {
      if (chip.next() === Infinity) conversion.cancel();
      else this.schedule(conversion, chip.next() - this.now);
    };
    drdy.rawInputValue = true;
    chip.select(0, this.now);
    awaitConversion();
    this.mcu.gpio[PIN.cs].addListener((state) => {
      chip.select(Number(state === GPIOPinState.Low), this.now);
      awaitConversion();
    });
    spi.onTransmit = (byte) => {
      this.requirePins(['miso', 'sck', 'mosi'], 1);
      check(spi.enabled && spi.dataBits === 8, 'SPI is not set up');
      answer = chip.exchange(byte, this.now, spi.clockFrequency, spi.spiMode);
      setReady(false);
      this.schedule(received, 8e9 / spi.clockFrequency);
    };
  }

  wireUart() {
    const uart = this.mcu.uart[0];
    [this.toHost, this.fromHost, this.queued] = [[], [], []];
    const sent = this.clock.createAlarm(() => {
      this.toHost.push(this.queued.shift());
      if (this.queued.length) this.schedule(sent, BYTE);
    });
    uart.onByte = (byte) => {
      this.requirePins(['tx', 'rx'], 2);
      check(this.mcu.clkSys === 1e9 / CYCLE, 'the core does not run at 125 MHz');
      check(uart.enabled && Math.abs(uart.baudRate / 115200 - 1) < 0.01, 'a wrong baud rate');
      if (this.queued.push(byte) === 1) this.schedule(sent, BYTE);
    };
    const read = uart.readUint32.bind(uart); // rp2040js has no FIFO that could be full
    uart.readUint32 = (at) => read(at) | (at === 0x18 && this.queued.length >= 32 ? 1 << 5 : 0);
    this.arrival = this.clock.createAlarm(() => {
      const byte = this.fromHost.shift();
      if (uart.enabled && uart.rxFIFO.full) this.tell({ overrun: true });
      else if (uart.enabled) uart.feedByte(byte);
      if (this.fromHost.length) this.schedule(this.arrival, BYTE);
    });
  }

  talk() {
    if (!this.fromHost.length) {
      const bytes = Buffer.alloc(1024);
      this.fromHost.push(...bytes.subarray(0, transfer(fs.readSync, bytes)));
      if (this.fromHost.length) this.schedule(this.arrival, BYTE);
    }
    if (this.toHost.length) transfer(fs.writeSync, Buffer.from(this.toHost.splice(0)));
  }

  // WFI ends when an interrupt is pending, masked or not.
  run(duration) {
    const { clock } = this;
    const { core } = this.mcu;
    const end = clock.nanos + duration;
    while (clock.nanos < end && !this.bitten) {
      if (!this.asleep) {
        const cycles = core.executeInstruction();
        this.busy += cycles;
        if (core.waiting) [this.asleep, core.waiting] = [true, false];
        clock.tick(cycles * CYCLE);
      } else if (core.pendingInterrupts & core.enabledInterrupts || core.pendingSystick) {
        this.asleep = false;
      } else {
        const untilAlarm = clock.nextAlarm ? clock.nanosToNextAlarm : Infinity;
        clock.tick(Math.min(untilAlarm, end - clock.nanos));
      }
    }
  }

  // Turn what follows the main loop's WFI into an endless loop.
  hang() {
    while (!this.asleep) this.run(CYCLE);
    this.mcu.writeUint16(this.mcu.core.PC, 0xb662); // cpsie i
    this.mcu.writeUint16(this.mcu.core.PC + 2, 0xbf30); // wfi
    this.mcu.writeUint16(this.mcu.core.PC + 4, 0xe7fd); // and back
  }
}

chip.powerOn(tape);
let pico = new Pico(0);
let due = performance.now();
process.stdin.on('data', () => pico.hang()).on('end', () => process.exit());

function step() {
  pico.talk();
  const second = Math.floor(pico.now / 1e9);
  pico.run(SLICE);
  if (Math.floor(pico.now / 1e9) > second) pico.tell({ cycles_awake: pico.busy });
  if (pico.bitten) {
    pico.tell({ watchdog: true });
    pico = new Pico(pico.now);
  }
  due = Math.max(due + SLICE / 1e6 / Number(speed), performance.now() - 20);
  if (due > performance.now() + 1) setTimeout(step, due - performance.now());
  else setImmediate(step);
}
step();
