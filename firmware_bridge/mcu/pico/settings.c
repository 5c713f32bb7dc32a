/* Turns the Pi program's options into settings for the Pico, as C. It runs at build time,
 * so that what the Pico would refuse is refused then. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "pi.h"

void fail(int code, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fputs("OPTIONS: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    exit(code);
}

#define WHOLE(field) printf(" ." #field " = %luu,\n", (unsigned long)o.field)
#define REAL(field) printf(" ." #field " = %af,\n", (double)o.field)

static void print_run(const options o) {
    REAL(config.sfreq), WHOLE(config.n_channels), REAL(config.low), REAL(config.high);
    REAL(config.window), REAL(config.step), REAL(config.fit_low), REAL(config.fit_high);
    REAL(config.threshold), WHOLE(config.options);
    REAL(pin.pulse), WHOLE(pin.open), WHOLE(pin.mask[0]), WHOLE(pin.trigger.mode);
    REAL(pin.trigger.phase), REAL(pin.trigger.latency), REAL(pin.trigger.lead);
    REAL(pin.trigger.refractory), REAL(pin.trigger.clean), REAL(pin.trigger.max_margin);
    REAL(pin.trigger.sham), REAL(pin.trigger.delayed), REAL(pin.trigger.delay_low);
    REAL(pin.trigger.delay_high), WHOLE(pin.trigger.per_minute), WHOLE(pin.trigger.seed);
    WHOLE(pin.protocol.target), WHOLE(pin.protocol.nrem), WHOLE(pin.protocol.block);
    WHOLE(pin.protocol.clicks), REAL(pin.protocol.threshold), REAL(pin.protocol.highpass);
    REAL(pin.protocol.percentile), REAL(pin.protocol.min_duration), WHOLE(pin.protocol.sustain);
}

int main(int argc, char **argv) {
    const options o = parse_options(argc, argv);
    ous_config urgent = o.config;
    size_t bytes[2];
    urgent.options |= OUS_NO_FITS;
    check_settings(&o, &o.config, bytes);
    check_settings(&o, &urgent, bytes + 1);
    if (o.for_linux) fail(MISUSED, "--%s is for the Pi program only.", o.for_linux);
    if (!o.pin.open) fail(MISUSED, "With no host, nothing would open the gate.");
    if (o.converter.sfreq > 500) fail(MISUSED, "A Pico keeps up with 250 or 500 Hz.");
    if (bytes[0] + bytes[1] > TRACKER_BYTES)
        fail(MISUSED, "These settings need too much memory. Use a longer --step.");
    puts("{");
    WHOLE(converter.sfreq), WHOLE(converter.gain), WHOLE(converter.n_channels);
    WHOLE(converter.montage), WHOLE(converter.bias), WHOLE(converter.lead_off);
    REAL(converter.vref);
    if (o.tracks) print_run(o);
    puts("}");
    return 0;
}
