/* What the firmware and the Pi program share: numbered samples in, messages out. */
#ifndef DEVICE_H
#define DEVICE_H

#include "wire.h"

#ifndef DEVICE_CHANNELS
#define DEVICE_CHANNELS 8
#endif
#define DEVICE_BLOCK 10 /* the most samples per channel in one call of the tracker */

/* Of an ADS1299 with its own reference of 4.5 V. */
#define ADS1299_VOLTS_PER_COUNT(gain) ((float)(4.5 / 8388607.0 / (gain)))

/* Start from all zeros, and set the first three fields and status.memory. */
typedef struct {
    void *memory;     /* for the tracker */
    uint32_t options; /* added to those of every run */
    float adc_scale;  /* volts per count of the device's own converter */
    ous_wire_status status; /* its count includes the samples in the block */
    ous_tracker *tracker;
    ous_info info;
    uint32_t filled, wanted;      /* samples in the block, and that complete it */
    uint32_t to_tick, to_status;  /* samples from the block's start */
    uint32_t open;                /* spindles that have started and not ended */
    float block[DEVICE_BLOCK * DEVICE_CHANNELS];
    /* A call ends at most one tick and one window, and may finish the window before. */
    ous_estimate estimates[2 * DEVICE_CHANNELS];
    ous_spindle spindles[3 * DEVICE_CHANNELS];
} device;

/* Begin a run, or note in status.error why not. Sends a status. */
void device_start(device *d, const ous_wire_settings *settings);

/* Finish open spindles and pending fits, and go idle. Sends a status. */
void device_stop(device *d);

/* Take the next sample of every channel: 24-bit big-endian counts, or floats. Neither
 * need be aligned. They return 1 if they called the tracker. */
int device_counts(device *d, const uint8_t *counts);
int device_floats(device *d, const void *floats);

/* Declare lost samples, or with none a boundary. */
void device_skip(device *d, uint64_t length);

/* Act on a message from the host. */
void device_obey(device *d, const ous_wire_message *message);

/* The program supplies these four. */
void device_send(uint8_t type, const void *payload, size_t length);
void device_complete(ous_wire_status *status); /* add what only it knows */
void device_trigger(int on);                   /* whether any spindle is going on */
void device_run(int on, uint32_t source);      /* a run begins or ends */

#endif
