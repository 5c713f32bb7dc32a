#include "fused.h"
/* The steps of a line's three states are independent, and run a fifth faster interleaved. */
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC optimize("schedule-insns", "sched-pressure")
#endif
#include "switching_filter.h"

#include "../dsp/maths.h"

#define LANES 16 /* pieces that are filtered side by side */
#define TAPS OUS_SWITCHING_TAPS
#define STATES OUS_SWITCHING_STATES
#define LONGEST OUS_SWITCHING_LONGEST
/* Student's law with this width gives Gaussian noise its own variance. No error counts as
 * more than SURPRISE variances, so that a few artefacts cannot outweigh the rest. */
#define TAIL 14.1f
#define SURPRISE 80.0f
/* This keeps a state's probability, and products with it, among the normal floats. */
#define LEAST 1e-12f

enum { QUIET, FIRST, SECOND };

typedef float lanes[LANES];

typedef struct {
    float re, im;
} pair;

/* A state's probability, and that times the mean of x and of its square. These merge by
 * adding. On the way back, the same four hold the derivatives by them. */
typedef struct {
    float weight, re, im, power;
} moments;

typedef struct {
    lanes weight, re, im, power;
} belief;

typedef struct {
    pair pole, view;
    float gain, kick, noise;
} regime;

/* A sample of each piece. */
typedef struct {
    lanes re, im, noise;
} observation;

/* Derivatives by the fields of ous_switching_shared and of ous_switching_line. */
typedef struct {
    lanes taps_re[TAPS], taps_im[TAPS], levels[3], stay;
} shared_slopes;

typedef struct {
    lanes pole_re[2], pole_im[2], view_re[2], view_im[2], gain[2], kick[2], noise[2];
    lanes enter[2], keep, pass, share[STATES], power[STATES];
} line_slopes;

/* What the way back needs of the way there, apart from the beliefs. */
typedef struct {
    lanes re[TAPS + LONGEST], im[TAPS + LONGEST], lower[LONGEST], upper[LONGEST];
    observation seen[LONGEST];
    lanes scale[LONGEST];  /* one over the sample's likelihood */
    belief quiet[LONGEST]; /* of all lines, after the sample and before scaling */
    lanes inside[LONGEST]; /* the probability of an episode */
    lanes count, likelihood;
    size_t longest;
} trail;

#define FLOATS(type) (sizeof(type) / sizeof(float))

OUS_INLINE pair times(pair a, pair b)
{
    return (pair){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

OUS_INLINE pair star(pair a) { return (pair){a.re, -a.im}; }
OUS_INLINE pair scaled(pair a, float by) { return (pair){a.re * by, a.im * by}; }
OUS_INLINE pair plus(pair a, pair b) { return (pair){a.re + b.re, a.im + b.im}; }
OUS_INLINE pair minus(pair a, pair b) { return (pair){a.re - b.re, a.im - b.im}; }
OUS_INLINE float dot(pair a, pair b) { return a.re * b.re + a.im * b.im; }

OUS_INLINE moments get(const belief *from, size_t k)
{
    return (moments){from->weight[k], from->re[k], from->im[k], from->power[k]};
}

OUS_INLINE void put(belief *to, size_t k, moments m)
{
    to->weight[k] = m.weight, to->re[k] = m.re, to->im[k] = m.im, to->power[k] = m.power;
}

OUS_INLINE moments part(float a, moments m)
{
    return (moments){a * m.weight, a * m.re, a * m.im, a * m.power};
}

OUS_INLINE moments mix(float a, moments m, float b, moments n)
{
    return (moments){a * m.weight + b * n.weight, a * m.re + b * n.re, a * m.im + b * n.im,
                     a * m.power + b * n.power};
}

OUS_INLINE float inner(moments m, moments n)
{
    return m.weight * n.weight + m.re * n.re + m.im * n.im + m.power * n.power;
}

OUS_INLINE regime regime_of(const ous_switching_line *line, int driven)
{
    return (regime){{line->pole_re[driven], line->pole_im[driven]},
                    {line->view_re[driven], line->view_im[driven]},
                    line->gain[driven],
                    line->kick[driven],
                    line->noise[driven]};
}

/* One Kalman step, with all that its derivative needs. */
typedef struct {
    pair mean, error, pull, next;
    float inverse, variance, precision, surprise, tail, likelihood, square;
    moments after;
} step;

OUS_INLINE step advance(moments before, regime r, const observation *y, size_t k)
{
    const float weight = before.weight + LEAST;
    step s;
    s.inverse = 1.0f / weight;
    s.mean = scaled((pair){before.re, before.im}, s.inverse);
    s.variance = ous_max(before.power * s.inverse - dot(s.mean, s.mean), 0.0f);
    s.error = minus((pair){y->re[k], y->im[k]}, times(r.view, s.mean));
    const float spread =
        dot(r.view, r.view) * s.variance + (r.gain * r.gain * r.kick + r.noise * y->noise[k]);
    const pair cross =
        plus(scaled(times(r.pole, star(r.view)), s.variance), (pair){r.gain * r.kick, 0.0f});
    /* The likelihood is (1 + surprise / TAIL)^-16 / spread, by one division. */
    const float error = ous_min(dot(s.error, s.error), SURPRISE * spread);
    const float wide = TAIL * spread + error, both = 1.0f / (spread * wide);
    s.precision = wide * both;
    s.surprise = error * s.precision;
    s.tail = 1.0f - error * (spread * both);
    const float twice = s.tail * s.tail, eight = (twice * twice) * (twice * twice);
    s.likelihood = s.precision * (eight * eight);
    s.pull = scaled(cross, s.precision);
    s.next = plus(times(r.pole, s.mean), times(s.pull, s.error));
    s.square = dot(r.pole, r.pole) * s.variance + r.kick - dot(cross, s.pull) +
               dot(s.next, s.next);
    const float after = weight * s.likelihood;
    s.after = (moments){after, after * s.next.re, after * s.next.im, after * s.square};
    return s;
}

/* Turn derivatives by the moments after a step into those by the moments before it, and add
 * those by the regime and by the observation. */
OUS_INLINE moments retreat(step s, moments by, regime r, int driven, size_t k,
                           const observation *y, line_slopes *slopes, observation *by_seen)
{
    const pair by_moment = {by.re, by.im};
    const float by_weight = by.weight + dot(by_moment, s.next) + by.power * s.square;
    const float by_square = by.power * s.after.weight, chance = by_weight * s.after.weight;
    const pair by_next = plus(scaled(by_moment, s.after.weight), scaled(s.next, 2 * by_square));
    const float by_surprise =
        s.surprise < 0.999f * SURPRISE ? -16 / TAIL * chance * s.tail : 0.0f;
    const pair by_pull = times(by_next, star(s.error));
    const pair by_error =
        plus(times(by_next, star(s.pull)), scaled(s.error, 2 * by_surprise * s.precision));
    const pair by_cross = minus(scaled(by_pull, s.precision), scaled(s.pull, 2 * by_square));
    const float by_spread =
        by_square * dot(s.pull, s.pull) -
        s.precision * (chance + by_surprise * s.surprise + dot(by_pull, s.pull));
    const pair by_pole =
        plus(times(by_next, star(s.mean)),
             scaled(plus(scaled(r.pole, 2 * by_square), times(by_cross, r.view)), s.variance));
    const pair by_view = minus(
        scaled(plus(scaled(r.view, 2 * by_spread), times(star(by_cross), r.pole)), s.variance),
        times(by_error, star(s.mean)));
    const float by_variance = by_square * dot(r.pole, r.pole) + by_spread * dot(r.view, r.view) +
                              dot(by_cross, times(r.pole, star(r.view)));
    const pair by_mean = minus(minus(times(by_next, star(r.pole)), times(by_error, star(r.view))),
                               scaled(s.mean, 2 * by_variance));
    slopes->pole_re[driven][k] += by_pole.re, slopes->pole_im[driven][k] += by_pole.im;
    slopes->view_re[driven][k] += by_view.re, slopes->view_im[driven][k] += by_view.im;
    slopes->gain[driven][k] += r.kick * (2 * r.gain * by_spread + by_cross.re);
    slopes->kick[driven][k] += by_square + r.gain * (r.gain * by_spread + by_cross.re);
    by_seen->re[k] += by_error.re, by_seen->im[k] += by_error.im;
    slopes->noise[driven][k] += by_spread * y->noise[k];
    by_seen->noise[k] += by_spread * r.noise;
    const float lost = dot(by_mean, s.mean) + by_variance * (s.variance + dot(s.mean, s.mean));
    return (moments){by_weight * s.likelihood - lost * s.inverse, by_mean.re * s.inverse,
                     by_mean.im * s.inverse, by_variance * s.inverse};
}

/* Lay up to LANES pieces side by side, and whiten them. */
OUS_INLINE void observe(const float *signal, const int64_t *pieces, size_t n_pieces,
                        const ous_switching_shared *restrict shared, trail *restrict t)
{
    memset(t, 0, offsetof(trail, scale));
    t->longest = 0;
    for (size_t k = 0; k < LANES; k++) {
        const size_t start = k < n_pieces ? (size_t)pieces[2 * k] : 0;
        const size_t count = k < n_pieces ? (size_t)pieces[2 * k + 1] - start : 0;
        for (size_t n = start < TAPS ? TAPS - start : 0; n < TAPS + count; n++) {
            const float *sample = signal + 4 * (start + n - TAPS);
            t->re[n][k] = sample[0], t->im[n][k] = sample[1];
            if (n >= TAPS)
                t->lower[n - TAPS][k] = sample[2], t->upper[n - TAPS][k] = sample[3];
        }
        t->count[k] = (float)count, t->likelihood[k] = 0.0f;
        t->longest = count > t->longest ? count : t->longest;
    }
    for (size_t n = 0; n < t->longest; n++) {
        observation *y = t->seen + n;
        for (size_t lag = 0; lag < TAPS; lag++) {
            const pair tap = {shared->taps_re[lag], shared->taps_im[lag]};
            OUS_SEPARATE_LANES(k, LANES) {
                const pair sample = {t->re[TAPS + n - lag][k], t->im[TAPS + n - lag][k]};
                y->re[k] += times(tap, sample).re, y->im[k] += times(tap, sample).im;
            }
        }
        OUS_SEPARATE_LANES(k, LANES)
            y->noise[k] = shared->levels[0] + shared->levels[1] * t->lower[n][k] +
                          shared->levels[2] * t->upper[n][k];
    }
}

/* Take sample n, and turn the beliefs before it into those before the next. */
OUS_INLINE void forwards(size_t n, float stay, const ous_switching_line *lines,
                         size_t n_lines, const belief *restrict now, belief *restrict next,
                         trail *restrict t)
{
    belief quiet = {0};
    lanes driven = {0};
    for (size_t j = 0; j < n_lines; j++) {
        const regime idle = regime_of(lines + j, 0), active = regime_of(lines + j, 1);
        const float keep = lines[j].keep, pass = lines[j].pass;
        const belief *from = now + STATES * j;
        belief *to = next + STATES * j;
        OUS_SEPARATE_LANES(k, LANES) {
            const moments a = advance(get(from + QUIET, k), idle, t->seen + n, k).after;
            const moments b = advance(get(from + FIRST, k), active, t->seen + n, k).after;
            const moments c = advance(get(from + SECOND, k), active, t->seen + n, k).after;
            put(&quiet, k, mix(1.0f, get(&quiet, k), 1.0f, a));
            driven[k] += b.weight + c.weight;
            const moments ended = mix(1.0f - keep - pass, b, 1.0f - keep, c);
            put(to + QUIET, k, mix(stay, a, 1.0f, ended));
            put(to + FIRST, k, part(keep, b));
            put(to + SECOND, k, mix(pass, b, keep, c));
        }
    }
    t->quiet[n] = quiet;
    OUS_SEPARATE_LANES(k, LANES) {
        const float total = quiet.weight[k] + driven[k];
        t->scale[n][k] = 1.0f / total;
        t->likelihood[k] += (float)n < t->count[k] ? ous_log(total) : 0.0f;
    }
    for (size_t j = 0; j < n_lines; j++) {
        const float enter = lines[j].enter[0], skip = lines[j].enter[1];
        belief *to = next + STATES * j;
        OUS_SEPARATE_LANES(k, LANES) {
            const float scale = t->scale[n][k];
            put(to + QUIET, k, part(scale, get(to + QUIET, k)));
            put(to + FIRST, k, mix(scale, get(to + FIRST, k), scale * enter, get(&quiet, k)));
            put(to + SECOND, k, mix(scale, get(to + SECOND, k), scale * skip, get(&quiet, k)));
        }
    }
}

/* Turn the derivatives `by` the beliefs after sample n into those by the beliefs before it. */
OUS_INLINE void backwards(size_t n, float stay, const ous_switching_line *lines,
                          size_t n_lines, const belief *restrict now, belief *restrict by,
                          trail *restrict t, shared_slopes *restrict common,
                          line_slopes *restrict slopes, const float *counted)
{
    belief by_quiet = {0};
    observation by_seen = {0};
    lanes inside = {0};
    for (size_t j = 0; j < n_lines; j++) {
        const float enter = lines[j].enter[0], skip = lines[j].enter[1];
        belief *own = by + STATES * j;
        OUS_SEPARATE_LANES(k, LANES) {
            /* A piece's likelihood is the sum of the weights after its last sample. */
            const float scale = t->scale[n][k], last = (float)n + 1 == t->count[k] ? 1.0f : 0.0f;
            const moments end = {last, 0.0f, 0.0f, 0.0f};
            const moments first = mix(scale, get(own + FIRST, k), scale, end);
            const moments second = mix(scale, get(own + SECOND, k), scale, end);
            put(own + QUIET, k, mix(scale, get(own + QUIET, k), scale, end));
            put(own + FIRST, k, first);
            put(own + SECOND, k, second);
            put(&by_quiet, k, mix(1.0f, get(&by_quiet, k), 1.0f, mix(enter, first, skip, second)));
            slopes[j].enter[0][k] += inner(first, get(t->quiet + n, k));
            slopes[j].enter[1][k] += inner(second, get(t->quiet + n, k));
        }
    }
    for (size_t j = 0; j < n_lines; j++) {
        const regime idle = regime_of(lines + j, 0), active = regime_of(lines + j, 1);
        const float keep = lines[j].keep, pass = lines[j].pass, counts = counted[j];
        const belief *from = now + STATES * j;
        belief *own = by + STATES * j;
        OUS_SEPARATE_LANES(k, LANES) {
            const moments to_quiet = get(own + QUIET, k);
            const moments to_first = mix(1.0f, get(own + FIRST, k), -1.0f, to_quiet);
            const moments to_second = mix(1.0f, get(own + SECOND, k), -1.0f, to_quiet);
            const moments by_a = mix(stay, to_quiet, 1.0f, get(&by_quiet, k));
            const moments by_b = mix(1.0f, to_quiet, 1.0f, mix(keep, to_first, pass, to_second));
            const moments by_c = mix(1.0f, to_quiet, keep, to_second);
            const step a = advance(get(from + QUIET, k), idle, t->seen + n, k);
            common->stay[k] += inner(to_quiet, a.after);
            put(own + QUIET, k, retreat(a, by_a, idle, 0, k, t->seen + n, slopes + j, &by_seen));
            const step b = advance(get(from + FIRST, k), active, t->seen + n, k);
            slopes[j].keep[k] += inner(to_first, b.after);
            slopes[j].pass[k] += inner(to_second, b.after);
            put(own + FIRST, k, retreat(b, by_b, active, 1, k, t->seen + n, slopes + j, &by_seen));
            const step c = advance(get(from + SECOND, k), active, t->seen + n, k);
            slopes[j].keep[k] += inner(to_second, c.after);
            put(own + SECOND, k, retreat(c, by_c, active, 1, k, t->seen + n, slopes + j, &by_seen));
            inside[k] += counts * (inner(by_b, b.after) + inner(by_c, c.after));
        }
    }
    memcpy(t->inside[n], inside, sizeof inside);
    OUS_SEPARATE_LANES(k, LANES) {
        common->levels[0][k] += by_seen.noise[k];
        common->levels[1][k] += by_seen.noise[k] * t->lower[n][k];
        common->levels[2][k] += by_seen.noise[k] * t->upper[n][k];
    }
    for (size_t lag = 0; lag < TAPS; lag++)
        OUS_SEPARATE_LANES(k, LANES) {
            const pair sample = {t->re[TAPS + n - lag][k], t->im[TAPS + n - lag][k]};
            const pair slope = times((pair){by_seen.re[k], by_seen.im[k]}, star(sample));
            common->taps_re[lag][k] += slope.re, common->taps_im[lag][k] += slope.im;
        }
}

size_t ous_switching_work(size_t n_lines)
{
    return FLOATS(trail) + FLOATS(shared_slopes) +
           n_lines * (FLOATS(line_slopes) + (LONGEST + 2) * STATES * FLOATS(belief));
}

void ous_switching_filter(const float *signal, const int64_t *pieces, size_t n_pieces,
                          const float *model, size_t n_lines, float *work,
                          float *rows, const float *counted, float *probability)
{
    const ous_switching_shared *shared = (const ous_switching_shared *)model;
    const ous_switching_line *lines = (const ous_switching_line *)(shared + 1);
    const size_t size = FLOATS(*shared) + n_lines * FLOATS(*lines), states = STATES * n_lines;
    shared_slopes *common = (shared_slopes *)work;
    line_slopes *slopes = (line_slopes *)(common + 1);
    belief *by = (belief *)(slopes + n_lines), *beliefs = by + states;
    trail *t = (trail *)(beliefs + (LONGEST + 1) * states);
    for (size_t first = 0; first < n_pieces; first += LANES) {
        observe(signal, pieces + 2 * first, n_pieces - first, shared, t);
        memset(work, 0, (size * LANES + 2 * states * FLOATS(belief)) * sizeof(float));
        for (size_t s = 0; s < states; s++)
            OUS_SEPARATE_LANES(k, LANES) {
                beliefs[s].weight[k] = lines[s / STATES].share[s % STATES];
                beliefs[s].power[k] = lines[s / STATES].power[s % STATES];
            }
        for (size_t n = 0; n < t->longest; n++)
            forwards(n, shared->stay, lines, n_lines, beliefs + n * states,
                     beliefs + (n + 1) * states, t);
        for (size_t n = t->longest; n-- > 0;)
            backwards(n, shared->stay, lines, n_lines, beliefs + n * states, by, t, common, slopes,
                      counted);
        for (size_t s = 0; s < states; s++) {
            memcpy(slopes[s / STATES].share[s % STATES], by[s].weight, sizeof(lanes));
            memcpy(slopes[s / STATES].power[s % STATES], by[s].power, sizeof(lanes));
        }
        for (size_t k = 0; k < LANES && first + k < n_pieces; k++) {
            const int64_t *piece = pieces + 2 * (first + k);
            *rows++ = t->likelihood[k];
            for (size_t i = 0; i < size; i++)
                *rows++ = work[i * LANES + k];
            for (int64_t n = piece[0]; n < piece[1]; n++)
                probability[n] = ous_clamp(t->inside[n - piece[0]][k], 0.0f, 1.0f);
        }
    }
}
