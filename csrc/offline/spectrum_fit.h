/* Whittle's likelihood of foci over a background, for the offline fits. Hosts only: a
 * night's spectrum is known so well that its likelihood needs doubles. */
#ifndef OUS_SPECTRUM_FIT_H
#define OUS_SPECTRUM_FIT_H

#include <stdint.h>

/* cffi: begin */
#define OUS_SPECTRUM_PARAMETERS 56

/* The parameters are the coefficients of the background's spline, and then ln decay,
 * freq and ln noise of each focus. */
typedef struct {
    uint32_t n_bins, n_splines, n_foci;
    double first, segment; /* bin i lies at (first + i) / segment Hz */
    double spacing;        /* of the knots, in ln f */
    double weight;         /* independent periodogram values that a bin is worth */
    double expected;       /* the weighted deviance of the true spectrum */
    double tolerance;      /* gain in the criterion at which to stop */
    const double *power, *used, *held; /* [bin]; held is added to the model as it is */
    const double *basis;               /* [spline][bin] */
    const double *lower, *upper;       /* [parameter]; equal bounds hold it */
    double *theta;                     /* [parameter]: the start, and then the best */
    double *model, *excess;            /* [bin]; the second is data / model - 1 */
    double *slopes;                    /* [parameter][bin]: of ln model */
    double *covariance;                /* [parameter][parameter] */
    double slack;                      /* of the background: the start, and then the best */
    double deviance, misfit;           /* weighted; and that over its expectation */
    double criterion; /* -2 ln of the likelihood, with the background integrated out */
} ous_spectrum;

void ous_spectrum_fit(ous_spectrum *s);

/* Write the expected Welch spectra [line][bin] of foci with a noise of one. */
void ous_spectrum_lines(const double *decays, const double *freqs, uint32_t n_lines,
                        double first, double segment, uint32_t n_bins, double *out);

/* The spacing of knots that dsp/spline_prior.h sets. */
double ous_spectrum_spacing(void);
/* cffi: end */

#endif
