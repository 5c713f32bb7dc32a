#include "switching_lines.h"

#include <math.h>
#include <string.h>

#define PI 3.14159265358979323846
#define TAPS OUS_SWITCHING_TAPS
#define POINTS OUS_SWITCHING_POINTS
#define DEEPEST 2.0 /* ln of the depth to which a notch counts; under that the line is hidden */
#define RIDGE 0.04  /* holds the pole of a line so broad that the band does not show it */

#define SHARED(field) (offsetof(ous_switching_shared, field) / sizeof(float))
#define LINE(field) (offsetof(ous_switching_line, field) / sizeof(float))
#define FLOATS(type) (sizeof(type) / sizeof(float))
#define EACH(i, count) for (size_t i = 0; i < (count); i++)

enum { LEVEL, BEND, TILT, WIDER, LATER, FITTED };

typedef struct {
    double re, im;
} pair;

/* The least-squares fit around a line of some decay, as weights of the spectrum's points. */
typedef struct {
    double decay, rows[FITTED][POINTS + FITTED];
} projection;

typedef struct {
    const ous_switching_band *band;
    double cosine[TAPS][POINTS], sine[TAPS][POINTS];
    projection fits[2];
} tables;

static pair times(pair a, pair b)
{
    return (pair){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

static pair polar(double size, double angle)
{
    return (pair){size * cos(angle), size * sin(angle)};
}

static void project(const tables *t, double decay, projection *fit)
{
    const double kept = exp(-decay);
    memset(fit, 0, sizeof *fit);
    fit->decay = decay;
    EACH(p, POINTS) {
        const double c = t->cosine[1][p], s = t->sine[1][p], weight = t->band->weights[p];
        const double pull = 2 * decay * kept / (1 + kept * (kept - 2 * c));
        const double terms[FITTED] = {1, c, s, pull * (kept - c), pull * s};
        EACH(i, FITTED) {
            fit->rows[i][p] = weight * terms[i];
            fit->rows[i][POINTS + i] += i >= WIDER ? weight * RIDGE : 0;
            EACH(j, FITTED) fit->rows[i][POINTS + j] += weight * terms[i] * terms[j];
        }
    }
    EACH(i, FITTED) { /* Gauss and Jordan's elimination; the matrix is positive */
        const double pivot = 1 / fit->rows[i][POINTS + i];
        EACH(p, POINTS + FITTED) fit->rows[i][p] *= pivot;
        EACH(j, FITTED) {
            const double factor = j == i ? 0 : fit->rows[j][POINTS + i];
            EACH(p, POINTS + FITTED) fit->rows[j][p] -= factor * fit->rows[i][p];
        }
    }
}

/* The logarithm of the whitening's squared gain around a line. */
static void whitening(const tables *t, const pair *cepstrum, pair turn, double *change)
{
    pair delay = {2, 0};
    memset(change, 0, POINTS * sizeof *change);
    EACH(k, TAPS) {
        const pair term = times(delay, cepstrum[k]);
        EACH(p, POINTS) change[p] += term.re * t->cosine[k][p] + term.im * t->sine[k][p];
        delay = times(delay, (pair){turn.re, -turn.im});
    }
    const double least = change[0] - DEEPEST;
    EACH(p, POINTS)
        change[p] = least + log((1 + exp(change[p] - least)) / (1 + exp(-DEEPEST)));
}

/* Write a line's poles, views and gains. Without a cepstrum, it passes through no filter. */
static void shape_line(tables *t, const ous_switching_source *source, const pair *cepstrum,
                       double *line)
{
    const pair turn = polar(1, t->band->centre + source->freq);
    const double freq = fmax(fmin(source->freq, PI), -PI);
    double change[POINTS];
    if (cepstrum)
        whitening(t, cepstrum, turn, change);
    EACH(r, 2) {
        const double decay = source->decay[r];
        pair pole = {exp(-decay), 0}, echo = {0, 0};
        double gain = 1;
        if (cepstrum) {
            double fitted[FITTED] = {0};
            if (t->fits[r].decay != decay)
                project(t, decay, t->fits + r);
            for (size_t k = OUS_SWITCHING_TERMS; k-- > 0;)
                EACH(i, WIDER) fitted[i] = fitted[i] * freq + t->band->aliasing[k][i];
            EACH(p, POINTS) EACH(i, FITTED) fitted[i] += t->fits[r].rows[i][p] * change[p];
            const double bend = fitted[BEND], tilt = fitted[TILT];
            const double size = sqrt(4 + (bend * bend + tilt * tilt) / 2);
            echo = (pair){bend / size, tilt / size};
            gain = exp((fitted[LEVEL] + bend) / 2) /
                   sqrt((1 + echo.re) * (1 + echo.re) + echo.im * echo.im);
            /* The fit is linear in the pole, and does not hold for a long way. */
            pole = polar(exp(-decay * exp(tanh(fitted[WIDER]))), decay * tanh(fitted[LATER]));
        }
        const pair view = times((pair){pole.re + echo.re, pole.im + echo.im}, turn);
        pole = times(pole, turn);
        line[LINE(pole_re) + r] = pole.re, line[LINE(pole_im) + r] = pole.im;
        line[LINE(view_re) + r] = gain * view.re, line[LINE(view_im) + r] = gain * view.im;
        line[LINE(gain) + r] = gain;
    }
}

/* Write a line's kicks, its chain, and its stationary law. Over all lines, `end` is the sum of
 * `enter`, and `busy` that of `enter` times `length`. */
static void chain_line(const ous_switching_source *source, double end, double busy, double *line)
{
    /* The chain runs in continuous time, so it can take two steps in one sample. */
    const double pace = 2 / source->length, keep = exp(-pace), begun = -expm1(-pace) / pace;
    double kept[2], last = 0;
    line[LINE(enter)] = source->enter * begun;
    line[LINE(enter) + 1] = source->enter * (begun - keep);
    line[LINE(keep)] = keep, line[LINE(pass)] = keep * pace;
    line[LINE(noise)] = 1, line[LINE(noise) + 1] = source->nugget;
    EACH(r, 2) {
        const double lost = -expm1(-2 * source->decay[r]);
        kept[r] = 1 - lost, line[LINE(kick) + r] = source->noise[r] * lost / (2 * source->decay[r]);
    }
    EACH(step, OUS_SWITCHING_STATES) { /* the two steps of an episode, and then the quiet */
        const size_t state = (step + 1) % OUS_SWITCHING_STATES, r = state > 0;
        const double leave = r ? pace : end, kick = line[LINE(kick) + r];
        const double power = (leave * last + (1 - leave) * kick) / (1 - kept[r] * (1 - leave));
        const double share = source->enter / (1 + busy) / leave;
        line[LINE(share) + state] = share, line[LINE(power) + state] = share * power;
        last = kept[r] * power + kick;
    }
}

static void whitening_taps(const tables *t, const pair *cepstrum, double *model)
{
    memset(model, 0, SHARED(levels) * sizeof *model);
    EACH(p, POINTS) {
        pair sum = {0, 0};
        EACH(k, TAPS) {
            const pair term = times(cepstrum[k], (pair){t->cosine[k][p], -t->sine[k][p]});
            sum.re += term.re, sum.im += term.im;
        }
        const pair gain = polar(exp(sum.re) / POINTS, sum.im);
        EACH(k, TAPS) {
            const pair term = times(gain, (pair){t->cosine[k][p], t->sine[k][p]});
            model[SHARED(taps_re) + k] += term.re, model[SHARED(taps_im) + k] += term.im;
        }
    }
}

void ous_switching_lay_out(const ous_switching_band *band, const ous_switching_source *sources,
                           const double *cepstra, const double *levels, size_t n_models,
                           size_t n_lines, size_t n_filtered, double *models)
{
    const size_t size = FLOATS(ous_switching_shared) + n_lines * FLOATS(ous_switching_line);
    tables t = {.band = band, .fits = {{.decay = -1}, {.decay = -1}}};
    EACH(p, POINTS) {
        const pair turn = polar(1, 2 * PI * (double)p / POINTS);
        pair wave = {1, 0};
        EACH(k, TAPS) t.cosine[k][p] = wave.re, t.sine[k][p] = wave.im, wave = times(wave, turn);
    }
    EACH(m, n_models) {
        const ous_switching_source *own = sources + m * n_lines;
        const pair *cepstrum = (const pair *)cepstra + m * TAPS;
        const int same_filter = m && !memcmp(cepstrum, cepstra, TAPS * sizeof *cepstrum);
        double *model = models + m * size, end = 0, busy = 0;
        if (m)
            memcpy(model, models, size * sizeof *model);
        if (!same_filter)
            whitening_taps(&t, cepstrum, model);
        memcpy(model + SHARED(levels), levels + 3 * m, 3 * sizeof *model);
        model[SHARED(stay)] = 1;
        EACH(j, n_lines) end += own[j].enter, busy += own[j].enter * own[j].length;
        EACH(j, n_lines) {
            double *line = model + FLOATS(ous_switching_shared) + j * FLOATS(ous_switching_line);
            if (!m || (j < n_filtered && !same_filter) || own[j].freq != sources[j].freq ||
                memcmp(own[j].decay, sources[j].decay, sizeof own->decay))
                shape_line(&t, own + j, j < n_filtered ? cepstrum : NULL, line);
            chain_line(own + j, end, busy, line);
            model[SHARED(stay)] -= line[LINE(enter)] + line[LINE(enter) + 1];
        }
    }
}
