#include "contrast.h"

#include "../dsp/maths.h"
#include "fir.h"

#define SLOTS OUS_CONTRAST_SLOTS
#define WIDE (4 * SLOTS) /* floats that are compared at once */
#define STEP OUS_CONTRAST_STEP
/* The exponent and seven bits of a float number the bins: 128 to the octave. */
#define BIN_SHIFT 16
#define INFINITE 0x7f800000u

/* The share of its power that an event itself puts into the flanks, at least. */
#define SPLATTER 1e-4f
/* What raises both flanks by more than this is a sharp wave, however large. */
#define BROAD 3.0f
/* Frames that keep rounding from making an event shorter than the shortest. */
#define ROUNDING 1e-3f

enum { BAND, LOWER, UPPER, SLOW, BANDS = SLOW }; /* the last needs no background */

void ous_contrast_power(const float *samples, size_t hop, const float *taps,
                        size_t length, size_t rows, float *restrict frames)
{
    float columns[OUS_FIR_BATCH][OUS_FIR_LANES];
    for (size_t row = 0; row < rows; row += OUS_FIR_BATCH) {
        const size_t count = rows - row < OUS_FIR_BATCH ? rows - row : OUS_FIR_BATCH;
        ous_fir_columns(samples + row * hop, hop, taps, length, *columns, OUS_FIR_LANES, count);
        for (size_t j = 0; j < count; j++, frames += 2 * SLOTS)
            OUS_LANES(i, 2 * SLOTS) {
                const float real = columns[j][i], imaginary = columns[j][2 * SLOTS + i];
                frames[i] = real * real + imaginary * imaginary;
            }
    }
}

OUS_INLINE uint32_t bin_of(float power)
{
    return (ous_bits(power) >> BIN_SHIFT) & (OUS_CONTRAST_BINS - 1);
}

static void running_median(const float *power, size_t count, size_t window, uint32_t *bins,
                           float *medians)
{
    const size_t rank = window / 2;
    size_t first = 0, stop = 0, below = 0, centre;
    uint32_t middle = bin_of(power[0]);
    memset(bins, 0, OUS_CONTRAST_BINS * sizeof *bins);
    for (centre = STEP / 2; centre < count + STEP / 2; centre += STEP, medians += SLOTS) {
        size_t begin = centre > rank ? centre - rank : 0;
        float low, high;
        begin = begin + window > count ? count - window : begin;
        for (; stop < begin + window; stop++) {
            const uint32_t bin = bin_of(power[stop * SLOTS]);
            bins[bin]++;
            below += bin < middle;
        }
        for (; first < begin; first++) {
            const uint32_t bin = bin_of(power[first * SLOTS]);
            bins[bin]--;
            below -= bin < middle;
        }
        while (below > rank)
            below -= bins[--middle];
        while (below + bins[middle] <= rank)
            below += bins[middle++];
        low = ous_from_bits(middle << BIN_SHIFT);
        high = ous_from_bits((middle + 1) << BIN_SHIFT);
        *medians = low + (high - low) * ((float)(rank - below) + 0.5f) / (float)bins[middle];
    }
}

void ous_contrast_background(const float *frames, size_t count, size_t window,
                             uint32_t *bins, float *medians)
{
    size_t band;
    for (band = 0; band < BANDS && count > 0 && window > 0; band++)
        running_median(frames + band, count, window < count ? window : count, bins,
                       medians + band);
}

/* How far the border lies beyond the frame `inside`, in frames, going by amplitude. */
static float overhang(float inside, float outside, float level)
{
    const float top = ous_sqrt(inside);
    return ous_clamp((top - ous_sqrt(level)) / (top - ous_sqrt(outside)), 0.0f, 1.0f);
}

static void add_frames(const float *frames, size_t first, size_t stop, float *sums)
{
    size_t i, band;
    for (i = first; i < stop; i++)
        for (band = 0; band < SLOTS; band++)
            sums[band] += frames[i * SLOTS + band];
}

/* Write the upper tercile of each slot to four digits, by halving the range of its bits. */
OUS_INLINE void tercile_frame(const float *frames, size_t count, float *terciles)
{
    const size_t whole = count * SLOTS / WIDE * WIDE;
    uint32_t bits[SLOTS] = {0};
    float rest[WIDE];
    for (size_t i = 0; i < WIDE; i++)
        rest[i] = whole + i < count * SLOTS ? frames[whole + i] : ous_from_bits(INFINITE);
    for (uint32_t bit = 1u << 30; bit >= 1u << 8; bit >>= 1) {
        uint32_t below[WIDE];
        float levels[WIDE];
        OUS_LANES(q, WIDE) levels[q] = ous_from_bits(bits[q % SLOTS] | bit);
        OUS_LANES(q, WIDE) below[q] = rest[q] < levels[q];
        for (size_t i = 0; i < whole; i += WIDE)
            OUS_LANES(q, WIDE) below[q] += frames[i + q] < levels[q];
        OUS_LANES(q, SLOTS) {
            const uint32_t all = below[q] + below[q + SLOTS] + below[q + 2 * SLOTS] + below[q + 3 * SLOTS];
            bits[q] |= all <= (uint32_t)(2 * count / 3) && (bits[q] | bit) < INFINITE ? bit : 0;
        }
    }
    OUS_LANES(q, SLOTS) terciles[q] = ous_from_bits(bits[q]);
}

/* Move `first` and `stop` in to the outermost frames above `level`, and write where the
 * power crosses it, in frames after `anchor`. */
static void find_borders(const float *frames, size_t count, size_t anchor, float level,
                         size_t *first, size_t *stop, float *borders)
{
    while (frames[*first * SLOTS] <= level)
        ++*first;
    while (frames[(*stop - 1) * SLOTS] <= level)
        --*stop;
    borders[0] = (float)(*first - anchor);
    borders[1] = (float)(*stop - 1 - anchor);
    if (*first > 0)
        borders[0] -= overhang(frames[*first * SLOTS], frames[(*first - 1) * SLOTS], level);
    if (*stop < count)
        borders[1] += overhang(frames[(*stop - 1) * SLOTS], frames[*stop * SLOTS], level);
}

/* Move `borders` towards `inner`, as far as leaves them `shortest` apart. */
static void narrow(float *borders, const float *inner, float shortest)
{
    const float length = borders[1] - borders[0], cut = length - (inner[1] - inner[0]);
    if (cut > 0.0f) {
        const float share = ous_clamp((length - shortest - ROUNDING) / cut, 0.0f, 1.0f);
        borders[0] += share * (inner[0] - borders[0]);
        borders[1] += share * (inner[1] - borders[1]);
    }
}

/* Score the run of frames from `first` to `stop`. Returns whether it is an event.
 * Its times count from `first`. */
static int score_run(const float *frames, size_t count, size_t first, size_t stop,
                     const float *background, const ous_contrast_rules *rules, float *row)
{
    const float border = rules->border * background[BAND];
    float inner[SLOTS] = {0}, outer[SLOTS], rise[BANDS], own[BANDS], core[2];
    float peak = 0.0f, area = 0.0f, level, contrast, splatter;
    const size_t anchor = first;
    size_t i, from, to;
    for (i = first; i < stop; i++)
        peak = ous_max(frames[i * SLOTS], peak);
    level = ous_max(rules->floor * peak, border);
    if (!(peak > level))
        return 0;
    find_borders(frames, count, anchor, level, &first, &stop, row);
    row[2] = row[1] - row[0];
    if (row[2] < rules->least)
        return 0;

    for (i = first; i < stop; i++)
        area += ous_log(frames[i * SLOTS] / border);
    from = first > rules->surround ? first - rules->surround : 0;
    to = count - stop > rules->surround ? stop + rules->surround : count;
    add_frames(frames, first, stop, inner);
    tercile_frame(frames + from * SLOTS, to - from, outer);
    splatter = SPLATTER * inner[BAND] / (float)(stop - first);
    for (i = BAND; i < BANDS; i++) {
        own[i] = inner[i] / (float)(stop - first) / (background[i] + splatter);
        rise[i] = (outer[i] + splatter) / (background[i] + splatter);
    }
    contrast = 2.0f * ous_log(inner[BAND] / inner[SLOW] * (inner[BAND] / inner[LOWER]) * own[BAND]) +
               3.0f * ous_log(inner[BAND] / (float)(stop - first) / (background[LOWER] + splatter)) -
               ous_log(rise[BAND]) - 6.0f * ous_log(rise[LOWER]);
    if (rules->has_upper) {
        const float broad = ous_min(own[LOWER], own[UPPER]) / BROAD;
        contrast -= 5.0f * ous_log(rise[UPPER]) + 16.0f * ous_log(ous_max(broad, 1.0f));
    }
    row[3] = area * ous_exp(rules->weight * contrast);
    find_borders(frames, count, anchor, ous_max(rules->edge * peak, level), &first, &stop,
                 core);
    narrow(row, core, rules->shortest);
    return 1;
}

size_t ous_contrast_events(const float *frames, size_t count, const float *medians,
                           size_t phase, const ous_contrast_rules *rules,
                           uint32_t *anchors, float *rows)
{
    size_t i, length = 0, found = 0;
    /* Borders add less than a frame each, so shorter runs need no look. */
    const size_t fewest = rules->least > 2.0f ? (size_t)rules->least - 1 : 1;
    for (i = 0; i <= count; i++) {
        const size_t above =
            i < count &&
            frames[i * SLOTS] > rules->border * medians[(i + phase) / STEP * SLOTS];
        if ((length & (above - 1)) >= fewest) {
            const size_t centre = i - 1 - length / 2;
            const float *background = medians + (centre + phase) / STEP * SLOTS;
            anchors[found] = (uint32_t)(i - length);
            found += (size_t)score_run(frames, count, i - length, i, background, rules,
                                       rows + 4 * found);
        }
        length = (length + 1) * above;
    }
    return found;
}
