#include "biquad.h"

/* The analogue frequency that the bilinear transform maps to freq. */
static float prewarp(float freq) {
    float sine, cosine;
    ous_sincos(0.5f * freq, &sine, &cosine);
    return sine / cosine;
}

/* The section whose denominator is s^2 + damping * natural * s + natural^2. */
static ous_biquad section(float natural, float damping, float gain) {
    ous_biquad c;
    c.a1 = 1.0f / (1.0f + natural * (natural + damping));
    c.a2 = natural * c.a1;
    c.a3 = natural * c.a2;
    c.damping = damping;
    c.gain = gain;
    return c;
}

void ous_biquad_design_corner(ous_biquad *sections, int n_sections, float corner) {
    for (int i = 0; i < n_sections; i++) {
        float sine, cosine;
        ous_sincos((float)(2 * i + 1) / (float)(8 * n_sections), &sine, &cosine);
        sections[i] = section(prewarp(corner), 2.0f * cosine, 2.0f * cosine);
    }
}

OUS_SELDOM
void ous_biquad_design_band(ous_biquad *sections, int n_sections, float low, float high) {
    const float centre = ous_sqrt(prewarp(low) * prewarp(high));
    const float width = (prewarp(high) - prewarp(low)) / centre;
    if (n_sections % 2) sections[n_sections - 1] = section(centre, width, width);
    for (int i = 0; i < n_sections / 2; i++) {
        /* A prototype pole p becomes the roots q +- sqrt(q^2 - 1), q = p width / 2. Their
         * product is 1, so the two sections share a damping and mirror about the centre. */
        float sine, cosine;
        ous_sincos((float)(2 * i + 1) / (float)(4 * n_sections), &sine, &cosine);
        const float q_re = 0.5f * width * sine, q_im = 0.5f * width * cosine;
        const float d_re = q_re * q_re - q_im * q_im - 1.0f, d_im = 2.0f * q_re * q_im;
        const float root_im = ous_sqrt(0.5f * (ous_sqrt(d_re * d_re + d_im * d_im) - d_re));
        const float re = q_re + 0.5f * d_im / root_im, im = q_im + root_im;
        const float radius = ous_sqrt(re * re + im * im), damping = 2.0f * re / radius;
        sections[2 * i] = section(centre * radius, damping, width);
        sections[2 * i + 1] = section(centre / radius, damping, width);
    }
}

void ous_biquad_design_notch(ous_biquad *notch, float freq, float damping) {
    *notch = section(prewarp(freq), damping, damping);
}

static float power(const ous_biquad *sections, int n_sections, float freq, int bandpass) {
    const float warped = prewarp(freq);
    float product = 1.0f;
    for (int i = 0; i < n_sections; i++) {
        const ous_biquad *c = &sections[i];
        const float w = warped * c->a1 / c->a2;
        const float re = 1.0f - w * w, im = c->damping * w;
        const float top = bandpass ? c->gain * w : 1.0f;
        product *= top * top / (re * re + im * im);
    }
    return product;
}

float ous_biquad_lowpass_power(const ous_biquad *sections, int n_sections, float freq) {
    return power(sections, n_sections, freq, 0);
}

float ous_biquad_bandpass_power(const ous_biquad *sections, int n_sections, float freq) {
    return power(sections, n_sections, freq, 1);
}
