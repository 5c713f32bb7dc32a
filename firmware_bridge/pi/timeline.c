#include "timeline.h"

#include <string.h>

#include "pi.h"

#define HOLD 0.75  /* s for which samples must stay late */
#define DRIFT 0.03 /* the most by which the board's clock may be slow */

static double lateness(const timeline *t, const timed_sample *s) {
    return s->arrival - (double)s->index / t->sfreq;
}

/* Hand over all that is held, less duplicates and samples out of order. */
static void release(timeline *t) {
    device *d = t->device;
    for (const timed_sample *s = t->held; s < t->held + t->n_held; s++) {
        const int64_t lost = s->index - (int64_t)d->status.count;
        if (lost < 0) continue;
        if (lost > 0) device_skip(d, (uint64_t)lost);
        t->punctual += DRIFT / t->sfreq;
        if (lateness(t, s) < t->punctual) t->punctual = lateness(t, s);
        const double age = seconds() - s->arrival + lateness(t, s) - t->punctual;
        sample_time = device_now() - (uint64_t)(1e6 * age);
        device_counts(d, s->counts, 0);
    }
    t->n_held = 0;
}

/* The loss lies where the counter jumped, or else before the first held sample. */
static void admit_loss(timeline *t) {
    const int period = t->state == TIMELINE_RESTARTED ? 1 : t->period;
    const int64_t next = (int64_t)t->device->status.count;
    size_t first = 0;
    while (first < t->n_held && t->held[first].index == next + (int64_t)first) first++;
    if (first == t->n_held || period == 1) first = 0;
    double late = lateness(t, &t->held[first]);
    for (size_t i = first; i < t->n_held; i++)
        if (lateness(t, &t->held[i]) < late) late = lateness(t, &t->held[i]);
    const double turns = (late - t->punctual) * t->sfreq / period;
    const int64_t lost = period * (turns < 1 ? 1 : (int64_t)(turns + 0.5));
    for (size_t i = first; i < t->n_held; i++) t->held[i].index += lost;
    t->index += lost;
    t->state = TIMELINE_COUNTING;
    release(t);
}

void timeline_push(timeline *t, const uint8_t counts[48], int counter, double now) {
    timed_sample *s = &t->held[t->n_held++];
    const int half = t->period / 2;
    if (t->state != TIMELINE_COUNTING && t->n_held == 1)
        t->index = (int64_t)t->device->status.count;
    else /* the shortest step that the counter allows, forward or back */
        t->index += (counter - t->counter + t->period + half) % t->period - half;
    t->counter = counter;
    s->index = t->index;
    s->arrival = now;
    memcpy(s->counts, counts, sizeof s->counts);
    if (t->state == TIMELINE_NEW) {
        t->state = TIMELINE_COUNTING;
        t->punctual = lateness(t, s);
    }
    if (t->state == TIMELINE_COUNTING && lateness(t, s) - t->punctual <= half / t->sfreq)
        release(t);
    else if (t->n_held == TIMELINE_HELD || (t->n_held > 1 && now - t->held[0].arrival >= HOLD))
        admit_loss(t);
}

void timeline_restart(timeline *t) {
    if (t->n_held > 0) admit_loss(t);
    if (t->state != TIMELINE_NEW) t->state = TIMELINE_RESTARTED;
}
