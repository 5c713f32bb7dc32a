#include "chip.h"

#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CLOCK (1e9 / 2048000) /* ns */
#define N_REGISTERS 24

enum { GARBLED = 1 << 8, BROWN_OUT = 1 << 9, MISSED = 1 << 10 }; /* above the leads that are off */

static struct {
    uint32_t id;    /* 0 if there is no chip */
    uint32_t stuck; /* a register that takes no write, or 0 */
    uint32_t n_times;
} tape;
static struct {
    uint32_t events;
    int32_t counts[8]; /* at each electrode, as read with a gain of 24 */
} *rows;

static uint8_t registers[N_REGISTERS], frame[27];
static int selected, streaming, ready, browned_out;
static int opcode, position, remaining, shifted; /* of the command, and of the frame */
static double next = INFINITY, origin, byte_end, deselected, busy_until, reference_on;

static void rule(int kept, const char *broken) {
    if (!kept) fprintf(stderr, "ADS1299: %s\n", broken);
}

static int n_channels(void) { return 4 + 2 * (int)(tape.id & 3); }
static double period(void) { return CLOCK * (128 << (registers[1] & 7)); }

static void reset(void) {
    memset(registers, 0, sizeof registers);
    memset(registers + 5, 0x61, 8);
    registers[0] = (uint8_t)tape.id;
    registers[1] = 0x96, registers[2] = 0xc0, registers[3] = 0x60, registers[0x14] = 0x0f;
    streaming = 1;
    ready = 0;
    next = reference_on = INFINITY;
}

void chip_power_on(const char *path) {
    FILE *file = fopen(path, "rb");
    if (!file || fread(&tape, sizeof tape, 1, file) != 1 ||
        !(rows = realloc(rows, tape.n_times * sizeof *rows)) ||
        fread(rows, sizeof *rows, tape.n_times, file) != tape.n_times)
        abort();
    fclose(file);
    selected = opcode = browned_out = 0;
    byte_end = deselected = busy_until = 0;
    reset();
}

void chip_select(int now_selected, double time) {
    if (now_selected == selected) return;
    selected = now_selected;
    if (selected) {
        rule(time - deselected >= 2 * CLOCK, "CS was high for under 2 clocks");
        shifted = streaming ? 0 : (int)sizeof frame;
    } else {
        rule(time - byte_end >= 4 * CLOCK, "CS rose under 4 clocks after the last bit");
        rule(opcode == 0, "CS rose in the middle of a command");
        opcode = 0;
        deselected = time;
    }
}

static void write_register(int address, int value, double time) {
    /* The bits that are reserved, and what they must be. */
    static const uint8_t reserved[N_REGISTERS][2] = {
        [1] = {0x98, 0x90},    [2] = {0xe8, 0xc0},    [3] = {0x60, 0x60},   [4] = {0x10, 0},
        [0x15] = {0xdf, 0x00}, [0x16] = {0xff, 0x00}, [0x17] = {0xf5, 0x00}};
    const int is_channel = address >= 5 && address <= 12;
    rule((value & reserved[address][0]) == reserved[address][1], "a reserved bit was changed");
    rule(address != 0 && address != 0x12 && address != 0x13, "a read-only register was written");
    rule(!is_channel || address - 5 < n_channels(), "a channel that it lacks was set");
    rule(!(address == 1 && (value & 7) == 7) && !(is_channel && (value & 0x70) == 0x70),
         "there is no such rate or gain");
    if (address == (int)tape.stuck) return;
    if (address == 3) reference_on = value & 0x80 ? fmin(reference_on, time) : (double)INFINITY;
    registers[address] = (uint8_t)value;
}

/* RREG and WREG: the address, the count less one, and the values. */
static int access(int byte, double time) {
    const int address = (opcode & 0x1f) + position++ - 1, writes = opcode & 0x40;
    if (position == 1) {
        remaining = (byte & 0x1f) + 1;
        return 0;
    }
    if (--remaining == 0) opcode = 0;
    rule(address < N_REGISTERS, "there is no such register");
    if (address >= N_REGISTERS) return 0;
    if (writes) write_register(address, byte, time);
    return writes ? 0 : registers[address] | (address == 3); /* BIAS_STAT is the chip's */
}

static void obey(int byte, double time) {
    rule(!streaming || byte == 0x11, "a command other than SDATAC came while it streamed");
    if (streaming && byte != 0x11) return;
    busy_until = time + (byte == 0x06 ? 18 : byte < 0x12 ? 4 : 0) * CLOCK;
    switch (byte) {
    case 0x06: reset(); break;
    case 0x08: /* the filter takes four periods to settle */
        next = time + 4 * period() + 9 * CLOCK;
        if (!browned_out) origin = next;
        ready = 0;
        break;
    case 0x0a: next = INFINITY; break;
    case 0x10: streaming = 1; break;
    case 0x11: streaming = 0; break;
    case 0x12: shifted = 0; break;
    default:
        rule(byte >= 0x20 && byte < 0x60, "there is no such command");
        if (byte >= 0x20 && byte < 0x60) opcode = byte, position = 0;
    }
}

int chip_exchange(int byte, double time, double hertz, int spi_mode) {
    const double end = time + 8e9 / hertz, since = end - byte_end;
    rule(selected, "a byte came while CS was high");
    rule(spi_mode == 1, "the SPI mode is not 1");
    rule(hertz <= 20e6, "SCLK is above 20 MHz");
    rule(time >= (1 << 18) * CLOCK, "a byte came under 2^18 clocks after power-on");
    rule(time >= busy_until, "a byte came before the last command was done");
    rule(!opcode || since >= 4 * CLOCK, "the bytes of a command came under 4 clocks apart");
    byte_end = end;
    ready = 0;
    if (!selected || spi_mode != 1 || tape.id == 0) return 0;
    if (opcode) return access(byte, end);
    const int answer = shifted < 3 + 3 * n_channels() ? frame[shifted++] : 0;
    if (byte) obey(byte, end);
    return answer;
}

static void put(uint8_t *bytes, uint32_t word) {
    bytes[0] = (uint8_t)(word >> 16), bytes[1] = (uint8_t)(word >> 8), bytes[2] = (uint8_t)word;
}

/* With SRB2 the electrodes are on the N inputs, and otherwise on the P inputs. */
static int32_t measure(int channel, int32_t electrode, double time) {
    static const int gains[] = {1, 2, 4, 6, 8, 12, 24, 0};
    const int setting = registers[5 + channel], test = registers[2];
    double counts = 0;
    if ((setting & 0x87) == 0) counts = setting & 8 ? -electrode : electrode;
    if ((setting & 0x87) == 5 && test & 0x10) {
        const int high = (test & 3) == 3 || fmod(time / CLOCK / (1 << (21 - (test & 3))), 1) < 0.5;
        counts = (high ? 1 : -1) * (test & 4 ? 2 : 1) * 8388607.0 * 24 / 2400;
    }
    return (int32_t)lround(counts * gains[setting >> 4 & 7] / 24);
}

double chip_next(void) { return next; }
int chip_is_ready(void) { return ready; }

int chip_convert(void) {
    const double time = next;
    const uint32_t index = (uint32_t)lround((time - origin) / period()) % tape.n_times;
    const uint32_t events = (registers[5] & 7) == 0 ? rows[index].events : 0;
    next += period();
    if (events & BROWN_OUT) { /* the tape runs on meanwhile */
        browned_out = 1;
        reset();
        return 0;
    }
    rule(time - reference_on >= 150e6, "it converted before its reference had settled");
    uint32_t on_n = 0;
    for (int c = 0; c < n_channels(); c++) {
        put(frame + 3 + 3 * c, (uint32_t)measure(c, rows[index].counts[c], time));
        on_n |= (uint32_t)(registers[5 + c] >> 3 & 1) << c;
    }
    const uint32_t off = registers[0x17] & 2 ? events & 0xff : 0;
    put(frame,
        0xc00000 | (off & ~on_n & registers[0x0f]) << 12 | (off & on_n & registers[0x10]) << 4);
    if (events & GARBLED) memset(frame, 0xff, sizeof frame);
    if (selected && streaming) shifted = 0;
    ready = 1;
    return events & MISSED ? 2 : 1;
}
