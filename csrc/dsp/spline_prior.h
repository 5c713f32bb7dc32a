/* The background under a rhythm, as the tracker and the offline fits share it.
 *
 * Its logarithm g is a cubic spline in u, the logarithm of frequency. A fit pays
 * (integral of g''^2 du) / slack for bending it, so a power law is free. The data choose
 * the slack, by MacKay's fixed point for the marginal likelihood. */
#ifndef OUS_SPLINE_PRIOR_H
#define OUS_SPLINE_PRIOR_H

#define OUS_KNOT_SPACING 0.27f /* in u, at most; 2.7 Hz at 10 Hz */
#define OUS_MOST_SLACK 9.0f    /* with more, the background takes the flanks of a peak */
/* A prior for a power law, which fades as data grow. Over the periodogram values that a
 * bin is worth (14 in a minute), it is the degrees of freedom that bending must use. */
#define OUS_PLAINNESS 4.0f

#endif
