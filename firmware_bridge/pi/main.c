/* ouspindles-pi: the tracker as a static program for Linux. */
#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "pi.h"

volatile sig_atomic_t stopping;
static volatile sig_atomic_t gate;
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

void spawn(void *(*function)(void *), void *argument, int urgent) {
    const struct sched_param priority = {.sched_priority = 10};
    pthread_t thread;
    sigset_t all, before; /* signals are for the main thread, and must cut short no other's wait */
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    if (pthread_create(&thread, NULL, function, argument)) fail(FAILED, "Cannot start a thread.");
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    if (urgent) pthread_setschedparam(thread, SCHED_FIFO, &priority);
}

static void take_block(const float *rows, uint32_t n_times) {
    device_gate(&dev, gate);
    save_rows(rows, n_times);
}

/* There is no measure of load, and the converter runs by itself. */
void device_complete(ous_wire_status *status) { (void)status; }
void device_run(int on, uint32_t source) { (void)on, (void)source; }

void start(float sfreq, uint32_t n_channels) {
    const float scale = given.sign * ads1299_volts_per_count(&given.converter);
    ous_wire_settings settings = {given.config, scale, OUS_WIRE_FROM_ADC,
                                  ((uint32_t)time(NULL) << 16 ^ (uint32_t)getpid()) | 1u << 31};
    size_t bytes;
    dev.status.adc_sfreq = settings.config.sfreq = sfreq;
    dev.status.adc_channels = settings.config.n_channels = n_channels;
    check_settings(&given, &settings.config, &bytes);
    device_size(&settings, 0, &bytes);
    dev.memory = malloc(bytes);
    if (!dev.memory) fail(FAILED, "These settings need %zu bytes, which are not free.", bytes);
    dev.status.memory = (uint32_t)bytes;
    dev.adc_scale = settings.scale;
    dev.tap = take_block;
    if (given.save) save_open(given.save, &settings.config);
    device_start(&dev, &settings, &given.pin);
}

static void stop(int number) {
    (void)number;
    stopping = 1;
}

static void set_gate(int number) { gate = number == SIGUSR2; }

int main(int argc, char **argv) {
    given = parse_options(argc, argv);
    gate = given.pin.open != 0;
    if (given.test_signal) return test_spi(&given);
    const struct sigaction on_stop = {.sa_handler = stop}, on_gate = {.sa_handler = set_gate};
    sigaction(SIGUSR1, &on_gate, NULL);
    sigaction(SIGUSR2, &on_gate, NULL);
    if (signal(SIGHUP, SIG_IGN) != SIG_IGN) sigaction(SIGHUP, &on_stop, NULL); /* but for nohup */
    sigaction(SIGINT, &on_stop, NULL);
    sigaction(SIGTERM, &on_stop, NULL);
    signal(SIGPIPE, SIG_IGN);
    open_output(&given);
    open_pin(&dev, &given);
    atexit(save_close);
    (given.cyton ? read_cyton : given.spi ? read_spi : read_stdin)(&dev, &given);
    if (dev.status.count == 0) fail(FAILED, "No sample came. Check the source.");
    device_stop(&dev);
    return 0;
}
