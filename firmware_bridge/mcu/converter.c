/* An ADS1299 on a board: numbering its frames, and reviving it when it fails. A frame
 * that is garbled or was read too late is a gap, and so is the time of a failure. */
#include "firmware.h"

#define RETRY 1000000u /* µs */

converter_edges firmware_edges;
static ads1299 *chip;
static struct {
    uint8_t wanted;              /* a run is going on */
    volatile uint8_t interrupted; /* so only the clock can place the next frame */
    volatile uint8_t garbled;     /* the last frame was */
    volatile uint32_t stamp;      /* of the last good frame, or of the start */
    uint32_t lost;                /* samples since then that are not among the edges */
    uint32_t read, kept;          /* the count of edges at the last frame, and the last good one */
    uint32_t tried;               /* when it was last started */
} state;

static uint32_t clock_now(void) { return (uint32_t)device_now(); }

void converter_setup(ads1299 *given) {
    chip = given;
    firmware.adc_scale = ads1299_volts_per_count(&chip->config);
    firmware.status.adc_sfreq = (float)chip->config.sfreq;
    firmware.status.adc_channels = chip->config.n_channels;
    firmware.status.adc_fault = (uint8_t)ads1299_open(chip);
}

void converter_revive(void) {
    if (firmware.status.adc_fault) firmware.status.adc_fault = (uint8_t)ads1299_open(chip);
}

static void start(void) {
    state.tried = clock_now();
    state.garbled = 0;
    state.interrupted |= firmware.status.adc_fault != ADS1299_OK;
    if (firmware.status.adc_fault) return;
    ads1299_start(chip);
    state.read = state.kept = firmware_edges.count;
    board_acquire(1);
}

void converter_run(int on) {
    if (!chip) {
        board_acquire(on);
    } else if (on) {
        state.interrupted = 0;
        state.lost = 0;
        state.stamp = clock_now();
        start();
    } else {
        board_acquire(0);
        if (!firmware.status.adc_fault) ads1299_stop(chip);
    }
    state.wanted = chip && on;
}

void converter_read(void) {
    const uint32_t count = firmware_edges.count, stamp = firmware_edges.stamp;
    ads1299_frame frame;
    if (count == state.read) return;
    state.garbled = ads1299_read(chip, &frame) != ADS1299_OK;
    state.read = firmware_edges.count;
    if (state.read != count) return; /* the next conversion has overwritten this one */
    if (state.garbled) {
        firmware.status.bad_samples++;
        return;
    }
    uint32_t steps = count - state.kept;
    if (state.interrupted) {
        const float seconds = 1e-6f * (float)(stamp - state.stamp);
        steps = state.lost + (uint32_t)(seconds * firmware.status.adc_sfreq + 0.5f);
    }
    firmware_keep(frame.counts, frame.lead_off, steps > 0 ? steps - 1 : 0, stamp);
    state.interrupted = 0;
    state.lost = 0;
    state.kept = count;
    state.stamp = stamp;
}

void converter_watch(void) {
    if (!state.wanted) return;
    const uint32_t stamp = state.stamp, now = clock_now();
    if (!firmware.status.adc_fault) {
        if (now - stamp < ADS1299_PATIENCE ||
            (state.interrupted && now - state.tried < ADS1299_PATIENCE))
            return;
        board_acquire(0);
        firmware.status.adc_fault = state.garbled ? ADS1299_GARBLED : ADS1299_SILENT;
        state.read = firmware_edges.count;
        state.interrupted = 1;
        state.tried = now;
    } else if (now - state.tried >= RETRY) {
        const uint32_t seconds = (now - stamp) / 1000000; /* lest the stamp overflow */
        state.stamp = stamp + 1000000 * seconds;
        state.lost += seconds * chip->config.sfreq;
        converter_revive();
        start();
    } else {
        return;
    }
    device_report(&firmware);
}

void converter_test(void) {
    ous_wire_tested result = {{0}, 0, 0};
    if (chip) {
        converter_revive();
        if (!firmware.status.adc_fault)
            firmware.status.adc_fault = (uint8_t)ads1299_test(chip, result.amplitudes);
        result.n_channels = chip->config.n_channels;
        result.adc_fault = firmware.status.adc_fault;
    }
    device_send(OUS_WIRE_TESTED, &result, sizeof result);
}
