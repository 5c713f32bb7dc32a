#include "fused.h"
#include "switching_filter.h"

#include "vector.h"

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

typedef ous_vector lanes; /* one for each of the pieces that are filtered side by side */

typedef struct {
    lanes re, im;
} pair;

/* A state's probability, and that times the mean of x and of its square. These merge by
 * adding. On the way back, the same four hold the derivatives by them. */
typedef struct {
    lanes weight;
    pair mean;
    lanes power;
} moments;

/* A state before a sample. */
typedef struct {
    lanes weight;
    pair mean;
    lanes variance;
} belief;

/* The terms of a Kalman step, or the derivatives by them. With v the variance of x, that of
 * the sample is seen v + floor + noise, and its covariance with the next x is both v + lift. */
typedef struct {
    pair pole, view, both;
    lanes seen, kept, floor, lift, kick, noise;
} regime;

typedef struct {
    regime regimes[2];
    lanes enter[2], keep, pass;
    moments states[STATES]; /* without the episodes that begin at the next sample */
} line;

/* A sample of each piece. */
typedef struct {
    pair value;
    lanes noise;
} observation;

/* What the way back needs of the way there, apart from the beliefs. */
typedef struct {
    pair signal[TAPS + LONGEST];
    lanes lower[LONGEST], upper[LONGEST];
    observation seen[LONGEST];
    /* These two are of the sample before: one over its likelihood, and all quiet states. */
    lanes scale[LONGEST + 1];
    moments quiet[LONGEST + 1];
    lanes inside[LONGEST]; /* the probability of an episode */
    lanes count, likelihood;
    pair by_taps[TAPS];
    lanes by_levels[3], by_stay;
    moments by_quiet;
} trail;

#define FLOATS(type) (sizeof(type) / sizeof(float))

OUS_INLINE lanes all(float x) { return x - (lanes){0}; }
OUS_INLINE pair scaled(pair a, lanes by) { return (pair){a.re * by, a.im * by}; }
OUS_INLINE lanes dot(pair a, pair b) { return a.re * b.re + a.im * b.im; }

/* These three add a product to c: a b, a conj(b), and a times a real number. */
OUS_INLINE pair times(pair a, pair b, pair c)
{
    return (pair){c.re + a.re * b.re - a.im * b.im, c.im + a.re * b.im + a.im * b.re};
}

OUS_INLINE pair starred(pair a, pair b, pair c)
{
    return (pair){c.re + a.re * b.re + a.im * b.im, c.im + a.im * b.re - a.re * b.im};
}

OUS_INLINE pair along(pair a, lanes by, pair c)
{
    return (pair){c.re + a.re * by, c.im + a.im * by};
}

OUS_INLINE pair negative(pair a) { return (pair){-a.re, -a.im}; }

OUS_INLINE moments part(lanes a, moments m)
{
    return (moments){a * m.weight, scaled(m.mean, a), a * m.power};
}

OUS_INLINE moments mix(lanes a, moments m, moments n)
{
    return (moments){n.weight + a * m.weight, along(m.mean, a, n.mean), n.power + a * m.power};
}

OUS_INLINE lanes inner(moments m, moments n, lanes sum)
{
    return sum + m.weight * n.weight + m.mean.re * n.mean.re + m.mean.im * n.mean.im +
           m.power * n.power;
}

OUS_INLINE belief belief_of(moments m, lanes scale)
{
    const lanes weight = m.weight * scale + LEAST, inverse = scale / weight;
    const pair mean = scaled(m.mean, inverse);
    const lanes variance = m.power * inverse - mean.re * mean.re - mean.im * mean.im;
    return (belief){weight, mean, ous_where(variance > 0.0f, variance)};
}

/* One Kalman step, with all that its derivative needs. */
typedef struct {
    pair error, pull;
    lanes precision, surprise, tail, weight;
    moments next; /* for a weight of one */
} step;

OUS_INLINE step advance(belief b, const regime *r, const observation *y)
{
    step s;
    s.error = times(r->view, negative(b.mean), y->value);
    const lanes spread = r->seen * b.variance + (r->floor + r->noise * y->noise);
    const pair cross = {r->both.re * b.variance + r->lift, r->both.im * b.variance};
    /* The likelihood is (1 + surprise / TAIL)^-16 / spread. */
    const lanes error = ous_lower(dot(s.error, s.error), SURPRISE * spread);
    s.precision = 1.0f / spread;
    s.surprise = error * s.precision;
    s.tail = spread / (spread + error * (1 / TAIL));
    const lanes twice = s.tail * s.tail, eight = (twice * twice) * (twice * twice);
    s.weight = b.weight * s.precision * (eight * eight);
    s.pull = scaled(cross, s.precision);
    const pair turned = {r->pole.re * b.mean.re - r->pole.im * b.mean.im,
                         r->pole.re * b.mean.im + r->pole.im * b.mean.re};
    const pair mean = times(s.pull, s.error, turned);
    const lanes variance =
        r->kick + r->kept * b.variance - cross.re * s.pull.re - cross.im * s.pull.im;
    s.next = (moments){all(1.0f), mean, variance + mean.re * mean.re + mean.im * mean.im};
    return s;
}

/* What is gained for each unit of the weight after a step, given derivatives by its moments. */
OUS_INLINE lanes worth(moments by, step s)
{
    return by.weight + by.mean.re * s.next.mean.re + by.mean.im * s.next.mean.im +
           by.power * s.next.power;
}

/* Turn derivatives by the moments after a step into those by the moments before it, and add
 * those by the regime and by the observation. */
OUS_INLINE moments retreat(step s, moments by, belief b, lanes scale, const regime *r,
                           const observation *y, regime *slopes, observation *by_seen)
{
    const lanes chance = worth(by, s) * s.weight, by_square = by.power * s.weight;
    const lanes doubled = by_square + by_square;
    const pair by_next = along(s.next.mean, doubled, scaled(by.mean, s.weight));
    const lanes by_surprise =
        ous_where(s.surprise < 0.999f * SURPRISE, -16 / TAIL * chance * s.tail);
    const pair shared = scaled(by_next, s.precision), by_pull = scaled(s.pull, -doubled);
    const pair by_cross = starred(shared, s.error, by_pull);
    const pair by_error =
        starred(by_next, s.pull, scaled(s.error, (by_surprise + by_surprise) * s.precision));
    const pair half = along(s.pull, by_square, by_cross);
    const lanes by_spread = -s.precision * (chance + by_surprise * s.surprise) -
                            half.re * s.pull.re - half.im * s.pull.im;
    slopes->pole = starred(by_next, b.mean, slopes->pole);
    slopes->view = starred(negative(by_error), b.mean, slopes->view);
    slopes->both = along(by_cross, b.variance, slopes->both);
    slopes->seen += by_spread * b.variance, slopes->kept += by_square * b.variance;
    slopes->floor += by_spread, slopes->lift += by_cross.re, slopes->kick += by_square;
    slopes->noise += by_spread * y->noise;
    by_seen->value.re += by_error.re, by_seen->value.im += by_error.im;
    by_seen->noise += by_spread * r->noise;
    const lanes by_variance = by_square * r->kept + by_spread * r->seen +
                              by_cross.re * r->both.re + by_cross.im * r->both.im;
    const pair drawn = scaled(b.mean, -by_variance);
    const pair direct = starred(by_next, r->pole, starred(negative(by_error), r->view, drawn));
    const lanes by_weight =
        chance - by_variance * b.variance - direct.re * b.mean.re - direct.im * b.mean.im;
    const pair by_mean = {direct.re + drawn.re, direct.im + drawn.im};
    return part(scale / b.weight, (moments){by_weight, by_mean, by_variance});
}

/* Spread a line over the lanes, as it is at the start of a piece. */
static void begin(const ous_switching_line *given, line *own)
{
    for (size_t i = 0; i < 2; i++) {
        const pair pole = {all(given->pole_re[i]), all(given->pole_im[i])};
        const pair view = {all(given->view_re[i]), all(given->view_im[i])};
        const lanes gain = all(given->gain[i]), kick = all(given->kick[i]);
        own->regimes[i] = (regime){pole, view, starred(pole, view, (pair){{0}, {0}}),
                                   dot(view, view), dot(pole, pole), gain * gain * kick,
                                   gain * kick, kick, all(given->noise[i])};
        own->enter[i] = all(given->enter[i]);
    }
    own->keep = all(given->keep), own->pass = all(given->pass);
    for (size_t s = 0; s < STATES; s++)
        own->states[s] = (moments){all(given->share[s]), {{0}, {0}}, all(given->power[s])};
}

/* Write the derivatives by the fields of a line, for the piece in lane k. */
static void finish(const ous_switching_line *given, const line *by, size_t k,
                   ous_switching_line *out)
{
    for (size_t i = 0; i < 2; i++) {
        const regime *r = by->regimes + i;
        const float pole_re = given->pole_re[i], pole_im = given->pole_im[i];
        const float view_re = given->view_re[i], view_im = given->view_im[i];
        const float re = r->both.re[k], im = r->both.im[k], gain = given->gain[i];
        out->pole_re[i] = r->pole.re[k] + 2 * r->kept[k] * pole_re + re * view_re - im * view_im;
        out->pole_im[i] = r->pole.im[k] + 2 * r->kept[k] * pole_im + re * view_im + im * view_re;
        out->view_re[i] = r->view.re[k] + 2 * r->seen[k] * view_re + re * pole_re + im * pole_im;
        out->view_im[i] = r->view.im[k] + 2 * r->seen[k] * view_im + re * pole_im - im * pole_re;
        out->gain[i] = given->kick[i] * (2 * gain * r->floor[k] + r->lift[k]);
        out->kick[i] = r->kick[k] + gain * (gain * r->floor[k] + r->lift[k]);
        out->noise[i] = r->noise[k], out->enter[i] = by->enter[i][k];
    }
    out->keep = by->keep[k], out->pass = by->pass[k];
    for (size_t s = 0; s < STATES; s++)
        out->share[s] = by->states[s].weight[k], out->power[s] = by->states[s].power[k];
}

/* Lay pieces side by side, and whiten them. Returns the length of the longest. */
static size_t observe(const float *signal, const int64_t *pieces, size_t n_pieces,
                      const ous_switching_shared *shared, trail *t)
{
    size_t longest = 0;
    memset(t, 0, sizeof *t);
    for (size_t k = 0; k < n_pieces; k++) {
        const size_t start = (size_t)pieces[2 * k], count = (size_t)pieces[2 * k + 1] - start;
        for (size_t n = start < TAPS ? TAPS - start : 0; n < TAPS + count; n++) {
            const float *sample = signal + 4 * (start + n - TAPS);
            t->signal[n].re[k] = sample[0], t->signal[n].im[k] = sample[1];
            if (n >= TAPS)
                t->lower[n - TAPS][k] = sample[2], t->upper[n - TAPS][k] = sample[3];
        }
        t->count[k] = (float)count;
        longest = count > longest ? count : longest;
    }
    for (size_t n = 0; n < longest; n++) {
        pair sum = {{0}, {0}};
        for (size_t lag = 0; lag < TAPS; lag++) {
            const pair tap = {all(shared->taps_re[lag]), all(shared->taps_im[lag])};
            sum = times(tap, t->signal[TAPS + n - lag], sum);
        }
        t->seen[n] = (observation){sum, shared->levels[0] + shared->levels[1] * t->lower[n] +
                                            shared->levels[2] * t->upper[n]};
    }
    t->scale[0] = all(1.0f);
    return longest;
}

/* Take sample n: keep the beliefs before it, and move the lines' states on to the next. */
OUS_APART
static void forwards(size_t n, float stay, line *restrict lines, size_t n_lines,
                     belief *restrict kept, trail *restrict t)
{
    const observation *y = t->seen + n;
    moments quiet = {0};
    lanes driven = {0};
    for (line *own = lines; own < lines + n_lines; own++, kept += STATES) {
        moments *states = own->states;
        kept[QUIET] = belief_of(states[QUIET], t->scale[n]);
        kept[FIRST] = belief_of(mix(own->enter[0], t->quiet[n], states[FIRST]), t->scale[n]);
        kept[SECOND] = belief_of(mix(own->enter[1], t->quiet[n], states[SECOND]), t->scale[n]);
        const step a = advance(kept[QUIET], own->regimes, y);
        const step b = advance(kept[FIRST], own->regimes + 1, y);
        const step c = advance(kept[SECOND], own->regimes + 1, y);
        const lanes ends = 1.0f - own->keep;
        quiet = mix(a.weight, a.next, quiet);
        driven += b.weight + c.weight;
        const moments ended =
            mix((ends - own->pass) * b.weight, b.next, part(ends * c.weight, c.next));
        states[QUIET] = mix(stay * a.weight, a.next, ended);
        states[FIRST] = part(own->keep * b.weight, b.next);
        states[SECOND] = mix(own->pass * b.weight, b.next, part(own->keep * c.weight, c.next));
    }
    lanes total = quiet.weight + driven;
    t->quiet[n + 1] = quiet, t->scale[n + 1] = 1.0f / total;
    float *logs = (float *)&total;
    OUS_LANES(k, OUS_WIDTH) logs[k] = ous_log(logs[k]);
    t->likelihood += ous_where(t->count > (float)n, total);
}

/* Turn the derivatives by the states after sample n into those by the states before it. */
OUS_APART
static void backwards(size_t n, float stay, const line *restrict lines, size_t n_lines,
                      const belief *restrict kept, line *restrict by, trail *restrict t,
                      const float *counted)
{
    const observation *y = t->seen + n;
    /* A piece's likelihood is the sum of the weights after its last sample. */
    const lanes end = ous_where(t->count == (float)n + 1, t->scale[n + 1]), scale = t->scale[n];
    moments by_quiet = {0};
    observation by_seen = {0};
    lanes inside = {0};
    t->by_quiet.weight += end;
    for (const line *own = lines; own < lines + n_lines; own++, by++, kept += STATES) {
        const regime *idle = own->regimes, *active = idle + 1;
        moments to_quiet = by->states[QUIET];
        const moments to_first = mix(all(-1.0f), to_quiet, by->states[FIRST]);
        const moments to_second = mix(all(-1.0f), to_quiet, by->states[SECOND]);

        const step a = advance(kept[QUIET], idle, y);
        const moments by_a = mix(all(stay), to_quiet, t->by_quiet);
        t->by_stay += worth(to_quiet, a) * a.weight;
        by->states[QUIET] = retreat(a, by_a, kept[QUIET], scale, idle, y, by->regimes, &by_seen);
        to_quiet.weight += end;

        const step b = advance(kept[FIRST], active, y);
        const moments by_b = mix(own->keep, to_first, mix(own->pass, to_second, to_quiet));
        by->keep += worth(to_first, b) * b.weight, by->pass += worth(to_second, b) * b.weight;
        by->states[FIRST] =
            retreat(b, by_b, kept[FIRST], scale, active, y, by->regimes + 1, &by_seen);

        const step c = advance(kept[SECOND], active, y);
        const moments by_c = mix(own->keep, to_second, to_quiet);
        by->keep += worth(to_second, c) * c.weight;
        by->states[SECOND] =
            retreat(c, by_c, kept[SECOND], scale, active, y, by->regimes + 1, &by_seen);

        inside += *counted++ * (worth(by_b, b) * b.weight + worth(by_c, c) * c.weight);
        for (size_t i = 0; i < 2; i++) {
            by_quiet = mix(own->enter[i], by->states[FIRST + i], by_quiet);
            by->enter[i] = inner(by->states[FIRST + i], t->quiet[n], by->enter[i]);
        }
    }
    t->by_quiet = by_quiet, t->inside[n] = inside;
    t->by_levels[0] += by_seen.noise;
    t->by_levels[1] += by_seen.noise * t->lower[n];
    t->by_levels[2] += by_seen.noise * t->upper[n];
    for (size_t lag = 0; lag < TAPS; lag++)
        t->by_taps[lag] = starred(by_seen.value, t->signal[TAPS + n - lag], t->by_taps[lag]);
}

size_t ous_switching_work(size_t n_lines)
{
    return FLOATS(trail) + n_lines * (2 * FLOATS(line) + LONGEST * STATES * FLOATS(belief));
}

void ous_switching_filter(const float *signal, const int64_t *pieces, size_t n_pieces,
                          const float *model, size_t n_lines, float *work,
                          float *rows, const float *counted, float *probability)
{
    const ous_switching_shared *shared = (const ous_switching_shared *)model;
    const ous_switching_line *given = (const ous_switching_line *)(shared + 1);
    const size_t states = STATES * n_lines;
    trail *t = (trail *)work;
    line *lines = (line *)(t + 1), *by = lines + n_lines;
    belief *kept = (belief *)(by + n_lines);
    for (size_t count; n_pieces > 0; n_pieces -= count) {
        count = n_pieces < OUS_WIDTH ? n_pieces : OUS_WIDTH;
        const size_t longest = observe(signal, pieces, count, shared, t);
        memset(by, 0, n_lines * sizeof *by);
        for (size_t j = 0; j < n_lines; j++) begin(given + j, lines + j);
        for (size_t n = 0; n < longest; n++)
            forwards(n, shared->stay, lines, n_lines, kept + n * states, t);
        for (size_t n = longest; n-- > 0;)
            backwards(n, shared->stay, lines, n_lines, kept + n * states, by, t, counted);
        for (size_t k = 0; k < count; k++, pieces += 2) {
            ous_switching_shared *common = (ous_switching_shared *)(rows + 1);
            ous_switching_line *out = (ous_switching_line *)(common + 1);
            *rows = t->likelihood[k], common->stay = t->by_stay[k];
            for (size_t lag = 0; lag < TAPS; lag++)
                common->taps_re[lag] = t->by_taps[lag].re[k],
                common->taps_im[lag] = t->by_taps[lag].im[k];
            for (size_t i = 0; i < 3; i++) common->levels[i] = t->by_levels[i][k];
            for (size_t j = 0; j < n_lines; j++) finish(given + j, by + j, k, out + j);
            for (int64_t n = pieces[0]; n < pieces[1]; n++)
                probability[n] = ous_clamp(t->inside[n - pieces[0]][k], 0.0f, 1.0f);
            rows = (float *)(out + n_lines);
        }
    }
}
