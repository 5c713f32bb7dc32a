#include "kalman.h"

void ous_kalman_set(ous_kalman_model *m, float cycles, float decay, float density, float walk,
                    float leak) {
    const float fade = ous_exp(-ous_max(decay, 1e-6f));
    const float white = 0.5f * ous_clamp(density, 1e-3f, 1e8f);
    float sine, cosine;
    ous_sincos(cycles, &sine, &cosine);
    m->filter.turn.re = fade * cosine;
    m->filter.turn.im = fade * sine;
    m->filter.leak = leak;
    m->focus_noise = 1.0f - fade * fade;
    ous_sincos(0.5f * cycles, &sine, &cosine);
    m->walk_noise = walk * white * 4.0f * sine * sine;
    m->white_noise = (1.0f - walk) * white;
}

void ous_kalman_forget(ous_kalman_model *m) {
    m->xy = m->xb = m->yb = 0.0f;
    m->xx = m->yy = 1.0f;
    m->bb = m->walk_noise / (1.0f - m->filter.leak * m->filter.leak);
}

int ous_kalman_adapt(ous_kalman_model *m) {
    const float c = m->filter.turn.re, s = m->filter.turn.im, leak = m->filter.leak;
    const float ax = c * m->xx - s * m->xy, ay = c * m->xy - s * m->yy;
    const float bx = s * m->xx + c * m->xy, by = s * m->xy + c * m->yy;
    const float xx = c * ax - s * ay + m->focus_noise, xy = s * ax + c * ay;
    const float yy = s * bx + c * by + m->focus_noise;
    const float xb = leak * (c * m->xb - s * m->yb), yb = leak * (s * m->xb + c * m->yb);
    const float bb = leak * leak * m->bb + m->walk_noise;

    const float px = xx + xb, py = xy + yb, pb = xb + bb;
    const float inverse = 1.0f / (ous_max(px + pb, 0.0f) + m->white_noise);
    const ous_kalman_state gain = {px * inverse, py * inverse, pb * inverse};
    m->filter.gain = gain;
    m->xx = xx - px * gain.x;
    m->xy = xy - px * gain.y;
    m->yy = yy - py * gain.y;
    m->xb = xb - px * gain.b;
    m->yb = yb - py * gain.b;
    m->bb = bb - pb * gain.b;
    return m->xx > 0.0f && m->yy > 0.0f;
}

/* What a part of the state, which is multiplied by `keep` at each sample and gains `gain`
 * times the surprise, makes of a surprise that turns back by `back` a sample. Its prediction
 * of the next sample, times `share`, is added to `loop`. */
static ous_complex follow(ous_complex keep, ous_complex gain, ous_complex back, float share,
                          ous_complex *loop) {
    const ous_complex kept = ous_times(keep, back);
    const float size = (1.0f - kept.re) * (1.0f - kept.re) + kept.im * kept.im;
    const ous_complex sum = {(1.0f - kept.re) / size, kept.im / size};
    const ous_complex response = ous_times(gain, sum), predicted = ous_times(kept, response);
    loop->re += share * predicted.re;
    loop->im += share * predicted.im;
    return response;
}

ous_complex ous_kalman_tone(const ous_kalman_filter *f, const ous_kalman_state *state,
                            float cycles) {
    const ous_complex gain = {f->gain.x, f->gain.y}, z = {state->x, state->y};
    const ous_complex leak = {f->leak, 0.0f}, walk_gain = {f->gain.b, 0.0f};
    ous_complex back, loop = {1.0f, 0.0f}; /* the sample over the surprise */
    ous_sincos(-cycles, &back.im, &back.re);
    const ous_complex with = follow(f->turn, gain, back, 0.5f, &loop);
    const ous_complex against =
        follow(ous_conjugate(f->turn), ous_conjugate(gain), back, 0.5f, &loop);
    follow(leak, walk_gain, back, 1.0f, &loop);

    /* With the surprise Re e, 2 z = with e + conj(against e). Solve for e. */
    const ous_complex direct = ous_times(ous_conjugate(with), z);
    const ous_complex mirrored = ous_conjugate(ous_times(against, z));
    const float size = ous_max(ous_norm(with) - ous_norm(against), 0.1f * ous_norm(with));
    const float scale = 2.0f / ous_max(size, 1e-12f);
    const ous_complex e = {scale * (direct.re - mirrored.re), scale * (direct.im - mirrored.im)};
    return ous_times(e, loop);
}
