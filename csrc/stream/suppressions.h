/* Iso-electric and alpha suppressions, and the silences that only look like them. */
#ifndef OUS_SUPPRESSIONS_H
#define OUS_SUPPRESSIONS_H

#include "../dsp/biquad.h"
#include "../ouspindles.h"

#define OUS_QUIET_BANDS 3
#define OUS_QUIET_STATES 4 /* activity, and the three values of ous_suppression.type */

/* What all channels share. A frame lasts about 0.1 s. */
typedef struct {
    ous_biquad notches[2], bands[OUS_QUIET_BANDS][2];
    ous_suppressions *out; /* null until ous_set_suppressions */
    float per_unit;        /* powers are kept in squares of the iso-electric amplitude */
    float alpha, alpha_share; /* as logarithms of power */
    float entry[OUS_QUIET_STATES];
    uint32_t n_notches;
    uint32_t frame, position; /* samples */
} ous_quiet_plan;

typedef struct {
    uint64_t onset, detected_at; /* of the state that was last decided */
    uint64_t decided_until;      /* the end of its last frame */
    uint64_t quiet_until;        /* the last end of a suppression or a silence, */
    uint64_t dropout_until;      /* and of a silence that is sure to be a dropout */
    ous_biquad_state notches[2], bands[OUS_QUIET_BANDS][2];
    float anchor; /* the first sample, which stands for the offset */
    float power[OUS_QUIET_BANDS];
    float usual; /* alpha's running level */
    float cost[OUS_QUIET_STATES];
    uint32_t path[OUS_QUIET_STATES]; /* two bits a frame, the newest lowest */
    uint16_t seen;                   /* frames behind `usual` */
    uint8_t pending;                 /* frames that are not yet decided */
    uint8_t calm;                    /* frames since a jolt */
    uint8_t state, likeliest;        /* as last decided, and at the last frame */
    uint8_t anchored, faults;
} ous_quiet;

ous_status ous_quiet_design(ous_quiet_plan *plan, const ous_suppression_config *config,
                            float sfreq, ous_suppressions *out);

/* Take in samples of one frame, which have these faults. Returns those that are real. */
uint32_t ous_quiet_run(ous_quiet *quiet, const ous_quiet_plan *plan, const float *samples,
                       size_t stride, uint32_t count, uint32_t faults);

/* Judge the frame that ends at this sample. */
void ous_quiet_end_frame(ous_quiet *quiet, const ous_quiet_plan *plan, uint32_t channel,
                         uint64_t now);

/* Decide what is pending, end what is open, and go on after so many samples. */
void ous_quiet_skip(ous_quiet *quiet, const ous_quiet_plan *plan, uint32_t channel, uint64_t now,
                    uint64_t n_times);

#endif
