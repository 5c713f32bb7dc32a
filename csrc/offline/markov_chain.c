#include "fused.h"
#include "markov_chain.h"

#include "product.h"

#define K OUS_CHAIN_STATES
#define NEGLIGIBLE 1e-9f /* a share of a law; it also keeps products from going subnormal */

/* A filter's belief. The next step begins on `weights` while their sum is still formed. */
typedef struct {
    float weights[K], inverse;
} belief;

/* Write the law one step on, or else the prior, and weigh it by a likelihood. */
OUS_INLINE float advance(const ous_chain *chain, int fresh, const float *chance, belief *b,
                         float *restrict ahead) {
    const size_t reach = ((size_t)chain->reach[0] + 3) / 4 * 4;
    if (fresh) memcpy(ahead, chain->prior, sizeof chain->prior);
    for (size_t to = 0; to < K && !fresh; to += OUS_WIDTH) {
        const size_t stop = to + OUS_WIDTH + reach < K ? to + OUS_WIDTH + reach : K;
        ous_vector sums[4] = {0};
        for (size_t from = to > reach ? to - reach : 0; from < stop; from += 4)
            OUS_EACH(j, 4) sums[j] += b->weights[from + j] * OUS_FROM(chain->moves[from + j] + to);
        OUS_AT(ahead + to) = ((sums[0] + sums[1]) + (sums[2] + sums[3])) * b->inverse + NEGLIGIBLE;
    }
    for (int k = 0; k < K; k++) b->weights[k] = ahead[k] * chance[k];
    const float total = ous_sum(b->weights, K);
    b->inverse = 1.0f / total;
    return total;
}

/* The chain is reversible, so the backward pass is the same filter run the other way. */
double ous_run_chain(const ous_chain *chain, const float *chances, const uint8_t *fresh,
                     size_t n_times, float *law) {
    belief b = {{0}, 0.0f};
    float ahead[K];
    double total = 0.0, product = 1.0;
    for (size_t t = 0; t < n_times; t++) {
        product *= (double)advance(chain, t == 0 || fresh[t], chances + t * K, &b, ahead);
        if (product < 1e-200) total += log(product), product = 1.0;
        if (law) memcpy(law + t * K, b.weights, sizeof b.weights);
    }
    for (size_t t = law ? n_times : 0; t-- > 0;) {
        float *own = law + t * K;
        advance(chain, t + 1 == n_times || fresh[t + 1], chances + t * K, &b, ahead);
        for (int k = 0; k < K; k++) own[k] *= ahead[k] / chain->prior[k];
        const float inverse = 1.0f / ous_sum(own, K);
        for (int k = 0; k < K; k++) own[k] *= inverse;
    }
    return total + log(product);
}
