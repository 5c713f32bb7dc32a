/* Causal spindle detection at the working rate. */
#ifndef OUS_SPINDLES_H
#define OUS_SPINDLES_H

#include "../dsp/envelope.h"
#include "constants.h"

enum { OUS_BAND, OUS_BELOW, OUS_ABOVE, OUS_BANDS }; /* the band and its flanks */

/* What the channels share. Durations are in ticks, and rates per tick. */
typedef struct {
    ous_resonator filter[OUS_BANDS][2];
    float scale[OUS_BANDS]; /* of their outputs */
    ous_biquad band[2];     /* what the band's were made from */
    float tilt;     /* the zero that levels the decimating filter's droop across the band */
    float behind, ahead; /* the weights of the quadrature's two parts */
    float half_cos, half_sin; /* halved, of half a tick's turn at the centre */
    float smoothing[OUS_BANDS];
    float share[OUS_BANDS];   /* in the reference: of the past alone, and of each flank */
    float delay;              /* of all filters */
    float gain;               /* of all filters, at the band's centre */
    float forgetting;         /* of a baseline whose memory is full */
    uint32_t settle, warm, memory, dip;
    uint32_t defers; /* see deferred_amplitude.h */
} ous_watch_plan;

typedef struct {
    ous_biquad_state filter[OUS_BANDS][2];
    float input;  /* the last tick */
    float re, im; /* the band's analytic signal */
    float power[OUS_BANDS], baseline[OUS_BANDS];
    uint32_t learned;  /* ticks behind the baselines, up to their memory */
    uint32_t strange;  /* ticks for which they have been far off */
    uint32_t state;
    /* Ticks since the envelope rose, peaked and was last high, and since the start. */
    uint32_t since_rise, since_peak, since_high, since_start;
    float peak, turn_re, turn_im;
} ous_watch;

typedef struct {
    ous_envelope envelope;
    ous_spindle open; /* as it was announced, while its detected_at is not 0 */
} ous_segmenter;

/* Where and when a tick happens, and where its records go. */
typedef struct {
    const ous_plan *plan;
    const ous_watch_plan *watch;
    ous_output *output;
    uint64_t now;      /* samples up to the end of the tick */
    uint64_t consumed; /* the same, unless a fault or a gap has followed */
    uint32_t channel;
    uint32_t started; /* the methods that have announced a spindle are added here */
} ous_moment;

void ous_watch_design(ous_watch_plan *watch, const ous_plan *plan);
void ous_segmenter_init(ous_segmenter *segmenter, const ous_plan *plan);

/* Take in the tick that follows `age` sound ones. The segmenter is null if not wanted. */
void ous_watch_tick(ous_watch *watch, ous_segmenter *segmenter, ous_moment *at, float x,
                    uint32_t age);

/* End what is open, where the moment is that of the last sound tick. */
void ous_watch_interrupt(ous_watch *watch, ous_segmenter *segmenter, const ous_moment *at);

/* The methods by which a spindle is going on. */
uint32_t ous_watch_open(const ous_watch *watch, const ous_segmenter *segmenter);

/* The RMS envelope that the band would have now without a spindle. */
float ous_watch_background(const ous_watch *watch, const ous_watch_plan *plan);

/* Whether a flank is far above its baseline, and not because the band is. */
int ous_watch_is_disturbed(const ous_watch *watch, const ous_watch_plan *plan);

/* Take the filters' gain out of a record's amplitude. */
void ous_watch_unfilter(const ous_watch_plan *w, const ous_plan *plan, ous_spindle *spindle);

#endif
