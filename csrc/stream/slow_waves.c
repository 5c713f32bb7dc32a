/* The true phase is that of a zero-phase filter at 0.3-1.5 Hz, and is known 3 s late. So the
 * tracker keeps learning, by least squares, which weights on the means of the latest 2 s would
 * have predicted it. It fits each sleeper and amplifier, and has no trained constants. */
#include "slow_waves.h"

#define STEP_RATE 21.0f /* Hz, at most */
#define SLOWEST 0.3f    /* Hz, the band */
#define FASTEST 1.5f
#define OFFSET_CORNER 0.05f /* Hz */
#define GRID 0.05f          /* Hz, between the frequencies from which the taps are made */
#define LESSON 4            /* steps from one to the next */
#define LESSON_MEMORY 600u  /* lessons: about 2 min */
#define FIRST_LESSONS 60u
#define USUAL_MEMORY 12000u /* steps: about 10 min */

static const uint8_t widths[OUS_SLOW_MEANS] = {1, 2, 3, 4, 5, 6, 8, 12};
#define SPAN 41 /* their sum */

static ous_complex unit_at(float turns) {
    ous_complex z;
    ous_sincos(turns, &z.im, &z.re);
    return z;
}

OUS_SELDOM
void ous_slow_design(ous_slow_plan *s, const ous_plan *plan, float ahead, float highpass) {
    s->ticks = (uint32_t)(plan->rate / STEP_RATE) + 1;
    s->rate = plan->rate / (float)s->ticks;
    s->leak = ous_exp(-OUS_TWO_PI * OFFSET_CORNER / s->rate);
    ahead += ous_plan_delay(plan) / plan->config.sfreq + 0.5f * (float)(s->ticks - 1) / plan->rate;
    memset(s->taps, 0, sizeof s->taps);
    for (float f = 2.0f * GRID; f < 2.5f; f += GRID) {
        /* A fourth-order Butterworth run both ways, over the two high-passes that came before. */
        float detuning = (f * f - SLOWEST * FASTEST) / (f * (FASTEST - SLOWEST));
        detuning *= detuning, detuning *= detuning;
        const float gain = 2.0f * GRID / s->rate / (1.0f + detuning * detuning);
        const ous_complex undone = {gain, -gain * highpass / f}, unblocked = {1.0f, -OFFSET_CORNER / f};
        const ous_complex onward = unit_at(f / s->rate);
        ous_complex tap = unit_at(f * (ahead - 0.5f * OUS_SLOW_STEPS / s->rate));
        tap = ous_times(tap, ous_times(undone, unblocked));
        OUS_LANES(j, OUS_SLOW_STEPS) {
            s->taps[j].re += tap.re, s->taps[j].im += tap.im;
            tap = ous_times(tap, onward);
        }
    }
}

static float ago(const ous_slow *s, uint32_t steps) {
    return s->ring[(s->steps - 1 - steps) % OUS_SLOW_STEPS];
}

/* Write the means that went before a step, and return what the weights make of them. */
static ous_complex predict(const ous_slow *s, uint32_t back, float *means) {
    ous_complex wave = {0.0f, 0.0f};
    OUS_LANES(k, OUS_SLOW_MEANS) {
        float sum = 0.0f;
        for (uint32_t n = widths[k]; n > 0; n--) sum += ago(s, back++);
        means[k] = sum;
        wave.re += s->weights[k].re * sum, wave.im += s->weights[k].im * sum;
    }
    return wave;
}

/* Each lesson counts alike, however large the signal, so an artefact teaches little. One
 * sweep of Gauss and Seidel keeps the weights at the solution. */
static void learn_lesson(ous_slow *s, const ous_slow_plan *plan) {
    float means[OUS_SLOW_MEANS];
    ous_complex truth = {0.0f, 0.0f};
    s->power = 1e-34f;
    OUS_LANES(j, OUS_SLOW_STEPS) {
        const float y = ago(s, (uint32_t)j);
        truth.re += plan->taps[j].re * y, truth.im += plan->taps[j].im * y;
        s->power += y * y;
    }
    const ous_complex guess = predict(s, OUS_SLOW_STEPS / 2, means);
    const ous_complex miss = {truth.re - guess.re, truth.im - guess.im};
    s->lessons += s->lessons < LESSON_MEMORY;
    const float rate = 1.0f / (float)s->lessons, worth = 1.0f / s->power;
    s->error += rate * (ous_min(worth * ous_norm(miss), 1.0f) - s->error);
    OUS_LANES(k, OUS_SLOW_MEANS) {
        const float own = worth * means[k];
        float *row = s->products[k];
        s->aims[k].re += rate * (own * truth.re - s->aims[k].re);
        s->aims[k].im += rate * (own * truth.im - s->aims[k].im);
        ous_complex rest = s->aims[k];
        OUS_LANES(j, OUS_SLOW_MEANS) {
            row[j] += rate * (own * means[j] - row[j]);
            if (j != k) rest.re -= row[j] * s->weights[j].re, rest.im -= row[j] * s->weights[j].im;
        }
        const float inverse = 1.0f / (1.001f * row[k] + 1e-9f);
        s->weights[k].re = inverse * rest.re, s->weights[k].im = inverse * rest.im;
    }
}

float ous_slow_tick(ous_slow *s, const ous_slow_plan *plan, float x, uint32_t age,
                    uint32_t channel, ous_phase *ahead) {
    if (age == 0) s->steps = 0, s->sum = 0.0f;
    s->sum += x;
    if ((age + 1) % plan->ticks) return 0.0f;
    const float mean = s->sum / (float)plan->ticks;
    s->ring[s->steps % OUS_SLOW_STEPS] = s->steps ? mean - s->before + plan->leak * ago(s, 0) : 0.0f;
    s->before = mean, s->sum = 0.0f;
    s->steps = s->steps + 1 < 4 * OUS_SLOW_STEPS ? s->steps + 1 : 2 * OUS_SLOW_STEPS;
    /* The channels take turns, which spreads the work. */
    if (s->steps >= OUS_SLOW_STEPS && (s->steps + channel) % LESSON == 0) learn_lesson(s, plan);
    if (s->steps < SPAN || s->lessons < FIRST_LESSONS) return 0.0f;

    float means[OUS_SLOW_MEANS];
    const ous_complex wave = predict(s, 0, means), turn = ous_times(wave, ous_conjugate(s->wave));
    const float power = ous_norm(wave) + 1e-34f;
    s->wave = wave;
    s->spin.re = 0.9f * s->spin.re + turn.re, s->spin.im = 0.9f * s->spin.im + turn.im;
    s->predictions += s->predictions < USUAL_MEMORY;
    const float counted = s->predictions > SPAN ? ous_min(power, 16.0f * s->usual) : power;
    s->usual += (counted - s->usual) / (float)s->predictions;

    const float seen = ous_atan2(s->spin.im, s->spin.re) * plan->rate / OUS_TWO_PI;
    ahead->freq = ous_clamp(seen, 0.5f, FASTEST);
    ahead->phase = ous_atan2(wave.im, wave.re);
    ahead->amplitude = ous_sqrt(power);
    ahead->phase_margin = ous_min(1.96f * ous_sqrt(0.5f * s->error * s->power / power), OUS_PI);
    return ous_sqrt(power / s->usual);
}
