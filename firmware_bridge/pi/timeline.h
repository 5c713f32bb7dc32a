/* Putting a Cyton's samples in their places, from its counter and the clock.
 *
 * The counter gives each sample's step from the one before, up to whole turns of it. A
 * sample is late by the time of its arrival less its index over the rate. After a loss
 * that the counter missed, samples stay late; after a mere delay they catch up. So late
 * samples are held until that is clear. */
#ifndef TIMELINE_H
#define TIMELINE_H

#include "device.h"

#define TIMELINE_HELD 4096

typedef struct {
    int64_t index;
    double arrival;
    uint8_t counts[48];
} timed_sample;

/* Start from all zeros, and set the first three fields. */
typedef struct {
    device *device;
    double sfreq;
    int period;    /* of the counter, in samples */
    int counter;   /* its last value */
    int64_t index; /* of the last sample that came */
    enum { TIMELINE_NEW, TIMELINE_COUNTING, TIMELINE_RESTARTED } state;
    double punctual; /* the least lateness of the recent past */
    size_t n_held;
    timed_sample held[TIMELINE_HELD];
} timeline;

void timeline_push(timeline *t, const uint8_t counts[48], int counter, double now);

/* Settle what is held, and expect a new connection, which only the clock can place. */
void timeline_restart(timeline *t);

#endif
