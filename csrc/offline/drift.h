/* A focus whose frequency moves slowly, under one decay.
 *
 * The frequency is a hidden Ornstein-Uhlenbeck process on a grid, seen through the
 * periodogram of each frame. Expectation and maximisation alternate: the chain gives the
 * frequency's law at each time, and the solver fits the spectrum that the signal would have
 * had if the frequency had stood still. No path is chosen, so none is overfitted. */
#ifndef OUS_DRIFT_H
#define OUS_DRIFT_H

#include "markov_chain.h"
#include "spectrum_fit.h"

/* cffi: begin */
#define OUS_DRIFT_CHOICES 5

typedef struct {
    uint32_t n_frames, n_batches;
    size_t stride;           /* from one frame to the next */
    const float *frames;     /* [frame][bin]: periodograms over the mean of each bin */
    const float *sizes;      /* [frame]: the segments in each */
    const uint8_t *fresh;    /* [frame]: whether it follows a long gap */
    double seconds;          /* from one frame to the next */
    double step;             /* Hz from one state to the next */
    double tolerance;        /* of the fits */
    const ous_chain *chains; /* [spread][memory], with OUS_DRIFT_CHOICES of each */
    const double *still;     /* [bin]: the model in which nothing moves */
    /* The result. A drift that was lost has one batch, and is the best of its rounds. */
    double *sums, *counts;           /* [batch][bin] and [batch] of the steady spectrum */
    double shares[OUS_CHAIN_STATES]; /* of the focus's power */
    double gain;                     /* in ln L, over `still` */
    uint32_t memory, lost;
} ous_drift;

/* The floats that the next function needs. */
size_t ous_drift_room(const ous_spectrum *s, const ous_drift *d);

/* Let the first focus of a fit move. Returns whether that beats `still`. */
int ous_follow_drift(const ous_spectrum *s, ous_drift *d, ous_solution *fit, void *room);
/* cffi: end */

#endif
