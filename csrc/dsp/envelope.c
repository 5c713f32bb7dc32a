#include "envelope.h"

#include "maths.h"

#define NEWEST (OUS_ENVELOPE_EXTREMA - 1)
#define CENTRE (OUS_ENVELOPE_EXTREMA / 2)
#define SPAN 5

/* Before the first low minimum; after one; above the high threshold since. */
enum { ADRIFT, ARMED, OPEN };

void ous_envelope_init(ous_envelope *state, float low, float high, float memory,
                       float deviation)
{
    const ous_envelope blank = {0};
    *state = blank;
    state->low = low;
    state->high = high;
    state->memory = memory;
    state->variance = deviation * deviation;
}

void ous_envelope_break(ous_envelope *state)
{
    const float variance = state->variance, seen = state->seen;
    ous_envelope_init(state, state->low, state->high, state->memory, 0.0f);
    state->variance = variance;
    state->seen = seen;
}

/* The LOESS value, at the central extremum, of every other one from `first` on. */
static float loess(const ous_envelope *state, int first)
{
    const float *age = state->age + first, *value = state->value + first;
    const float now = state->age[CENTRE];
    const float early = age[0] - now, late = now - age[2 * (SPAN - 1)];
    const float inverse = 1.0f / (early > late ? early : late);
    float s0 = 0.0f, s1 = 0.0f, s2 = 0.0f, s3 = 0.0f, s4 = 0.0f;
    float y0 = 0.0f, y1 = 0.0f, y2 = 0.0f;
    float c0, c1, c2, determinant;
    int i;
    for (i = 0; i < SPAN; i++) {
        const float u = (age[2 * i] - now) * inverse, uu = u * u;
        const float rest = 1.0f - uu * ous_abs(u);
        const float w = rest * rest * rest, wu = w * u, wuu = w * uu;
        s0 += w;
        s1 += wu;
        s2 += wuu;
        s3 += wu * uu;
        s4 += wuu * uu;
        y0 += w * value[2 * i];
        y1 += wu * value[2 * i];
        y2 += wuu * value[2 * i];
    }
    c0 = s2 * s4 - s3 * s3;
    c1 = s2 * s3 - s1 * s4;
    c2 = s1 * s3 - s2 * s2;
    determinant = s0 * c0 + s1 * c1 + s2 * c2;
    if (determinant > 1e-7f)
        return (c0 * y0 + c1 * y1 + c2 * y2) / determinant;
    return s0 > 0.0f ? y0 / s0 : value[SPAN - 1];
}

/* The age of the vertex of the parabola through the last three values of d. */
static float turning_age(const ous_envelope *state)
{
    const float *age = state->age + CENTRE - 2, *d = state->distance;
    const float left = age[0] - age[1], right = age[1] - age[2];
    const float a = (d[0] - d[1]) * right, b = (d[2] - d[1]) * left;
    if (a + b == 0.0f)
        return age[1];
    return age[1] - 0.5f * (a * right - b * left) / (a + b);
}

static void report(const ous_envelope *state, ous_envelope_kind kind, float end_age,
                   ous_envelope_event *event)
{
    event->kind = kind;
    event->onset_age = state->onset_age;
    event->peak_age = state->peak_age;
    event->end_age = end_age;
    event->amplitude = 0.5f * state->peak;
    event->cycles = 0.5f * state->half_cycles;
}

static void judge(ous_envelope *state, ous_envelope_event *event)
{
    const float *d = state->distance;
    const float low = state->low * state->low * state->variance;
    const float high = state->high * state->high * state->variance;
    state->half_cycles += 1.0f;
    if (d[1] > d[0] && d[1] >= d[2] && d[1] > state->peak) {
        state->peak = d[1];
        state->peak_age = turning_age(state);
    }
    if (d[1] < d[0] && d[1] <= d[2] && d[1] * d[1] < low) {
        const float age = turning_age(state);
        if (state->phase == OPEN)
            report(state, OUS_ENVELOPE_ENDED, age, event);
        state->phase = ARMED;
        state->onset_age = state->peak_age = age;
        state->peak = state->half_cycles = 0.0f;
    }
    /* A start that coincides with an end is announced one extremum later. */
    if (state->phase == ARMED && event->kind == OUS_ENVELOPE_NONE &&
        (d[2] * d[2] > high || d[1] * d[1] > high)) {
        state->phase = OPEN;
        report(state, OUS_ENVELOPE_STARTED, state->age[CENTRE], event);
    }
}

/* Take in the extremum at `middle`, noticed at `next`. */
static void add_extremum(ous_envelope *state, float previous, float middle, float next,
                         ous_envelope_event *event)
{
    const float elapsed = (float)state->since;
    const float shift = 0.5f * (previous - next) / ((previous - middle) + (next - middle));
    float *d = state->distance, early, late, lasting;
    int i;
    for (i = 0; i < NEWEST; i++) {
        state->age[i] = state->age[i + 1] + elapsed;
        state->value[i] = state->value[i + 1];
    }
    state->age[NEWEST] = 1.0f - shift;
    state->value[NEWEST] = middle - 0.25f * (previous - next) * shift;
    state->onset_age += elapsed;
    state->peak_age += elapsed;
    if (state->memory > 0.0f) {
        const float seen = state->seen + elapsed;
        const float window = state->memory > elapsed ? state->memory : elapsed;
        state->seen = seen < window ? seen : window;
        state->variance += (state->squares - elapsed * state->variance) / state->seen;
    }
    state->since = 0;
    state->squares = 0.0f;

    if (state->filled < OUS_ENVELOPE_EXTREMA + 2)
        state->filled++;
    if (state->filled < OUS_ENVELOPE_EXTREMA)
        return;
    /* Of the six extrema of the other side, the five nearest. */
    early = state->age[0] - state->age[CENTRE];
    late = state->age[CENTRE] - state->age[NEWEST];
    d[0] = d[1];
    d[1] = d[2];
    d[2] = ous_abs(loess(state, 1) - loess(state, early > late ? 2 : 0));
    lasting = 0.5f * (state->age[CENTRE - 1] - state->age[CENTRE + 1]);
    state->count += lasting;
    state->total += lasting * d[2];
    state->total_squares += lasting * d[2] * d[2];
    if (state->filled == OUS_ENVELOPE_EXTREMA + 2)
        judge(state, event);
}

size_t ous_envelope_run(ous_envelope *state, const float *samples, size_t count,
                        ous_envelope_event *event)
{
    float last = state->last, before_last = state->before_last, squares = state->squares;
    uint32_t since = state->since;
    int32_t slope = state->slope;
    size_t i = 0;
    event->kind = OUS_ENVELOPE_NONE;
    while (i < count) {
        const float x = samples[i++], previous = before_last, middle = last;
        before_last = last;
        last = x;
        squares += x * x;
        since += since != UINT32_MAX;
        if (slope == 0) {
            if (since > 1)
                slope = (x > middle) - (x < middle);
        } else if (slope > 0 ? x < middle : x > middle) {
            slope = -slope;
            state->since = since;
            state->squares = squares;
            add_extremum(state, previous, middle, x, event);
            since = 0;
            squares = 0.0f;
            if (event->kind != OUS_ENVELOPE_NONE)
                break;
        }
    }
    state->last = last;
    state->before_last = before_last;
    state->squares = squares;
    state->since = since;
    state->slope = slope;
    return i;
}

size_t ous_envelope_segment(const float *samples, size_t count, float low, float high,
                            const float *variances, size_t cell, uint32_t *anchors,
                            float *rows, size_t capacity)
{
    ous_envelope state;
    ous_envelope_event event;
    size_t done = 0, found = 0;
    ous_envelope_init(&state, low, high, 0.0f, 0.0f);
    while (done < count && found < capacity) {
        const size_t room = cell - done % cell, left = count - done;
        state.variance = variances[done / cell];
        done += ous_envelope_run(&state, samples + done, room < left ? room : left, &event);
        if (event.kind == OUS_ENVELOPE_ENDED) {
            float *row = rows + 4 * found;
            anchors[found++] = (uint32_t)(done - 1);
            row[0] = -event.onset_age;
            row[1] = -event.peak_age;
            row[2] = -event.end_age;
            row[3] = event.amplitude;
        }
    }
    return found;
}

void ous_envelope_moments(const float *samples, size_t count, size_t cell,
                          int of_distance, float *rows)
{
    ous_envelope state;
    ous_envelope_event event;
    size_t start, i;
    /* With a low threshold of zero there is no event, so a run takes a whole cell. */
    ous_envelope_init(&state, 0.0f, 0.0f, 0.0f, 0.0f);
    for (start = 0; start < count; start += cell, rows += 3) {
        const size_t length = count - start < cell ? count - start : cell;
        state.count = state.total = state.total_squares = 0.0f;
        if (of_distance) {
            ous_envelope_run(&state, samples + start, length, &event);
        } else {
            state.count = (float)length;
            for (i = start; i < start + length; i++) {
                state.total += samples[i];
                state.total_squares += samples[i] * samples[i];
            }
        }
        rows[0] = state.count;
        rows[1] = state.total;
        rows[2] = state.total_squares;
    }
}
