#include "beats.h"

#include "../dsp/maths.h"

#define TAPS OUS_BEATS_TAPS
#define BACK OUS_BEATS_BACK
#define RING (2 * BACK)
#define CELL OUS_BEATS_CELL
#define NEVER (-1e30f)

OUS_INLINE double size_of(const float *samples, size_t cell)
{
    float size[CELL];
    OUS_LANES(q, CELL) size[q] = fabsf(samples[cell * CELL + q]);
    return (double)(((size[0] + size[4]) + (size[2] + size[6])) +
                    ((size[1] + size[5]) + (size[3] + size[7])));
}

OUS_CLONES size_t ous_beats_peaks(const float *samples, size_t count, size_t reach, float least,
                                  double *rows)
{
    const size_t cells = count / CELL;
    size_t found = 0, first = 0, stop = 0;
    double sum = 0.0;
    for (size_t cell = 1; cell + 1 < cells; cell++) {
        for (; stop < cells && stop <= cell + reach; stop++) sum += size_of(samples, stop);
        for (; first + reach < cell; first++) sum -= size_of(samples, first);
        const float mean = (float)sum / (float)((stop - first) * CELL), *x = samples + cell * CELL;
        unsigned peaks = 0;
        OUS_LANES(q, CELL)
            peaks |= (unsigned)((x[q] > (x - 1)[q]) & (x[q] >= x[q + 1]) & (x[q] > least * mean)) << q;
        for (peaks *= mean > 0.0f; peaks; peaks &= peaks - 1) {
            /* The exponent of the lowest bit is its place. */
            const size_t q = (ous_bits((float)(peaks & (0 - peaks))) >> 23) - 127;
            const float before = (x - 1)[q], top = x[q], after = x[q + 1];
            const float shift = 0.5f * (before - after) / ((before - top) + (after - top));
            rows[2 * found] = (double)(cell * CELL + q) + (double)shift;
            rows[2 * found++ + 1] = (double)((top - 0.25f * (before - after) * shift) / mean);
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

OUS_CLONES void ous_beats_chain(const double *times, const float *gains, size_t count,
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

OUS_CLONES void ous_beats_gather(const float *restrict samples, const int64_t *starts,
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

OUS_CLONES void ous_beats_subtract(float *restrict samples, const int64_t *starts,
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
