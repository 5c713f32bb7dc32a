/* The rules by which events become stimuli. They see the signal only through the phases
 * and the verdicts on quality that the tracker hands them. */
#ifndef OUS_TRIGGER_H
#define OUS_TRIGGER_H

#include "../dsp/maths.h"
#include "../ouspindles.h"

/* An announced spindle, or another event. */
typedef struct {
    uint64_t detected_at;
    uint32_t channel, method;
} ous_candidate;

/* Times are counts of samples. */
typedef struct {
    ous_trigger_config config;
    ous_protocol_config protocol;
    ous_decisions *out; /* null until the trigger is set */
    ous_notices *notices;
    ous_candidate aimed;
    uint64_t due_at;                      /* of the latest output, or 0 once it is withdrawn */
    uint32_t channel, condition;          /* of the latest trial */
    uint32_t clicks;                      /* that it has yet to give */
    uint32_t sustaining;
    uint32_t verdict;                     /* on sleep: 0, or the outcome that holds a stimulus */
    uint64_t rested_at;                   /* the end of the refractory period */
    uint64_t expiry[OUS_MAX_PER_MINUTE];  /* a minute after the last trials, by their number */
    uint64_t newest;                      /* these three are from ous_set_delivery */
    float age, interval;
    float sfreq;
    uint32_t trials, gate, aiming;
} ous_trigger;

static inline int ous_within(float x, float low, float high) { return x >= low && x <= high; }

OUS_INLINE float ous_wrap(float radians) { /* to between -pi and pi */
    const float turns = radians / OUS_TWO_PI;
    return OUS_TWO_PI * (turns - ((turns + OUS_ROUNDER) - OUS_ROUNDER));
}

ous_status ous_trigger_set(ous_trigger *trigger, const ous_trigger_config *config, float sfreq,
                           ous_decisions *out);

/* Seconds from the last of `count` samples to the arrival of the soonest stimulus. */
float ous_trigger_horizon(const ous_trigger *trigger, uint64_t count);

/* Decide about a spindle that has just been announced, or begin to aim at it. If this
 * returns 1, it is a trial, and the caller must fire. Only that needs its phase,
 * which is dear without an FPU. */
int ous_trigger_consider(ous_trigger *trigger, const ous_candidate *spindle, int is_clean);

/* From here on, `ahead` is the phase at the horizon, and the stimulus is to arrive so many
 * seconds `later`. */
void ous_trigger_fire(ous_trigger *trigger, const ous_candidate *event, const ous_phase *ahead,
                      float later);

/* Give the latest trial's next click, if this wave follows its last. Says whether it does. */
int ous_trigger_click_again(ous_trigger *trigger, const ous_candidate *wave, int is_clean,
                            const ous_phase *ahead, float later);

/* While sustaining, at each tick of each channel: say whether it has a burst. */
void ous_trigger_sustain(ous_trigger *trigger, const ous_candidate *now, int goes_on);

/* Take back what is due or going on for the latest trial, if anything is. */
void ous_trigger_withdraw(ous_trigger *trigger, uint64_t count, uint32_t why);

/* Take a new verdict on sleep. */
void ous_trigger_judge(ous_trigger *trigger, uint64_t count, uint32_t verdict);

/* While aiming, after each sample: decide if the phase is about to come. */
void ous_trigger_aim(ous_trigger *trigger, uint64_t count, int is_clean, const ous_phase *ahead);

/* While aiming: the spindle has ended. */
void ous_trigger_give_up(ous_trigger *trigger, uint64_t count);

#endif
