#include "decimation.h"

#define LARGEST 1e15f /* its square, summed, still fits a float */
#define FLAT_SECONDS 0.25f
#define FLAT_SAMPLES 10.0f
#define RAIL_SECONDS 0.03f
#define RAIL_SAMPLES 6.0f
#define RAIL_HOPS 30

static ous_extreme extreme_at(float level) {
    const ous_extreme extreme = {level, 0, 0, 0};
    return extreme;
}

void ous_intake_init(ous_intake *intake) {
    memset(intake, 0, sizeof *intake);
    intake->previous = LARGEST;
    intake->bottom = extreme_at(LARGEST);
    intake->top = extreme_at(-LARGEST);
}

/* Count a sample that lies on an extreme, and say whether that is a rail. */
static int is_rail(ous_extreme *extreme, uint32_t run, float sfreq) {
    if (extreme->hits < UINT16_MAX) extreme->hits++;
    if (run >= 3) extreme->plateau = 1;
    if (extreme->plateau && extreme->hits >= ous_max(RAIL_SECONDS * sfreq, RAIL_SAMPLES))
        extreme->hold = RAIL_HOPS;
    return extreme->hold > 0;
}

static uint32_t faults_of(ous_intake *intake, const ous_config *config, float x, uint32_t index) {
    if (x > intake->bottom.level && x < intake->top.level && x != intake->previous) {
        intake->previous = x;
        return 0;
    }
    if (!(ous_abs(x) < LARGEST)) return OUS_FAULT_NOT_FINITE;
    if (config->rail > 0.0f && ous_abs(x) >= config->rail) return OUS_FAULT_CLIPPED;
    uint32_t run = 1;
    if (x == intake->previous) {
        const int goes_on = index == intake->repeated_at + 1 && intake->run > 0;
        run = intake->run = goes_on ? intake->run + (intake->run < UINT32_MAX) : 2;
        intake->repeated_at = index;
    }
    intake->previous = x;
    if (x > intake->top.level) intake->top = extreme_at(x);
    if (x < intake->bottom.level) intake->bottom = extreme_at(x);

    if (intake->bottom.level < intake->top.level) {
        if (x == intake->top.level && is_rail(&intake->top, run, config->sfreq))
            return OUS_FAULT_CLIPPED;
        if (x == intake->bottom.level && is_rail(&intake->bottom, run, config->sfreq))
            return OUS_FAULT_CLIPPED;
    }
    const float flat = ous_max(FLAT_SECONDS * config->sfreq, FLAT_SAMPLES);
    return (float)run >= flat ? OUS_FAULT_FLAT : 0;
}

OUS_APART
uint32_t ous_intake_inspect(ous_intake *intake, const ous_config *config, const float *taps,
                            const float *samples, size_t stride, uint32_t count, uint32_t index) {
    uint32_t faults = 0;
    for (uint32_t i = 0; i < count; i++, taps += OUS_TAPS) {
        const float x = samples[i * stride];
        const uint32_t found = faults_of(intake, config, x, index + i);
        OUS_UNROLL
        for (int k = 0; k < OUS_TAPS; k++) intake->sums[k] += taps[k] * (found ? 0.0f : x);
        faults |= found;
    }
    return faults;
}

static void close_in(ous_extreme *extreme, float by) {
    if (extreme->hold > 0)
        extreme->hold--;
    else
        *extreme = extreme_at(extreme->level + by);
}

void ous_intake_forget(ous_intake *intake) {
    const float range = intake->top.level - intake->bottom.level;
    if (range <= 0.0f) return;
    close_in(&intake->bottom, 0.125f * range);
    close_in(&intake->top, -0.125f * range);
}
