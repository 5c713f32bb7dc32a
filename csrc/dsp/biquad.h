/* Butterworth filters as cascades of second-order sections.
 *
 * A section is a state-variable filter with trapezoidal integrators. Its response is
 * that of the bilinear transform, as in scipy.signal.butter, but unlike a direct form
 * it stays accurate in float32 when the corner is a thousandth of the sampling rate.
 * Frequencies are in cycles per sample, strictly between 0 and 0.5. */
#ifndef OUS_BIQUAD_H
#define OUS_BIQUAD_H

#include "maths.h"

typedef struct {
    float a1, a2, a3; /* the solved feedback loop */
    float damping;    /* 1/Q */
    float gain;       /* of the band-pass output */
} ous_biquad;

/* All zero is rest. {0, x} is rest under a constant input x: start a first section
 * from it, and an offset causes no transient. */
typedef struct {
    float band, low;
} ous_biquad_state;

/* Design a low-pass or a high-pass of order 2 * n_sections; they share coefficients. */
void ous_biquad_design_corner(ous_biquad *sections, int n_sections, float corner);

/* Design scipy's butter(n_sections, [low, high], "bandpass"). */
void ous_biquad_design_band(ous_biquad *sections, int n_sections, float low, float high);

/* Design a section whose input less its band-pass output is a notch. */
void ous_biquad_design_notch(ous_biquad *notch, float freq, float damping);

/* Power gain at a frequency of a cascade of low-pass, or of band-pass, sections. */
float ous_biquad_lowpass_power(const ous_biquad *sections, int n_sections, float freq);
float ous_biquad_bandpass_power(const ous_biquad *sections, int n_sections, float freq);

/* Advance a section by one sample. The states are passed one by one so that a caller
 * can keep those of many channels in arrays, and vectorise across them. */
OUS_INLINE void ous_biquad_step(const ous_biquad *c, float *band_state, float *low_state,
                                float x, float *band, float *low) {
    const float drive = x - *low_state;
    *band = c->a1 * *band_state + c->a2 * drive;
    *low = *low_state + (c->a2 * *band_state + c->a3 * drive);
    *band_state = (*band + *band) - *band_state;
    *low_state = (*low + *low) - *low_state;
}

OUS_INLINE float ous_biquad_lowpass(const ous_biquad *c, ous_biquad_state *s, float x) {
    float band, low;
    ous_biquad_step(c, &s->band, &s->low, x, &band, &low);
    return low;
}

OUS_INLINE float ous_biquad_highpass(const ous_biquad *c, ous_biquad_state *s, float x) {
    float band, low;
    ous_biquad_step(c, &s->band, &s->low, x, &band, &low);
    return (x - low) - c->damping * band;
}

OUS_INLINE float ous_biquad_bandpass(const ous_biquad *c, ous_biquad_state *s, float x) {
    float band, low;
    ous_biquad_step(c, &s->band, &s->low, x, &band, &low);
    return c->gain * band;
}

/* A band-pass section in half the operations, for a caller that applies the gains of a
 * whole cascade at once. Rest is the same state as above. */
typedef struct {
    float keep, pull;
} ous_resonator;

OUS_INLINE ous_resonator ous_resonator_of(const ous_biquad *c) {
    const ous_resonator r = {2.0f * c->a1, 2.0f * c->a3};
    return r;
}

/* What turns its output into that of ous_biquad_bandpass. */
OUS_INLINE float ous_resonator_gain(const ous_biquad *c) { return c->a2 * c->gain; }

OUS_INLINE float ous_resonate(const ous_resonator *r, ous_biquad_state *s, float x) {
    const float y = r->keep * s->band + (x - s->low);
    s->band = y - s->band;
    s->low += r->pull * y;
    return y;
}

#endif
