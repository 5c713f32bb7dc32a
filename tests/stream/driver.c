/* Feeds the tracker's fuzz target with seeded random inputs, and misuses the interface. */
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>

#include "ouspindles.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
extern unsigned long peaks_seen, spindles_seen, phases_seen, losses_seen, trials_seen, quiet_seen;

static void misuse(void) {
    static uint64_t memory[1000];
    const ous_config config = ous_default_config(250.0f, 1);
    const float sample = 0.0f;
    ous_output none = {0}, lying = {NULL, NULL, 1, 1, 0, 0, 0, 0};
    ous_tracker *t;
    ous_phase phase;
    size_t bytes;
    assert(ous_size(NULL, &bytes) == OUS_ERROR_ARGUMENT);
    assert(ous_size(&config, NULL) == OUS_ERROR_ARGUMENT);
    assert(ous_init(&t, NULL, 8000, &config) == OUS_ERROR_ARGUMENT);
    assert(ous_init(&t, (char *)memory + 4, 7000, &config) == OUS_ERROR_MEMORY);
    assert(ous_init(&t, memory, sizeof memory, &config) == OUS_OK);
    assert(ous_process(NULL, &sample, 1, 1, 1, &none) == OUS_ERROR_ARGUMENT);
    assert(ous_process(t, NULL, 1, 1, 1, &none) == OUS_ERROR_ARGUMENT);
    assert(ous_process(t, &sample, 1, 1, 1, &lying) == OUS_ERROR_ARGUMENT);
    assert(ous_skip(t, UINT64_MAX, &none) == OUS_ERROR_ARGUMENT);
    assert(ous_get_phase(t, 0, &phase) == OUS_ERROR_ARGUMENT);
    const ous_suppression_config levels = ous_default_suppressions();
    ous_suppressions quiet = {0};
    assert(ous_set_suppressions(t, &levels, &quiet) == OUS_ERROR_ARGUMENT);
    assert(ous_process(t, &sample, 15000, 0, 0, &none) == OUS_OK);
    assert(none.n_estimates == 0 && none.lost_estimates == 1);
}

int main(int argc, char **argv) {
    uint64_t seed = 1;
    misuse();
    for (int input = argc > 1 ? atoi(argv[1]) : 0; input > 0; input--) {
        uint8_t data[160];
        for (size_t i = 0; i < sizeof data; i++) {
            seed = seed * 6364136223846793005u + 1442695040888963407u;
            data[i] = (uint8_t)(seed >> 56);
        }
        LLVMFuzzerTestOneInput(data, sizeof data);
    }
    printf("%lu %lu %lu %lu %lu %lu\n", peaks_seen, spindles_seen, phases_seen, losses_seen,
           trials_seen, quiet_seen);
    return 0;
}
