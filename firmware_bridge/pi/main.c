/* ouspindles-pi: the tracker as a static program for Linux. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "pi.h"

volatile sig_atomic_t stopping;
static options given;
static device dev;

static void print(const char *format, va_list arguments) {
    fputs("ouspindles-pi: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
}

void say(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    print(format, arguments);
    va_end(arguments);
}

void fail(int code, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    print(format, arguments);
    va_end(arguments);
    if (dev.status.state != OUS_WIRE_IDLE) device_stop(&dev);
    exit(code);
}

void start(float sfreq, uint32_t n_channels) {
    ous_wire_settings settings = {given.config, ADS1299_VOLTS_PER_COUNT(24), OUS_WIRE_FROM_ADC,
                                  ((uint32_t)time(NULL) << 16 ^ (uint32_t)getpid()) | 1u << 31};
    size_t bytes;
    dev.status.adc_sfreq = settings.config.sfreq = sfreq;
    dev.status.adc_channels = settings.config.n_channels = n_channels;
    check_config(&settings.config, &bytes);
    dev.memory = malloc(bytes);
    if (!dev.memory) fail(FAILED, "These settings need %zu bytes, which are not free.", bytes);
    dev.status.memory = (uint32_t)bytes;
    dev.adc_scale = settings.scale;
    device_start(&dev, &settings);
}

static void stop(int number) {
    (void)number;
    stopping = 1;
}

int main(int argc, char **argv) {
    given = parse_options(argc, argv);
    const struct sigaction on_stop = {.sa_handler = stop};
    sigaction(SIGINT, &on_stop, NULL);
    sigaction(SIGTERM, &on_stop, NULL);
    signal(SIGPIPE, SIG_IGN);
    open_output(&given);
    (given.cyton ? read_cyton : read_stdin)(&dev, &given);
    if (dev.status.count == 0) fail(FAILED, "No sample came. Check the source.");
    device_stop(&dev);
    return 0;
}
