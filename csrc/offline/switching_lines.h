/* From sources to the models that the switching filter takes.
 *
 * The band's filter and the whitening change a line. A moved pole and two taps give it again,
 * by least squares in the logarithm of the spectrum around it. All is in double precision,
 * so that the differences between close models give the gradient. */
#ifndef OUS_SWITCHING_LINES_H
#define OUS_SWITCHING_LINES_H

#include "switching_filter.h"

/* cffi: begin */
#define OUS_SWITCHING_POINTS 32 /* of the slow signal's spectrum */
#define OUS_SWITCHING_TERMS 7   /* of a polynomial of the aliasing */

/* A focus at one frequency. Times are slow samples. */
typedef struct {
    double enter, length;      /* episodes per quiet sample, and their mean length */
    double freq;               /* radians from the band's centre */
    double decay[2], noise[2]; /* quiet, and driven */
    double nugget;             /* a factor on the background within an episode */
} ous_switching_source;

typedef struct {
    double centre;                        /* of the band, in radians */
    double weights[OUS_SWITCHING_POINTS]; /* of the fit, by the distance from a line */
    /* Level, bend and tilt of a filtered line over a sampled one, by powers of its `freq`. */
    double aliasing[OUS_SWITCHING_TERMS][3];
} ous_switching_band;

/* Write `n_models` models as rows of doubles, in the order of the filter's floats. Each has
 * `n_lines` sources, of which the first `n_filtered` pass through the filters, the complex
 * cepstrum of its whitening filter, and three levels. What a model shares with the first is
 * computed once. */
void ous_switching_lay_out(const ous_switching_band *band, const ous_switching_source *sources,
                           const double *cepstra, const double *levels, size_t n_models,
                           size_t n_lines, size_t n_filtered, double *models);
/* cffi: end */

#endif
