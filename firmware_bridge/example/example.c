/* Track one channel of numbers at 250 Hz from standard input. It is also valid C++. */
#include <ouspindles.h>
#include <stdio.h>

int main(void) {
    static uint64_t memory[1024]; /* ous_size tells how much a configuration needs */
    ous_config config = ous_default_config(250.0f, 1);
    ous_tracker *tracker;
    config.low = 8.0f;
    config.high = 12.0f;
    if (ous_init(&tracker, memory, sizeof memory, &config) != OUS_OK) return 1;

    float sample;
    while (scanf("%f", &sample) == 1) {
        ous_estimate fits[1];
        ous_spindle spindles[3];
        ous_output out = {fits, spindles, 1, 3, 0, 0, 0, 0};
        ous_process(tracker, &sample, 1, 1, 1, &out);
        for (uint32_t i = 0; i < out.n_spindles; i++)
            if (spindles[i].kind == OUS_SPINDLE_STARTED)
                printf("spindle at %.3f s\n", (double)spindles[i].onset / 250);
        if (out.n_estimates > 0 && fits[0].has_peak)
            printf("decay %.3f /s, freq %.3f Hz\n", (double)fits[0].decay, (double)fits[0].freq);
    }
    return 0;
}
