/* One step of Fisher scoring for a fit in progress, with the choice of the slack. */
#ifndef OUS_FISHER_SCORING_H
#define OUS_FISHER_SCORING_H

#include "window_fit.h"

/* The normal equations, with Cholesky's factor in place of their lower triangle. The
 * factor's diagonal holds reciprocals. */
typedef struct {
    float root[OUS_TRIANGLE(OUS_PARAMETERS)];
    uint32_t count;
    float gain; /* that the move promises, in twice the log likelihood */
} ous_equations;

OUS_INLINE float ous_bin_freq(const ous_plan *plan, uint32_t i) {
    return plan->bin[i] * ous_plan_bin_width(plan);
}

/* Independent periodogram values per bin. */
float ous_scoring_weight(const ous_fit *fit, const ous_plan *plan);

/* The deviance at the best point over its expectation. */
float ous_scoring_misfit(const ous_fit *fit, const ous_plan *plan);

/* The limits of the j-th parameter, which belongs to a focus. */
void ous_scoring_bounds(const ous_fit *fit, const ous_plan *plan, uint32_t j, float *low,
                        float *high);

/* Set up the equations from the terms at the best point, and solve them for the move.
 * The sums take the place of the slopes. */
void ous_scoring_solve(ous_fit *fit, const ous_plan *plan, ous_terms *t, ous_equations *q);

/* Add the planned move to some parameters, within their bounds. */
void ous_scoring_move(const ous_fit *fit, const ous_plan *plan, float *p);

/* Try the planned move, or on the `last` call stay. Returns whether the climb is over,
 * with the terms and equations of the best point. */
int ous_scoring_step(ous_fit *fit, const ous_plan *plan, int last, ous_terms *t, ous_equations *q);

/* Minus twice the log likelihood, with the background integrated out as Laplace did. */
float ous_scoring_criterion(const ous_fit *fit, const ous_plan *plan, const ous_equations *q);

/* The standard error of the j-th parameter, or of its sum with the next if `terms` is 2. */
float ous_scoring_error(const ous_fit *fit, const ous_equations *q, uint32_t j, uint32_t terms);

#endif
