/* A stand-in for a converter in QEMU, which has none: a recording that is loaded into memory
 * at TAPE_ADDRESS, and played once per run from the tick's interrupt. */
#include "board.h"

#define TAPE_MAGIC 0x45504154u

typedef struct {
    uint32_t magic, sfreq, n_channels, n_times;
    uint32_t rate;    /* samples that are played per second */
    uint8_t frames[]; /* three bytes of status, then three per channel */
} tape_header;

#define TAPE ((const tape_header *)TAPE_ADDRESS)

static struct {
    const uint8_t *next;
    uint32_t left, due;
} volatile tape;

static board_info with_tape(board_info info) {
    if (TAPE->magic == TAPE_MAGIC) {
        info.sfreq = (float)TAPE->sfreq;
        info.n_channels = TAPE->n_channels;
        info.volts_per_count = ADS1299_VOLTS_PER_COUNT(24);
    }
    return info;
}

void board_acquire(int on) {
    tape.left = 0;
    tape.next = TAPE->frames;
    tape.due = 0;
    tape.left = on ? TAPE->n_times : 0;
}

void board_interrupt(int irq) {
    const uint8_t *frame = tape.next;
    uint32_t left = tape.left, due = tape.due + TAPE->rate;
    if (irq != BOARD_TICK || left == 0) return;
    for (; due >= BOARD_TICK_HZ && left > 0; due -= BOARD_TICK_HZ, left--) {
        firmware_sample(frame + 3);
        frame += 3 + 3 * TAPE->n_channels;
    }
    tape.next = frame;
    tape.left = left;
    tape.due = due;
}
