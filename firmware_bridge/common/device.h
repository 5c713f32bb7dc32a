/* What every firmware and the Pi program share: numbered samples in, messages and the
 * pin out. */
#ifndef DEVICE_H
#define DEVICE_H

#include "ads1299.h"
#include "pin.h"

#ifndef DEVICE_CHANNELS
#define DEVICE_CHANNELS 8
#endif
#define DEVICE_BLOCK 10 /* the most samples per channel in one call of the tracker */

/* If this is 1, the converter's samples go to two trackers. The urgent one finds spindles
 * and drives the pin from an interrupt, and so never waits for the other one's fits. */
#ifndef DEVICE_URGENT
#define DEVICE_URGENT 0
#endif
#define DEVICE_NOTICES 4 /* in one call of the tracker */
#define DEVICE_QUEUE 128 /* records of the urgent tracker that can wait to be sent */

typedef struct {
    uint64_t count; /* of samples, when it was made */
    uint8_t type, length;
    union {
        ous_spindle spindle;
        ous_wire_decision decision;
        ous_notice notice;
    } payload;
} device_record;

/* Start from all zeros, and set the first three fields and status.memory. */
typedef struct {
    void *memory;     /* for the trackers and their records */
    uint32_t options; /* added to those of every run */
    float adc_scale;  /* volts per count of the device's own converter */
    void (*tap)(const float *rows, uint32_t n_times); /* is shown the signal, unless null */
    ous_wire_status status; /* its count includes the samples in the block */
    ous_tracker *tracker;
    ous_tracker *urgent; /* null unless the work is divided */
    ous_info info;
    ous_decisions decisions; /* its capacity is 0 without a trigger */
    ous_notices notices;
    ous_suppressions suppressions;
    trigger_pin pin;
    volatile uint8_t gate;
    uint8_t lead_off;             /* since the last status that was due */
    uint32_t filled, wanted;      /* samples in the block, and that complete it */
    uint32_t to_tick, to_status;  /* samples from the block's start */
    uint32_t open;                /* spindles that have started and not ended */
    float block[DEVICE_BLOCK * DEVICE_CHANNELS];
    ous_output room; /* for the records of one call, with its counts at 0 */
#if DEVICE_URGENT
    uint64_t urgent_count;
    volatile uint32_t head, tail;
    device_record queue[DEVICE_QUEUE];
#endif
} device;

/* The bytes of memory that a run needs, or why it cannot be. */
ous_status device_size(const ous_wire_settings *settings, uint32_t options, size_t *bytes);

/* Begin a run, or note in status.error why not. Sends a status. */
void device_start(device *d, const ous_wire_settings *settings, const ous_wire_pin *pin);

/* Finish open spindles and pending fits, and go idle. The second sends a status too. */
void device_finish(device *d);
void device_stop(device *d);

/* Send a status. */
void device_report(device *d);

/* Take the next sample of every channel: 24-bit big-endian counts, or floats. Neither
 * need be aligned. A channel whose bit is set in lead_off has no value. They return 1 if
 * they called the tracker. */
int device_counts(device *d, const uint8_t *counts, uint32_t lead_off);
int device_floats(device *d, const void *floats);

/* Declare lost samples, or with none a boundary. */
void device_skip(device *d, uint64_t length);

/* If `urgent` is set, each sample must come here first, with the number lost before it.
 * This may interrupt the other functions, and sends nothing. */
void device_hurry(device *d, uint32_t lost, const uint8_t *counts, uint32_t lead_off);

/* Set the trigger's gate, as ous_set_gate does. Closing it gives up a stimulus that is due. */
void device_gate(device *d, int open);

/* Send the record of a trial whose time has come. */
void device_collect(device *d);

/* Act on a message from the host. */
void device_obey(device *d, const ous_wire_message *message);

/* The program supplies these, and device_trigger. */
void device_send(uint8_t type, const void *payload, size_t length);
void device_complete(ous_wire_status *status); /* add what only it knows */
void device_run(int on, uint32_t source);      /* a run begins, or its last samples are due */
uint64_t device_now(void);                     /* µs, on a clock that never jumps */
uint64_t device_time_of(uint64_t index);       /* when a recent sample was taken */
/* Keep all others from the pin. Unlocking calls pin_serve, and again whenever that asks. */
void device_lock(void);
void device_unlock(void);

#endif
