/* The rules by which spindles become stimuli. They see the signal only through the phases
 * and the verdicts on quality that the tracker hands them. */
#ifndef OUS_TRIGGER_H
#define OUS_TRIGGER_H

#include "../dsp/maths.h"
#include "../ouspindles.h"

/* An announced spindle. */
typedef struct {
    uint64_t detected_at;
    uint32_t channel, method;
} ous_candidate;

/* Times are counts of samples. */
typedef struct {
    ous_trigger_config config;
    ous_decisions *out; /* null until the trigger is set */
    ous_candidate aimed;
    uint64_t rested_at;                   /* the end of the refractory period */
    uint64_t expiry[OUS_MAX_PER_MINUTE];  /* a minute after the last trials, by their number */
    uint64_t newest;                      /* these three are from ous_set_delivery */
    float age, interval;
    float sfreq;
    uint32_t trials, closed, aiming;
} ous_trigger;

ous_status ous_trigger_set(ous_trigger *trigger, const ous_trigger_config *config, float sfreq,
                           ous_decisions *out);

/* Seconds from the last of `count` samples to the arrival of the soonest stimulus. */
float ous_trigger_horizon(const ous_trigger *trigger, uint64_t count);

/* Decide about a spindle that has just been announced, or begin to aim at it. If this
 * returns 1, it is a trial at the onset, and the caller must fire. Only that needs its phase,
 * which is dear without an FPU. */
int ous_trigger_consider(ous_trigger *trigger, const ous_candidate *spindle, int is_clean);

/* Here and in the next function, `ahead` is the spindle's phase at the horizon. */
void ous_trigger_fire(ous_trigger *trigger, const ous_candidate *spindle, const ous_phase *ahead);

/* While aiming, after each sample: decide if the phase is about to come. */
void ous_trigger_aim(ous_trigger *trigger, uint64_t count, int is_clean, const ous_phase *ahead);

/* While aiming: the spindle has ended. */
void ous_trigger_give_up(ous_trigger *trigger, uint64_t count);

#endif
