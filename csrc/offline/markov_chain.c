#include "markov_chain.h"

#include "../dsp/maths.h"

#define K OUS_CHAIN_STATES
#define NEGLIGIBLE 1e-9f /* a share of a law; it also keeps products from going subnormal */

/* Multiply a law by a likelihood and scale it to a sum of one. Returns the sum before. */
OUS_INLINE float update(const float *law, const float *chance, float *restrict out) {
    float sums[8] = {0.0f}, total = 0.0f;
    for (int k = 0; k < K; k++) out[k] = law[k] * chance[k];
    for (int k = 0; k < K; k += 8)
        for (int j = 0; j < 8; j++) sums[j] += out[k + j];
    for (int j = 0; j < 8; j++) total += sums[j];
    const float inverse = 1.0f / total;
    for (int k = 0; k < K; k++) out[k] *= inverse;
    return total;
}

OUS_INLINE void predict(const float *law, const float *moves, float *restrict out) {
    float sums[K];
    for (int k = 0; k < K; k++) sums[k] = NEGLIGIBLE;
    for (int from = 0; from < K; from++)
        if (law[from] > NEGLIGIBLE)
            for (int k = 0; k < K; k++) sums[k] += law[from] * moves[from * K + k];
    memcpy(out, sums, sizeof sums);
}

/* The chain is reversible, so the backward pass is the same filter run the other way. */
OUS_CLONES
double ous_chain(const float *chances, const uint8_t *fresh, uint32_t n_times,
                 const float *moves, const float *prior, int smooth, float *law) {
    float ahead[K], filtered[K], gain[K], joint[K];
    double total = 0.0;
    for (size_t t = 0; t < n_times; t++) {
        if (t == 0 || fresh[t])
            memcpy(ahead, prior, sizeof ahead);
        else
            predict(law + (t - 1) * K, moves, ahead);
        total += (double)ous_log(update(ahead, chances + t * K, law + t * K));
    }
    for (size_t t = smooth ? n_times : 0; t-- > 0;) {
        if (t + 1 == n_times || fresh[t + 1])
            memcpy(ahead, prior, sizeof ahead);
        else
            predict(filtered, moves, ahead);
        for (int k = 0; k < K; k++) gain[k] = ahead[k] / prior[k];
        update(law + t * K, gain, joint);
        memcpy(law + t * K, joint, sizeof joint);
        update(ahead, chances + t * K, filtered);
    }
    return total;
}
