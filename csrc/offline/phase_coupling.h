/* Dynamical Bayesian inference of two coupled phases (Stankovski et al., 2012).
 *
 * A window enters the likelihood only through sums of products of the harmonics of its two
 * phases, so the iteration never returns to the samples. For Fourier order K, each phase
 * has the 6K + 2 series 1, cos, sin ... sin 2K, and then those up to K times the speed,
 * less its mean. An equation has (2K + 1)^2 terms: a constant, then the sine and the cosine
 * of each wave (k, s) > (0, 0), in ascending order. */
#ifndef OUS_PHASE_COUPLING_H
#define OUS_PHASE_COUPLING_H

#include <stddef.h>
#include <stdint.h>

/* cffi: begin */
typedef struct {
    size_t order;
    size_t count;  /* series: the data, and then their surrogates */
    double rate;   /* of the phases, in Hz */
    double growth; /* what each variance gains between windows, relative to itself */
    double *room;  /* zeros at first. It keeps each series' prior. */
} ous_coupling;

/* The doubles that `room` needs. */
size_t ous_coupling_room(size_t order, size_t count);

/* Infer consecutive windows. Each has, in `sums`, a square of products for each series; in
 * `speeds`, the two mean speeds and the two sums of squares around them; and in `carried`,
 * whether it takes its prior from the one before.
 *
 * Each gets the coefficients of both equations for each series, and for the data their
 * deviations and the noise matrix. Nothing is written for a singular window. */
void ous_coupling_infer(const ous_coupling *plan, size_t n_windows, const double *sums,
                        const double *speeds, const int64_t *carried, double *coefficients,
                        double *deviations, double *noises);
/* cffi: end */

#endif
