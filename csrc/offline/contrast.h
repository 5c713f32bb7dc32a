/* The offline contrast detector: runs of band power above the background, and their score.
 *
 * A frame is OUS_CONTRAST_SLOTS floats: the power in the band, in the flank below, in the
 * flank above, and in the slow waves under the flank below. */
#ifndef OUS_CONTRAST_H
#define OUS_CONTRAST_H

#include <stddef.h>
#include <stdint.h>

/* cffi: begin */
#define OUS_CONTRAST_SLOTS 4
#define OUS_CONTRAST_STEP 16
#define OUS_CONTRAST_BINS 32768

typedef struct {
    float border;   /* times the background: the power at which a candidate starts and ends */
    float floor;    /* times its own peak: the least power in a candidate */
    float edge;     /* times its own peak: the power at the borders that are reported */
    float weight;   /* the exponent of the contrast in the score */
    float least;    /* frames in a candidate */
    float shortest; /* frames between the borders that are reported, if it has so many */
    size_t surround; /* frames on each side in which the flanks should be calm */
    int has_upper;   /* whether the flank above exists */
} ous_contrast_rules;

/* Two frames for each row that ous_fir_columns gives, whose lanes hold their real parts
 * and then their imaginary ones. */
void ous_contrast_power(const float *samples, size_t hop, const float *taps, size_t length,
                        size_t rows, float *frames);

/* Write the median frame of the `window` frames around every OUS_CONTRAST_STEP frames,
 * to 0.5 %. At the ends the window stops moving. `bins` is OUS_CONTRAST_BINS of scratch. */
void ous_contrast_background(const float *frames, size_t count, size_t window,
                             uint32_t *bins, float *medians);

/* Write rows of (onset, end, the candidate's length, score) and return how many: at most
 * count / 2 + 1. Times are in frames after the row's entry in `anchors`.
 * Frame i has the background medians[(i + phase) / OUS_CONTRAST_STEP]. The score is
 *
 *   sum of ln(power / border level) * contrast^weight
 *   contrast = (band / slow * band / below * own rise)^2 * (band / background below)^3
 *              / (rise * rise below^6 * rise above^5)
 *
 * Powers are means in the event, and an own rise is such a mean over its background. A rise is
 * the upper tercile around the event over that. Where both flanks have a large own rise, the
 * contrast falls with the 16th power of the lesser.
 */
size_t ous_contrast_events(const float *frames, size_t count, const float *medians,
                           size_t phase, const ous_contrast_rules *rules,
                           uint32_t *anchors, float *rows);
/* cffi: end */

#endif
