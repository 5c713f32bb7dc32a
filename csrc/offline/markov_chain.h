/* The forward-backward algorithm of a hidden Markov chain. Hosts only. */
#ifndef OUS_MARKOV_CHAIN_H
#define OUS_MARKOV_CHAIN_H

#include <stddef.h>
#include <stdint.h>

/* cffi: begin */
#define OUS_CHAIN_STATES 48

/* A reversible chain: its moves are in balance with the prior. */
typedef struct {
    float moves[OUS_CHAIN_STATES][OUS_CHAIN_STATES]; /* from, to */
    float prior[OUS_CHAIN_STATES];
    float reach[16]; /* no move goes further than the first; the rest keeps chains aligned */
} ous_chain;
/* cffi: end */

/* Return the log likelihood.
 *
 * `chances` [time][state] are likelihoods of at most one, with a floor. The chain starts
 * from its prior wherever `fresh` is set. `law` is NULL, or gets the law [time][state]
 * given all of the times. */
double ous_run_chain(const ous_chain *chain, const float *chances, const uint8_t *fresh,
                     size_t n_times, float *law);

#endif
