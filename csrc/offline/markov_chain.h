/* The forward-backward algorithm of a hidden Markov chain. Hosts only. */
#ifndef OUS_MARKOV_CHAIN_H
#define OUS_MARKOV_CHAIN_H

#include <stdint.h>

/* cffi: begin */
#define OUS_CHAIN_STATES 48

/* Return the log likelihood of a reversible chain, and write its filtered law.
 *
 * `chances` [time][state] are likelihoods of at most one, with a floor. `moves` [from][to]
 * must be in balance with `prior`, from which the chain starts wherever `fresh` is set.
 * With `smooth`, the law [time][state] is given all of the times. */
double ous_chain(const float *chances, const uint8_t *fresh, uint32_t n_times,
                 const float *moves, const float *prior, int smooth, float *law);
/* cffi: end */

#endif
