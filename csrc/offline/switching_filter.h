/* The likelihood of a focus whose parameters switch with a hidden Markov chain.
 *
 * State 0 of the chain is quiet, and the others are the steps of an episode. In either
 * regime,
 *
 *   x[n] = pole x[n-1] + kick[n]
 *   y[n] + tilt y[n-1] = view x[n-1] + gain kick[n] + noise[n]
 *
 * where all is complex, and kick and noise are white and Gaussian. The filter keeps a
 * Kalman estimate per state, and merges the paths into each state by their moments
 * (second-order generalised pseudo-Bayes). It weighs a path by Student's law in place of
 * Gauss's, for the sake of artefacts. It runs OUS_SWITCHING_LANES models at once, so that
 * one pass gives a likelihood and its gradient. */
#ifndef OUS_SWITCHING_FILTER_H
#define OUS_SWITCHING_FILTER_H

#include <stddef.h>
#include <stdint.h>

/* cffi: begin */
#define OUS_SWITCHING_LANES 16
#define OUS_SWITCHING_STATES 3

/* A value for each model. */
typedef float ous_lanes[OUS_SWITCHING_LANES];

typedef struct {
    ous_lanes pole_re[2], pole_im[2], view_re[2], view_im[2], gain[2]; /* by regime */
    ous_lanes kick[2];                                                 /* its variance */
    ous_lanes tilt_re, tilt_im;
    /* The noise's variance is level + below * lower flank + above * upper flank. */
    ous_lanes level, below, above;
    ous_lanes move[OUS_SWITCHING_STATES][OUS_SWITCHING_STATES]; /* from, to */
    ous_lanes share[OUS_SWITCHING_STATES];    /* probability at the start */
    ous_lanes variance[OUS_SWITCHING_STATES]; /* of x at the start */
} ous_switching_model;

/* Filter pieces of `signal`, given as pairs of start and stop. A sample is four floats: the
 * real and imaginary parts of y, and the power in the lower and the upper flank. A piece
 * that starts where the last one stopped continues it. Each gets a row of
 * OUS_SWITCHING_LANES in `likelihoods`: its log-likelihood, less a constant a sample.
 *
 * `trail` is NULL, or has a square of OUS_SWITCHING_STATES floats for each sample of the
 * signal. Lane 0 leaves there the weight of each path (to, from). */
void ous_switching_filter(const float *signal, const int64_t *pieces, size_t n_pieces,
                          const ous_switching_model *model, double *likelihoods,
                          float *trail);

/* The same for a focus that never leaves the episodes' regime: a plain Kalman filter. */
void ous_switching_steady(const float *signal, const int64_t *pieces, size_t n_pieces,
                          const ous_switching_model *model, double *likelihoods);

/* From the trail of `count` consecutive samples, write the probability that each lies in
 * an episode, given all of them. */
void ous_switching_smooth(const float *trail, size_t count, float *probability);
/* cffi: end */

#endif
