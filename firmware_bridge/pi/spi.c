/* An ADS1299 on spidev, as on a PiEEG. The chip keeps a frame for one period only, so a
 * thread does nothing but read them, and passes them on through a pipe. */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <linux/gpio.h>
#include <linux/spi/spidev.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#include "pi.h"

/* A sample, or the news of a fault. */
typedef struct {
    uint64_t index, stamp;
    uint32_t bad_samples, fault;
    ads1299_frame frame;
} reading;

static const char *const faults[] = {
    "",
    "has no such settings",
    "does not answer. Check its power, and the wires to CS, SCLK, DIN and DOUT",
    "gives another chip's identity. Check the wires to SCLK and DOUT",
    "has fewer channels. Give --channels 4 or 6",
    "does not keep its settings. Check its power, and shorten the wires",
    "gives no samples. Check its power, the wire to DRDY, --drdy and --gpio",
    "gives garbled samples. Check its power, and shorten the wires"};

static ads1299 chip;
static int spi, drdy, readings[2];

/* A transfer that fails reads as an absent chip. */
static void transfer(void *context, uint8_t *bytes, size_t length) {
    struct spi_ioc_transfer message = {.tx_buf = (uintptr_t)bytes, .rx_buf = (uintptr_t)bytes,
                                       .len = (uint32_t)length, .delay_usecs = 3};
    (void)context;
    if (ioctl(spi, SPI_IOC_MESSAGE(1), &message) < 0) memset(bytes, 0, length);
}

static void wait_for(void *context, uint32_t microseconds) {
    struct timespec left = {(time_t)(microseconds / 1000000),
                            (long)(microseconds % 1000000) * 1000};
    (void)context;
    while (nanosleep(&left, &left) && errno == EINTR) continue;
}

static int is_ready(void *context) {
    struct gpio_v2_line_values values = {.mask = 1};
    (void)context;
    return ioctl(drdy, GPIO_V2_LINE_GET_VALUES_IOCTL, &values) == 0 && !(values.bits & 1);
}

static void open_chip(const options *o) {
    const uint8_t mode = SPI_MODE_1, bits = 8;
    const uint32_t hertz = o->converter.sfreq > 500 ? 3000000 : 1000000;
    spi = open(o->spi, O_RDWR);
    if (spi >= 0 && flock(spi, LOCK_EX | LOCK_NB))
        fail(FAILED, "Another program is using %s. Stop it first.", o->spi);
    if (spi < 0 || ioctl(spi, SPI_IOC_WR_MODE, &mode) < 0 ||
        ioctl(spi, SPI_IOC_WR_BITS_PER_WORD, &bits) < 0 ||
        ioctl(spi, SPI_IOC_WR_MAX_SPEED_HZ, &hertz) < 0)
        fail(FAILED, "Cannot use %s: %s. Enable SPI in raspi-config, and join the group spi.",
             o->spi, strerror(errno));
    drdy = open_line(o->gpio, o->drdy_line, 0);
    chip = (ads1299){{transfer, wait_for, is_ready, NULL}, o->converter, 0};
    const ads1299_fault fault = ads1299_open(&chip);
    if (fault) fail(FAILED, "The ADS1299 on %s %s.", o->spi, faults[fault]);
}

/* Wait for DRDY to fall, and give the last of the edges that have come. */
static int take_edges(struct gpio_v2_line_event *last, double patience) {
    int found = 0;
    while (can_read(drdy, found ? 0 : patience) && read(drdy, last, sizeof *last) == sizeof *last)
        found = 1;
    return found;
}

static void pass_on(const reading *r) {
    while (write(readings[1], r, sizeof *r) < 0 && errno == EINTR) continue;
}

/* Read from a start until the chip fails. The kernel's count of edges numbers the frames,
 * but for the first after a failure, which only the clock can place. */
static ads1299_fault follow(reading *r) {
    const uint64_t period = 1000000 / chip.config.sfreq;
    struct gpio_v2_line_event edge = {0};
    ads1299_fault fault = ADS1299_SILENT;
    take_edges(&edge, 0);
    ads1299_start(&chip);
    uint32_t kept = 0; /* the kernel counts from 1 */
    for (uint64_t unusable = 0; !stopping && unusable * period < ADS1299_PATIENCE; unusable++) {
        if (!take_edges(&edge, 1e-6 * ADS1299_PATIENCE)) return ADS1299_SILENT;
        const uint64_t stamp = edge.timestamp_ns / 1000;
        fault = ads1299_read(&chip, &r->frame);
        if (device_now() - stamp > period - period / 32) continue; /* the next may have torn it */
        if (fault) {
            r->bad_samples++;
        } else {
            if (kept)
                r->index += edge.line_seqno - kept;
            else if (r->stamp)
                r->index += (stamp - r->stamp + period / 2) / period;
            kept = edge.line_seqno;
            r->stamp = stamp;
            pass_on(r);
            unusable = 0;
        }
    }
    return fault ? fault : ADS1299_SILENT;
}

static void *acquire(void *unused) {
    reading r = {0};
    while (!stopping) {
        r.fault = follow(&r);
        for (; r.fault && !stopping; r.fault = ads1299_open(&chip)) pass_on(&r);
    }
    ads1299_stop(&chip);
    close(readings[1]);
    return unused;
}

static void take(device *d, const options *o, const reading *r) {
    static uint64_t off_until[ADS1299_CHANNELS];
    const int failed = d->status.adc_fault != ADS1299_OK, changed = r->fault != d->status.adc_fault;
    d->status.bad_samples = r->bad_samples;
    d->status.adc_fault = (uint8_t)r->fault;
    if (changed) {
        say("The ADS1299 on %s %s.", o->spi, r->fault ? faults[r->fault] : "works again");
        if (!failed) device_skip(d, 0);
        device_report(d);
    }
    if (r->fault) return;
    for (unsigned c = 0; c < ADS1299_CHANNELS; c++) {
        if (!(r->frame.lead_off >> c & 1)) continue;
        if (r->index >= off_until[c]) say("The electrode of EEG %u is off. Reattach it.", c + 1);
        off_until[c] = r->index + 60 * chip.config.sfreq;
    }
    if (r->index > d->status.count) device_skip(d, r->index - d->status.count);
    sample_time = r->stamp;
    device_counts(d, r->frame.counts, r->frame.lead_off);
}

void read_spi(device *d, const options *o) {
    open_chip(o);
    if (pipe(readings)) fail(FAILED, "Cannot make a pipe: %s.", strerror(errno));
    fcntl(readings[0], F_SETPIPE_SZ, 1 << 20); /* over a minute at 250 Hz */
    start(o->config.sfreq, o->config.n_channels);
    spawn(acquire, NULL, 1);
    reading r;
    for (ssize_t n; (n = read(readings[0], &r, sizeof r)) != 0;)
        if (n == sizeof r) take(d, o, &r);
}

int test_spi(const options *o) {
    float amplitudes[ADS1299_CHANNELS];
    int code = 0;
    open_chip(o);
    const ads1299_fault fault = ads1299_test(&chip, amplitudes);
    if (fault) fail(FAILED, "The ADS1299 on %s %s.", o->spi, faults[fault]);
    for (unsigned c = 0; c < chip.config.n_channels; c++) {
        const int right = fabsf(amplitudes[c] / ADS1299_TEST_VOLTS - 1) <= 0.05f;
        printf("EEG %u: %.3f mV, %s\n", c + 1, 1e3 * (double)amplitudes[c],
               right ? "as it should be" : "but should be 1.875. Check the analog supply");
        if (!right) code = FAILED;
    }
    return code;
}
