#include "beats.h"

#include "../dsp/maths.h"

#define TAPS OUS_BEATS_TAPS
#define BACK OUS_BEATS_BACK
#define RING (2 * BACK)
#define CELL OUS_BEATS_CELL
#define BATCH 64 /* cells */
#define NEVER (-1e30f)

OUS_INLINE float size_of(const float *x)
{
    return ((fabsf(x[0]) + fabsf(x[4])) + (fabsf(x[2]) + fabsf(x[6]))) +
           ((fabsf(x[1]) + fabsf(x[5])) + (fabsf(x[3]) + fabsf(x[7])));
}

size_t ous_beats_peaks(const float *samples, size_t count, size_t reach, float least,
                       float *restrict sizes, double *restrict rows)
{
    const size_t cells = count / CELL;
    size_t found = 0, first = 0, stop = 0;
    double sum = 0.0;
    for (size_t cell = 0; cell < cells; cell++) sizes[cell] = size_of(samples + cell * CELL);
    /* Peaks come at random, so no loop branches on one. */
    for (size_t begin = 1; begin + 1 < cells; begin += BATCH) {
        const size_t end = begin + BATCH < cells ? begin + BATCH : cells - 1;
        const float *x = samples + begin * CELL;
        float means[BATCH * CELL];
        uint8_t tops[BATCH * CELL];
        uint32_t places[BATCH * CELL / 2 + 1];
        size_t peaks = 0;
        for (size_t cell = begin; cell < end; cell++) {
            double change = 0.0;
            for (; stop < cells && stop <= cell + reach; stop++) change += (double)sizes[stop];
            if (first + reach < cell) change -= (double)sizes[first++];
            const float mean = (float)(sum += change) / (float)(int32_t)((stop - first) * CELL);
            OUS_LANES(q, CELL) means[(cell - begin) * CELL + q] = mean;
        }
        for (size_t i = 0; i < (end - begin) * CELL; i++)
            tops[i] = (uint8_t)((x[i] > (x - 1)[i]) & (x[i] >= x[i + 1]) &
                                (x[i] > least * means[i]) & (means[i] > 0.0f));
        /* Of two neighbours, one at most is a peak. */
        for (uint32_t i = 0; i < (end - begin) * CELL; i += 2)
            places[peaks] = i + tops[i + 1], peaks += (size_t)(tops[i] | tops[i + 1]);
        for (size_t k = 0; k < peaks; k++, found++) {
            const size_t i = places[k];
            const float before = (x - 1)[i], top = x[i], after = x[i + 1];
            const float shift = 0.5f * (before - after) / ((before - top) + (after - top));
            rows[2 * found] = (double)(int64_t)(begin * CELL + i) + (double)shift;
            rows[2 * found + 1] = (double)((top - 0.25f * (before - after) * shift) / means[i]);
        }
    }
    return found;
}

/* The best totals of chains that end in a peak: by its forerunner, as a chain's first, and
 * of all chains that end there or sooner. Slot k is the peak k + 1 before. */
typedef struct {
    float total[BACK], interval[BACK], first, best;
} ending;

/* What a peak keeps for the way back, after the slot that each of its own slots came from. */
enum { WINNER = BACK, LEADS, CLEAR, KEPT };

void ous_beats_chain(const double *times, const float *gains, size_t count,
                     const ous_beats_rules *rules, uint8_t *room, uint8_t *chosen)
{
    ending ring[RING];
    float best = 0.0f;
    for (size_t i = 0; i < count; i++) {
        ending *now = ring + i % RING;
        uint8_t *kept = room + i * KEPT;
        size_t k = 0;
        while (k < i && k + 1 < BACK && times[i] - times[i - 1 - k] < rules->shortest) k++;
        kept[CLEAR] = (uint8_t)k;
        now->first = (k < i ? ring[(i - 1 - k) % RING].best : 0.0f) - rules->opening + gains[i];
        OUS_LANES(m, BACK) now->total[m] = NEVER, now->interval[m] = 1.0f;
        kept[LEADS] = 0;
        for (; k < i && k < BACK && times[i] - times[i - 1 - k] <= rules->longest; k++) {
            const ending *from = ring + (i - 1 - k) % RING;
            const float interval = (float)(times[i] - times[i - 1 - k]);
            const float stiffness = rules->stiffness / interval;
            uint32_t way = 0; /* what it saves on a new chain, with its slot in the last bits */
            OUS_LANES(m, BACK) {
                const float change = interval - from->interval[m];
                const float cost = stiffness * change * change / from->interval[m];
                const uint32_t bits = ous_bits(ous_max(from->total[m] - from->first - cost, 0.0f));
                const uint32_t own = (bits & (0u - BACK)) | (uint32_t)m;
                way = own > way ? own : way;
            }
            const float total = from->first + ous_from_bits(way & (0u - BACK)) + gains[i];
            kept[k] = (uint8_t)(way < BACK ? BACK : way % BACK);
            now->interval[k] = interval, now->total[k] = total;
            if (total > best) best = total, kept[WINNER] = (uint8_t)k, kept[LEADS] = 1;
        }
        now->best = best, chosen[i] = 0;
    }
    for (size_t left = count; left > 0;) {
        size_t at = --left;
        if (!room[at * KEPT + LEADS]) continue;
        chosen[at] = 1;
        for (size_t k = room[at * KEPT + WINNER]; k < BACK; chosen[at] = 1) {
            const size_t next = room[at * KEPT + k];
            at -= k + 1, k = next;
        }
        left = at - room[at * KEPT + CLEAR];
    }
}

void ous_beats_gather(const float *restrict samples, const int64_t *starts,
                      const float *restrict taps, const int64_t *groups, size_t count,
                      size_t length, float limit, float *restrict rows, int64_t *counts)
{
    for (size_t j = 0; j < count; j++, taps += TAPS) {
        const float *x = samples + (size_t)starts[j], level = x[0];
        float *row = rows + (size_t)groups[j] * length;
        int usable = 1;
        for (size_t i = 0; i < length + TAPS - 1; i++) usable &= fabsf(x[i] - level) <= limit;
        counts[groups[j]] += usable;
        for (size_t i = 0; usable && i < length; i++) {
            float sum = 0.0f;
            for (size_t k = 0; k < TAPS; k++) sum += taps[k] * (x[i + k] - level);
            row[i] += sum;
        }
    }
}

void ous_beats_subtract(float *restrict samples, const int64_t *starts,
                        const float *restrict taps, const int64_t *groups,
                        size_t count, size_t length, const float *restrict rows)
{
    for (size_t j = 0; j < count; j++, taps += TAPS) {
        const float *row = rows + (size_t)groups[j] * (length + 2 * (TAPS - 1));
        float *x = samples + (size_t)starts[j];
        for (size_t i = 0; i < length + TAPS - 1; i++) {
            float sum = 0.0f;
            for (size_t k = 0; k < TAPS; k++) sum += taps[k] * row[i + TAPS - 1 - k];
            x[i] -= sum;
        }
    }
}
