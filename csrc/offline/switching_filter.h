/* The likelihood of a focus that is driven in episodes, each at a frequency of its own, and
 * the gradient of that likelihood.
 *
 * A hidden Markov chain has three states for each of several lines: quiet, and the two steps
 * of an episode. An episode may begin on any line, and the quiet after it stays on that line.
 * With y the signal after the whitening taps, in either regime of a line,
 *
 *   x[n] = pole x[n-1] + kick[n]
 *   y[n] = view x[n-1] + gain kick[n] + noise[n]
 *
 * where all is complex, and kick and noise are white and Gaussian. The filter keeps a Kalman
 * estimate per state, and merges the paths into a state by their moments (interacting
 * multiple models). It weighs a path by Student's law in place of Gauss's, for the sake of
 * artefacts. A second pass, backwards, differentiates each step of the first. */
#ifndef OUS_SWITCHING_FILTER_H
#define OUS_SWITCHING_FILTER_H

#include <stddef.h>
#include <stdint.h>

/* cffi: begin */
#define OUS_SWITCHING_TAPS 16
#define OUS_SWITCHING_STATES 3
#define OUS_SWITCHING_LONGEST 120 /* samples in a piece */

typedef struct {
    float taps_re[OUS_SWITCHING_TAPS], taps_im[OUS_SWITCHING_TAPS];
    float levels[3]; /* the noise's variance: steady, and by the power in each flank */
    float stay;      /* the chance that the quiet goes on for another sample */
} ous_switching_shared;

typedef struct {
    float pole_re[2], pole_im[2], view_re[2], view_im[2], gain[2]; /* quiet, and driven */
    float kick[2];                                                 /* its variance */
    float noise[2]; /* a factor on the noise's variance */
    float enter[2]; /* the chance that the quiet is followed by each step on this line */
    float keep;     /* that a step goes on */
    float pass;     /* that the first is followed by the second; what is left ends the episode */
    /* At the start of a piece: each state's probability, and that times the variance of x. */
    float share[OUS_SWITCHING_STATES], power[OUS_SWITCHING_STATES];
} ous_switching_line;

/* Return the floats of work space that so many lines need. */
size_t ous_switching_work(size_t n_lines);

/* Filter pieces of `signal`, given as pairs of start and stop, each on its own. A sample is
 * four floats: the real and imaginary parts of the signal, and the power in the lower and the
 * upper flank. The taps reach back before a piece's start. `model` holds an
 * ous_switching_shared and then `n_lines` of ous_switching_line.
 *
 * Each piece gets a row in `rows`: its log-likelihood less a constant a sample, and then the
 * derivative by each float of the model. `counted` is 1 or 0 for each line, and
 * `probability` gets for each sample of a piece the probability of an episode on a line that
 * counts, given the whole piece. */
void ous_switching_filter(const float *signal, const int64_t *pieces, size_t n_pieces,
                          const float *model, size_t n_lines, float *work, float *rows,
                          const float *counted, float *probability);
/* cffi: end */

#endif
