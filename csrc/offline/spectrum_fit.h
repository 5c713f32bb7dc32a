/* Whittle's likelihood of foci over a background, for the offline fits. Hosts only: a
 * night's spectrum is known so well that its likelihood needs doubles. */
#ifndef OUS_SPECTRUM_FIT_H
#define OUS_SPECTRUM_FIT_H

#include <stddef.h>
#include <stdint.h>

/* cffi: begin */
#define OUS_SPECTRUM_PARAMETERS 56

/* A spectrum to explain, in units of its typical level. */
typedef struct {
    uint32_t n_bins, n_splines;
    uint32_t width;        /* n_bins, rounded up to a multiple of 8 */
    double first, segment; /* bin i lies at (first + i) / segment Hz */
    double spacing;        /* of the knots, in ln f */
    double weight;         /* independent periodogram values that a bin is worth */
    double expected;       /* the weighted deviance of the true spectrum */
    const double *power, *used, *held; /* [bin]; held is added to the model as it is */
    const double *basis;               /* [spline][bin] */
    const double *smoother;            /* [spline][bin]: from ln power to a spline near it */
    const double *lower, *upper;       /* [parameter] */
    /* Room to work in, which holds the last solution that was described. */
    double *model, *excess; /* [width]; the second is data / model - 1, and begins as zeros */
    double *slopes;         /* [parameter][width]: of ln model */
    double *covariance;     /* [parameter][OUS_SPECTRUM_PARAMETERS], once described */
} ous_spectrum;

/* The parameters are the coefficients of the background's spline, and then ln decay,
 * freq and ln noise of each focus. */
typedef struct {
    uint32_t n_foci;
    double theta[OUS_SPECTRUM_PARAMETERS];
    double slack;            /* of the background */
    double deviance, misfit; /* weighted; and that over its expectation */
    double criterion;        /* -2 ln of the likelihood, with the background integrated out */
} ous_solution;

/* Start the spline near a background [bin], which is overwritten. */
void ous_spectrum_start(const ous_spectrum *s, double *background, ous_solution *fit);

/* Go from the start to the best fit, until a step gains less than `tolerance`. */
void ous_spectrum_fit(const ous_spectrum *s, ous_solution *fit, double tolerance);

/* Fill in the spectrum's arrays for a solution. */
void ous_spectrum_describe(const ous_spectrum *s, const ous_solution *fit);

/* Write the expected Welch spectra [line][bin] of foci with a noise of one. */
void ous_spectrum_lines(const double *decays, const double *freqs, uint32_t n_lines,
                        double first, double segment, uint32_t n_bins, double *out);

/* The spacing of knots that dsp/spline_prior.h sets. */
double ous_spectrum_spacing(void);
/* cffi: end */

/* Write the background of a solution, with the foci from `first` up to `stop` added. */
void ous_spectrum_part(const ous_spectrum *s, const ous_solution *fit, uint32_t first,
                       uint32_t stop, double *out);

#endif
