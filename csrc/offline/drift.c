#include "fused.h"
#include "drift.h"

#include "product.h"

#define K OUS_CHAIN_STATES
#define MIDDLE (K / 2)
#define CHOICES OUS_DRIFT_CHOICES
#define PROMISING 1.0 /* the gain in ln L that is needed at the start */
#define EVIDENCE 4.0  /* and at the end */
#define CERTAIN 30.0  /* a gain that leaves no doubt of a drift */
#define MOST_ROUNDS 15
#define SETTLED 0.012         /* in ln decay */
#define LEAST_CHANCE (-15.0f) /* in ln L, so that no one frame decides the path */
#define PIECES 4              /* runs of frames that choose spread and memory */
#define PIECE 150             /* frames in each */
#define BURST 2.0f            /* times the usual power, from which a frame counts for no more */
#define LAG 8.0               /* s, over which no burst lasts */
#define CHANCE 1.15           /* times the expected disagreement of frames */
#define BLOCK 30.0            /* s, over which the background's shape and the focus's size hold */

#define BINS for (size_t i = 0; i < p->w; i++)
#define STATES for (size_t k = 0; k < K; k++)

/* The law of the frequency in each frame. A row of bins is `w` floats, and unused beyond n.
 *
 * Real backgrounds rise and tilt, and rhythms come and go. Neither must move the
 * frequency, so each block of frames has its own smooth gain and size of focus. */
typedef struct {
    const ous_drift *d;
    size_t n, w, count, blocks, spread, memory;
    double weight, most; /* of one segment's bins; and the ln L that `chances` leave out */
    double *exact, *steady;                  /* [bin] */
    float *power, *used, *still, *rest;      /* [bin] */
    float *smooth, *spare;                   /* [3][bin], orthonormal; [4][bin] */
    float *lines, *models, *logs, *contrast; /* [state][bin]; the last [bin][state] */
    float *frames, *levels;                  /* [frame][bin]; [block][bin], of ln power */
    float *law, *chances, *trial;            /* [frame][state] */
    float *weights, *path, *strength;        /* [frame] */
} path;

static size_t first_of(const path *p, size_t block) {
    return (block * p->count + p->blocks - 1) / p->blocks;
}

/* Lay the arrays out in the room, if there is one, and return the floats that they take. */
static size_t lay_out(path *p, const ous_spectrum *s, const ous_drift *d, void *room) {
    const size_t w = (s->n_bins + K - 1) / K * K, t = d->n_frames;
    const size_t blocks = (size_t)fmin(fmax(rint((double)t * d->seconds / BLOCK), 1.0), (double)t);
    const struct { float **array; size_t size; } parts[] = {
        {&p->power, w}, {&p->used, w}, {&p->still, w}, {&p->rest, w}, {&p->smooth, 3 * w},
        {&p->spare, 4 * w}, {&p->lines, K * w}, {&p->models, K * w}, {&p->logs, K * w},
        {&p->contrast, K * w}, {&p->frames, t * w}, {&p->levels, blocks * w}, {&p->law, t * K},
        {&p->chances, t * K + K}, {&p->trial, t * K}, {&p->weights, t}, {&p->path, t},
        {&p->strength, t}};
    size_t taken = 4 * w;
    p->d = d, p->n = s->n_bins, p->w = w, p->count = t, p->blocks = blocks;
    p->exact = room, p->steady = room ? p->exact + w : NULL;
    for (size_t j = 0; j < sizeof parts / sizeof *parts; taken += parts[j++].size)
        *parts[j].array = room ? (float *)room + taken : NULL;
    return taken;
}

size_t ous_drift_room(const ous_spectrum *s, const ous_drift *d) {
    path p;
    return lay_out(&p, s, d, NULL);
}

OUS_INLINE float dot(const path *p, const float *a, const float *b) {
    ous_vector sums[OUS_PARTS] = {0};
    for (size_t i = 0; i < p->w; i += 16)
        OUS_EACH(v, OUS_PARTS)
            sums[v] += OUS_FROM(a + i + v * OUS_WIDTH) * OUS_FROM(b + i + v * OUS_WIDTH);
    return ous_total(sums);
}

/* Write the part of a row of used bins that the first `terms` smooth ones explain. */
OUS_INLINE void project(const path *p, const float *row, size_t terms, float *restrict out) {
    BINS out[i] = 0.0f;
    for (const float *term = p->smooth; terms-- > 0; term += p->w) {
        const float along = dot(p, row, term);
        BINS out[i] += along * term[i];
    }
}

static void begin(path *p, const ous_spectrum *s) {
    const ous_drift *d = p->d;
    float *term = p->smooth, *scratch = p->spare, *place = scratch + p->w, segments = 0.0f;
    BINS {
        const size_t bin = i < p->n ? i : 0;
        p->power[i] = (float)s->power[bin], p->still[i] = (float)d->still[bin];
        p->used[i] = i < p->n ? (float)s->used[i] : 0.0f;
        place[i] = ous_log((float)((s->first + (double)bin) / (s->first + (double)p->n / 3.0)));
    }
    for (size_t j = 0; j < 3; j++, term += p->w) { /* a parabola in ln f */
        BINS term[i] = j ? term[i - p->w] * place[i] : p->used[i];
        project(p, term, j, scratch);
        BINS term[i] -= scratch[i];
        const float inverse = 1.0f / ous_sqrt(dot(p, term, term));
        BINS term[i] *= inverse;
    }
    for (size_t block = 0, t = 0; block < p->blocks; block++) {
        const size_t stop = first_of(p, block + 1);
        const float share = 1.0f / (float)(stop - t);
        float *level = p->levels + block * p->w;
        BINS level[i] = 0.0f;
        for (; t < stop; t++) {
            float *frame = memcpy(p->frames + t * p->w, d->frames + t * d->stride, 4 * p->n);
            memset(frame + p->n, 0, (p->w - p->n) * sizeof *frame);
            BINS level[i] += frame[i];
            STATES p->law[t * K + k] = k == MIDDLE ? 1.0f : 0.0f;
            segments += d->sizes[t];
        }
        BINS level[i] = ous_log(level[i] * share + 1e-30f);
    }
    p->weight = s->weight / (double)segments;
    p->spread = p->memory = 1;
}

/* Write one over a block's gain by bin, and return the focus's size beyond that gain. */
OUS_INLINE float adapt(const path *p, size_t block, float *restrict inverse, float *strength) {
    const size_t first = first_of(p, block), stop = first_of(p, block + 1);
    float law[K] = {0}, *restrict left = p->spare, *restrict share = left + p->w;
    float *restrict own = share + p->w;
    for (size_t t = first; t < stop; t++) STATES law[k] += p->law[t * K + k];
    STATES law[k] /= (float)(stop - first);
    for (size_t i = 0; i < p->w; i += K) ous_product(law, 0, 1, p->lines + i, p->w, K, own + i, 0);
    BINS {
        const float model = p->rest[i] + own[i];
        left[i] = (p->levels[block * p->w + i] + ous_log(p->power[i] / model)) * p->used[i];
        share[i] = own[i] / model * p->used[i];
    }
    project(p, share, 3, own);
    BINS own[i] = share[i] - own[i];
    const float excess = dot(p, own, left) / (dot(p, own, own) + 1e-3f);
    BINS left[i] -= excess * share[i];
    project(p, left, 3, own);
    BINS inverse[i] = p->used[i] / (own[i] = ous_exp(own[i]));
    /* Where a usual focus is absent, the excess of ln power is near -1.5. */
    const float size = ous_clamp(1.0f + excess / 1.5f, 0.01f, 3.0f);
    *strength = size * dot(p, own, p->lines + MIDDLE * p->w);
    return size;
}

/* Return by what factor the frames disagree more than a Gaussian focus's would.
 *
 * Real bursts each have their own frequency. That belongs to the decay, so it must count as
 * noise. Frames two apart share no samples. */
OUS_INLINE float jitter(const path *p) {
    const size_t lag = (size_t)fmin(fmax(rint(LAG / p->d->seconds), 1.0), (double)(p->count / 3));
    double seen = 0.0, sum = 0.0, squares = 0.0, moved[2] = {0.0};
    float steps[K], *restrict step = p->spare;
    for (size_t k = 1; k + 1 < K; k++) {
        BINS step[i] = (p->logs[(k + 1) * p->w + i] - p->logs[(k - 1) * p->w + i]) * p->used[i];
        steps[k] = dot(p, step, step);
    }
    for (size_t t = 0; t < p->count; t++) {
        const float *law = p->law + t * K, *logs = p->chances + t * K;
        float moments[K];
        uint32_t key = 0; /* the likeliest state, in the low bits of its probability */
        for (uint32_t k = 0; k < K; k++) {
            const uint32_t own = (ous_bits(law[k]) & ~63u) | (63u - k);
            key = own > key ? own : key;
            moments[k] = law[k] * (float)(int32_t)k;
        }
        p->path[t] = ous_sum(moments, K);
        if (t == 0 || t + 1 == p->count) continue;
        const size_t k = (size_t)ous_clamp((float)(63u - (key & 63u)), 1.0f, K - 2.0f);
        const float *early = logs - K + k, *late = logs + K + k;
        const double change = (double)((late[1] - late[-1]) - (early[1] - early[-1]));
        const double variance = (double)(steps[k] * (p->weights[t + 1] + p->weights[t - 1])) / 2.0;
        seen += change * change, sum += variance, squares += variance * variance;
    }
    /* The path's own diffusion per frame, from lags that bursts do not reach. */
    for (size_t j = 0, apart = lag; j < 2; j++, apart += lag) {
        for (size_t t = apart; t < p->count; t++) {
            const float way = p->path[t] - p->path[t - apart];
            moved[j] += (double)(way * way);
        }
        moved[j] /= (double)(p->count - apart);
    }
    const double diffusion = fmax(moved[1] - moved[0], 0.0) / (double)lag;
    const double expected = 2.0 * sum + squares * diffusion / 2.0;
    return (float)fmax(seen / expected / CHANCE, 1.0);
}

/* Take the model of each state from a fit, and find the chance of each frame under it. */
static void observe(path *p, const ous_spectrum *s, const ous_solution *fit) {
    const double *focus = fit->theta + s->n_splines, decay = exp(focus[0]), noise = exp(focus[2]);
    const float n_used = ous_sum(p->used, p->w);
    float base[K], strength, *inverse = p->spare + 3 * p->w, *evened = p->spare;
    ous_spectrum_part(s, fit, 1, fit->n_foci, p->exact);
    BINS p->rest[i] = i < p->n ? (float)(p->exact[i] + s->held[i]) : 1.0f;
    STATES {
        const double freq = focus[1] + ((double)k - MIDDLE) * p->d->step;
        float *restrict line = p->lines + k * p->w, *restrict model = p->models + k * p->w;
        float *restrict logs = p->logs + k * p->w;
        ous_spectrum_lines(&decay, &freq, 1, s->first, s->segment, s->width, p->exact);
        for (size_t i = 0; i < p->n; i++) line[i] = (float)(noise * p->exact[i]);
        memset(line + p->n, 0, (p->w - p->n) * sizeof *line);
        BINS {
            model[i] = p->rest[i] + line[i];
            logs[i] = ous_log(p->still[i] / model[i]);
            evened[i] = p->power[i] / p->still[i] - p->power[i] / model[i];
        }
        for (size_t i = 0; i < p->n; i++) p->contrast[i * K + k] = evened[i];
        base[k] = dot(p, logs, p->used);
    }
    for (size_t block = 0; block < p->blocks; block++) {
        const size_t stop = first_of(p, block + 1);
        const float size = adapt(p, block, inverse, &strength);
        for (size_t t = first_of(p, block); t < stop; t += 2) {
            const size_t rows = t + 1 < stop ? 2 : 1;
            for (size_t j = 0; j < rows; j++)
                BINS evened[j * p->w + i] = p->frames[(t + j) * p->w + i] * inverse[i];
            ous_product(evened, p->w, 1, p->contrast, K, p->n, p->chances + t * K, K);
            for (size_t j = 0, u = t; j < rows; j++, u++) {
                const float level = ous_sum(evened + j * p->w, p->w) / n_used;
                const float weight = p->weights[u] = p->d->sizes[u] * (float)p->weight *
                    ous_min(2.0f * size, 1.0f) / ous_max(level / BURST, 1.0f);
                STATES p->chances[u * K + k] = (p->chances[u * K + k] + base[k]) * weight;
                p->strength[u] = strength * p->d->sizes[u];
            }
        }
    }
    const float calm = 1.0f / jitter(p);
    p->most = 0.0;
    for (float *logs = p->chances; logs < p->chances + p->count * K; logs += K) {
        float tops[16];
        OUS_LANES(q, 16) tops[q] = ous_max(ous_max(logs[q], logs[16 + q]), logs[32 + q]);
        OUS_LANES(q, 8) tops[q] = ous_max(tops[q], tops[q + 8]);
        OUS_LANES(q, 4) tops[q] = ous_max(tops[q], tops[q + 4]);
        const float most = ous_max(ous_max(tops[0], tops[1]), ous_max(tops[2], tops[3]));
        STATES logs[k] = ous_exp(ous_max((logs[k] - most) * calm, LEAST_CHANCE));
        p->most += (double)(most * calm);
    }
}

/* Climb to the likeliest spread and memory, on parts of a long recording. */
static void choose(path *p) {
    static const int near[][2] = {{0, 0}, {1, 0}, {-1, 0}, {0, 1}, {0, -1}, {1, 1}};
    const size_t every = (p->count + PIECES * PIECE - 1) / (PIECES * PIECE);
    const size_t length = every > 1 ? PIECE : p->count;
    double gains[CHOICES * CHOICES] = {0.0}; /* which no run gives */
    size_t best = p->spread * CHOICES + p->memory, before;
    do {
        before = best;
        for (size_t j = 0; j < sizeof near / sizeof *near; j++) {
            const size_t spread = p->spread + (size_t)near[j][0];
            const size_t memory = p->memory + (size_t)near[j][1], own = spread * CHOICES + memory;
            if (spread >= CHOICES || memory >= CHOICES) continue;
            for (size_t t = gains[own] == 0.0 ? 0 : p->count; t < p->count; t += every * length)
                gains[own] += ous_run_chain(p->d->chains + own, p->chances + t * K, p->d->fresh + t,
                                            p->count - t < length ? p->count - t : length, NULL);
            if (gains[own] > gains[best]) best = own;
        }
        p->spread = best / CHOICES, p->memory = best % CHOICES;
    } while (best != before);
}

/* Write the summed spectrum of some frames with the frequency held still, and return their
 * segments. Data over model moves back by each state's offset, but only where the focus has
 * a share of the power: the background has stood still. */
static double hold_still(const path *p, double segment, size_t first, size_t stop, double *sums) {
    const ptrdiff_t n = (ptrdiff_t)p->n;
    float *restrict ratios = p->spare, *restrict moved = ratios + 2 * p->w;
    float *restrict unmoved = moved + p->w, segments = 0.0f;
    for (size_t t = first; t < stop; segments += p->d->sizes[t++])
        STATES p->trial[t * K + k] = p->law[t * K + k] * p->d->sizes[t];
    BINS moved[i] = unmoved[i] = 0.0f;
    STATES {
        const double shift = ((double)k - MIDDLE) * p->d->step * segment;
        const ptrdiff_t whole = (ptrdiff_t)floor(shift);
        const ptrdiff_t low = whole >= 0 ? 0 : -whole < n ? -whole : n;
        const ptrdiff_t high = whole < 0 ? n : whole < n ? n - 1 - whole : 0;
        const float part = (float)(shift - (double)whole);
        float *ratio = ratios + k % 2 * p->w;
        for (size_t i = 0; k % 2 == 0 && i < p->w; i += K)
            ous_product(p->trial + first * K + k, 1, K, p->frames + first * p->w + i, p->w,
                        stop - first, ratios + i, p->w);
        BINS unmoved[i] += ratio[i] *= p->power[i] / p->models[k * p->w + i];
        for (ptrdiff_t i = 0; i < low; i++) moved[i] += ratio[0];
        for (ptrdiff_t i = low; i < high; i++)
            moved[i] += ratio[i + whole] + part * (ratio[i + whole + 1] - ratio[i + whole]);
        for (ptrdiff_t i = high; i < n; i++) moved[i] += ratio[n - 1];
    }
    for (size_t i = 0; i < p->n; i++) {
        const float model = p->models[MIDDLE * p->w + i];
        const float share = ous_min(4.0f * p->lines[MIDDLE * p->w + i] / model, 1.0f) * p->used[i];
        sums[i] = (double)(model * (unmoved[i] + share * (moved[i] - unmoved[i])));
    }
    return (double)segments;
}

static void find_shares(const path *p, double *shares) {
    double total = 0.0;
    STATES shares[k] = 0.0;
    for (size_t t = 0; t < p->count; t++)
        STATES shares[k] += (double)(p->strength[t] * p->law[t * K + k]);
    STATES total += shares[k];
    STATES shares[k] /= total;
}

int ous_follow_drift(const ous_spectrum *s, ous_drift *d, ous_solution *fit, void *room) {
    path p;
    ous_spectrum steady = *s;
    ous_solution now = *fit;
    lay_out(&p, s, d, room);
    begin(&p, s);
    steady.power = p.steady, d->gain = 0.0, d->lost = 0;
    for (int turn = 0, last = 0;; turn++) {
        observe(&p, s, &now);
        if (turn == 0 || turn == 2 || turn == 5) choose(&p);
        const ous_chain *chain = d->chains + p.spread * CHOICES + p.memory;
        const double gain = p.most + ous_run_chain(chain, p.chances, d->fresh, p.count, p.law);
        if (d->gain > CERTAIN && gain < d->gain / 3.0) return (int)(d->lost = d->n_batches = 1);
        if (!(gain >= PROMISING) || (last && !(gain > EVIDENCE))) return 0;
        const int kept = last || gain > d->gain;
        const size_t batches = last ? d->n_batches : 1;
        double segments = 0.0;
        memset(p.steady, 0, p.n * sizeof *p.steady);
        for (size_t j = 0; j < batches; j++) {
            double *sums = kept ? d->sums + j * p.n : p.exact;
            segments += d->counts[j] = hold_still(&p, s->segment, j * p.count / batches,
                                                  (j + 1) * p.count / batches, sums);
            for (size_t i = 0; i < p.n; i++) p.steady[i] += sums[i];
        }
        for (size_t i = 0; i < p.n; i++) p.steady[i] /= segments;
        const double before = now.theta[s->n_splines];
        ous_spectrum_part(s, &now, 0, 0, p.exact);
        ous_spectrum_start(&steady, p.exact, &now);
        ous_spectrum_fit(&steady, &now, d->tolerance);
        if (kept) {
            *fit = now, d->gain = gain, d->memory = (uint32_t)p.memory;
            find_shares(&p, d->shares);
        }
        if (last) return 1;
        last = fabs(now.theta[s->n_splines] - before) < SETTLED || turn == MOST_ROUNDS - 2;
    }
}
