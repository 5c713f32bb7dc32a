/* NREM has much 2-4 Hz beside its beta, a steady beta, and sigma that comes in bursts. A
 * logistic regression weighs the three, over the last 20 s. Another finds an arousal in the
 * last second: beta rises, and neither delta nor sigma. A steep rise of alpha or beta
 * that no spindle explains is one too, even on a K-complex. Every measure is a ratio,
 * so any unit will do. */
#include "nrem.h"

#define NREM_FRAMES 80u /* of memory, and before the first verdict */
#define BY_DELTA 2.34f  /* the regression's weights, for the log odds of N2 or N3 */
#define BY_BETA -3.17f
#define BY_SIGMA 1.11f
#define INTERCEPT -3.59f
#define HYSTERESIS 0.2f
#define STIR_DELTA -1.04f /* the second one's, for rises in ln power */
#define STIR_SIGMA -0.83f
#define STIR_BETA 2.46f
#define STIR_INTERCEPT -3.5f
#define ALPHA_RISE 2.0f /* in ln power, beyond half of sigma's */
#define BETA_RISE 1.3f
#define AROUSAL_FRAMES 20u

OUS_SELDOM
void ous_nrem_design(ous_nrem_plan *n, const ous_plan *plan) {
    static const float edges[OUS_NREM_BANDS][2] = {{2, 4}, {7.5f, 11}, {11, 16}, {17, 21}};
    memset(n, 0, sizeof *n);
    OUS_LANES(b, OUS_NREM_BANDS) {
        ous_biquad_design_band(n->filter[b], 2, edges[b][0] / plan->rate, edges[b][1] / plan->rate);
        n->droop[b] = 2.0f * ous_log(ous_plan_gain(plan, 0.5f * (edges[b][0] + edges[b][1])));
    }
    n->frame = (uint32_t)(0.25f * plan->rate + 0.5f);
    n->verdict = OUS_HELD_NOT_NREM;
}

static void vote(ous_nrem *own, ous_nrem_plan *n) {
    float rise[OUS_NREM_BANDS];
    own->frames += own->frames < NREM_FRAMES;
    const float rate = 1.0f / (float)own->frames;
    OUS_LANES(b, OUS_NREM_BANDS) {
        const float *sums = own->sums[b];
        const float level = ous_log(sums[0] + sums[1] + sums[2] + sums[3] + 1e-36f) - n->droop[b];
        own->usual[b] += rate * (level - own->usual[b]);
        rise[b] = level - own->usual[b];
        const float peak = ous_clamp(rise[b], 0.0f, 2.5f);
        own->peaks[b] += rate * (peak * peak - own->peaks[b]);
    }
    if (own->frames < NREM_FRAMES) return;
    n->score += BY_DELTA * (own->usual[OUS_DELTA] - own->usual[OUS_BETA]) +
                BY_BETA * ous_sqrt(own->peaks[OUS_BETA]) +
                BY_SIGMA * ous_sqrt(own->peaks[OUS_SIGMA]) + INTERCEPT;
    const float fast = STIR_DELTA * rise[OUS_DELTA] + STIR_SIGMA * rise[OUS_SIGMA] +
                       STIR_BETA * rise[OUS_BETA] + STIR_INTERCEPT;
    const float steep = ous_max(rise[OUS_WAKING_ALPHA] - ALPHA_RISE, rise[OUS_BETA] - BETA_RISE);
    n->stir += ous_max(fast, steep - 0.5f * ous_max(rise[OUS_SIGMA], 0.0f));
    n->voters++;
}

void ous_nrem_tick(ous_nrem *own, ous_nrem_plan *n, float x, uint32_t age) {
    if (age == 0) { /* start at rest under the first value */
        memset(own->filter, 0, sizeof own->filter);
        OUS_LANES(b, OUS_NREM_BANDS) own->filter[b][0].low = x;
    }
    OUS_LANES(b, OUS_NREM_BANDS) {
        float *sums = own->sums[b], y = ous_biquad_bandpass(&n->filter[b][0], &own->filter[b][0], x);
        y = ous_biquad_bandpass(&n->filter[b][1], &own->filter[b][1], y);
        if (n->position == 0) sums[3] = sums[2], sums[2] = sums[1], sums[1] = sums[0], sums[0] = 0.0f;
        sums[0] += y * y;
    }
    if (n->position + 1 == n->frame && age > 5 * n->frame) vote(own, n);
}

void ous_nrem_judge(ous_nrem_plan *n) {
    if (++n->position < n->frame) return;
    const float needed = n->verdict == OUS_HELD_NOT_NREM ? HYSTERESIS : -HYSTERESIS;
    if (n->voters) {
        n->aroused = n->stir > 0.0f ? AROUSAL_FRAMES : n->aroused - (n->aroused > 0);
        const int sleeps = n->score >= needed * (float)n->voters;
        n->verdict = !sleeps ? OUS_HELD_NOT_NREM : n->aroused ? OUS_HELD_AROUSAL : 0;
    }
    n->score = n->stir = 0.0f;
    n->position = n->voters = 0;
}
