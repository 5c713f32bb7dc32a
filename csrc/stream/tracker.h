/* The tracker's state, which its four units share: tracker.c keeps the clock, tracker_memory.c
 * lays it out, tracker_windows.c feeds the fits, and tracker_trigger.c feeds the trigger. */
#ifndef OUS_TRACKER_H
#define OUS_TRACKER_H

#include "decimation.h"
#include "deferred_amplitude.h"
#include "guard.h"
#include "periodogram.h"
#include "phase.h"
#include "protocol.h"
#include "spindles.h"
#include "suppressions.h"
#include "trigger.h"
#include "window_fit.h"

#define CHANNEL_FAULTS 4 /* all but the gap */

typedef struct {
    uint64_t fault_until[CHANNEL_FAULTS]; /* the end of the last one of each kind */
    ous_intake intake;
    ous_watch watch;
    ous_history history;
    uint32_t sound;         /* ticks in a row without a fault */
    uint32_t calm;          /* nor an artefact, if the channel is chosen */
    uint32_t chosen;        /* by the trigger's mask */
    uint16_t tick_faults;   /* so far in this tick */
    uint16_t window_faults; /* in the window that awaits its fit, with SUPPRESSED */
} channel;

struct ous_tracker {
    ous_plan plan;
    ous_watch_plan watch;
    ous_fit fit;
    uint64_t count;
    uint64_t fed_until, gap_until; /* the ends of the last samples and of the last gap */
    uint64_t window_end;           /* of the oldest open window */
    uint32_t slot, closed_slot;    /* of its sums, and of those that await their fit */
    uint32_t position;             /* samples into the tick */
    uint32_t hop_position, ring_position; /* ticks */
    uint32_t unfitted, fitting;           /* channels that wait; whether one has begun */
    uint32_t possible;                    /* segments that the closed window could hold */
    uint32_t slices_per_tick;
    channel *channels;
    float *rings;       /* [channel][length] */
    float *sums;        /* [channel][slot][bin] */
    uint32_t *segments; /* [channel][slot]: how many are in each sum */
    ous_segmenter *segmenters; /* the rest are null unless an option needs them */
    ous_phase_plan *phase;
    ous_phaser *phasers;
    ous_fitted *fitted;
    ous_trigger *trigger;
    ous_guard *guards;
    ous_protocol *protocol;
    ous_quiet_plan *quiet_plan;
    ous_quiet *quiets; /* and this, until ous_set_suppressions */
};

/* Advance the fits that wait, by at most so many slices. */
void ous_run_fits(ous_tracker *t, uint32_t slices, ous_output *out);
void ous_close_window(ous_tracker *t, ous_output *out);
/* Add the segment that ends now to the windows that began before it did. */
void ous_end_hop(ous_tracker *t);

/* A chosen channel's tick, at which these methods have announced a spindle. */
void ous_watch_over(ous_tracker *t, uint32_t c, float x, uint32_t started);
/* A sample while the trigger aims at a phase. */
void ous_aim(ous_tracker *t);
/* A fault or a gap on a chosen channel. */
void ous_lose_signal(ous_tracker *t, uint32_t c);

OUS_INLINE uint64_t aligned(uint64_t bytes) {
    return (bytes + OUS_ALIGNMENT - 1) & ~(uint64_t)(OUS_ALIGNMENT - 1);
}

OUS_INLINE uint32_t hop_samples(const ous_tracker *t) { return t->plan.hop * t->plan.decimation; }

OUS_INLINE void note_faults(channel *ch, uint32_t faults, uint64_t until) {
    for (int kind = 0; kind < CHANNEL_FAULTS; kind++)
        if (faults >> kind & 1) ch->fault_until[kind] = until;
}

OUS_INLINE ous_segmenter *segmenter_of(const ous_tracker *t, uint32_t c) {
    return t->segmenters ? &t->segmenters[c] : NULL;
}

OUS_INLINE uint32_t open_methods(const ous_tracker *t, uint32_t c) {
    return ous_watch_open(&t->channels[c].watch, segmenter_of(t, c));
}

OUS_INLINE ous_phase spindle_phase(const ous_tracker *t, uint32_t c, float ahead) {
    const float background = ous_watch_background(&t->channels[c].watch, &t->watch);
    return ous_phase_of_spindle(&t->phasers[c], t->phase, &t->plan, background, ahead);
}

#endif
