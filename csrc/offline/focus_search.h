/* Choosing the foci of a spectrum, one at a time, by their marginal likelihood. */
#ifndef OUS_FOCUS_SEARCH_H
#define OUS_FOCUS_SEARCH_H

#include "spectrum_fit.h"

/* cffi: begin */
#define OUS_SEARCH_GROUP 48

/* Where a new focus may start. */
typedef struct {
    uint32_t n_groups;
    const double *places; /* [group][member]: decay and frequency */
    const float *lines;   /* [group][bin][member]: for a noise of one */
    float *room;          /* [OUS_SPECTRUM_PARAMETERS + 2][bin] */
} ous_candidates;

/* Add foci while they pay, and drop those that later ones make needless. */
void ous_find_foci(const ous_spectrum *s, const ous_candidates *candidates, uint32_t most_foci,
                   ous_solution *best);
/* cffi: end */

#endif
