/* spidev and the GPIO character device for the Pi program, with the emulated chip behind
 * them. Link with --wrap for ioctl, poll and nanosleep.
 *
 * The "device" of --spi is the chip's tape, and the pin's edges go to the file of --gpio.
 * The chip's clock runs with the transfers and the program's waits. It converts only while
 * the program waits for DRDY, at up to CHIP_SPEED times real time. */
#include <errno.h>
#include <fcntl.h>
#include <linux/gpio.h>
#include <linux/spi/spidev.h>
#include <math.h>
#include <poll.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#include "chip.h"

int __real_poll(struct pollfd *files, nfds_t count, int patience);
int __real_nanosleep(const struct timespec *time, struct timespec *left);
int __wrap_poll(struct pollfd *files, nfds_t count, int patience);
int __wrap_nanosleep(const struct timespec *time, struct timespec *left);
int __wrap_ioctl(int file, unsigned long request, void *argument);

static int edges[2] = {-1, -1};
static uint32_t hertz = 500000, n_edges;
static uint8_t mode;
static double now; /* ns */

static uint64_t real_time(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (uint64_t)time.tv_sec * 1000000000 + (uint64_t)time.tv_nsec;
}

static void pass(double time) {
    for (now += time; chip_next() <= now;) chip_convert();
}

int __wrap_nanosleep(const struct timespec *time, struct timespec *left) {
    pass(1e9 * (double)time->tv_sec + (double)time->tv_nsec);
    return time->tv_nsec > 1000000 ? __real_nanosleep(time, left) : 0;
}

int __wrap_poll(struct pollfd *files, nfds_t count, int patience) {
    static uint64_t due;
    if (files->fd != edges[0] || patience == 0) return __real_poll(files, count, patience);
    for (int result = 2; result == 2 && isfinite(chip_next());) {
        due = (uint64_t)fmax((double)due + (chip_next() - now) / atof(getenv("CHIP_SPEED")),
                             (double)real_time() - 2e7);
        while (real_time() < due) usleep(500);
        now = chip_next();
        if (!(result = chip_convert())) break;
        const struct gpio_v2_line_event edge = {.timestamp_ns = real_time(),
                                                .line_seqno = ++n_edges};
        if (write(edges[1], &edge, sizeof edge) < 0) abort();
    }
    const int found = __real_poll(files, count, patience);
    if (!found) pass(1e6 * patience);
    return found;
}

static int transfer(const struct spi_ioc_transfer *message) {
    const uint8_t *out = (const uint8_t *)(uintptr_t)message->tx_buf;
    uint8_t *in = (uint8_t *)(uintptr_t)message->rx_buf;
    chip_select(1, now);
    for (uint32_t i = 0; i < message->len; i++, now += 8e9 / hertz)
        in[i] = (uint8_t)chip_exchange(out[i], now, hertz, mode);
    chip_select(0, now += 1e3 * message->delay_usecs);
    return (int)message->len;
}

/* Line 26 is wired to DRDY, and line 17 to the stimulator. */
static int request_line(int chip, struct gpio_v2_line_request *request) {
    const uint64_t falls = GPIO_V2_LINE_FLAG_INPUT | GPIO_V2_LINE_FLAG_EDGE_FALLING;
    if (request->offsets[0] == 17 && request->config.flags == GPIO_V2_LINE_FLAG_OUTPUT)
        return request->fd = dup(chip);
    if (request->offsets[0] == 26 && request->config.flags == falls && !pipe(edges))
        return request->fd = edges[0];
    errno = EINVAL;
    return -1;
}

/* A chip's label is the name of the file that it links to. */
static int describe_chip(int file, struct gpiochip_info *info) {
    char link[32], path[4096] = "";
    snprintf(link, sizeof link, "/proc/self/fd/%d", file);
    if (readlink(link, path, sizeof path - 1) < 0) return -1;
    snprintf(info->label, sizeof info->label, "%.31s", strrchr(path, '/') + 1);
    return 0;
}

int __wrap_ioctl(int file, unsigned long request, void *argument) {
    struct gpio_v2_line_values *values = argument;
    char path[32];
    switch (request) {
    case SPI_IOC_WR_MODE:
        snprintf(path, sizeof path, "/proc/self/fd/%d", file);
        chip_power_on(path);
        mode = *(uint8_t *)argument;
        return 0;
    case SPI_IOC_WR_BITS_PER_WORD: return *(uint8_t *)argument == 8 ? 0 : -1;
    case SPI_IOC_WR_MAX_SPEED_HZ: hertz = *(uint32_t *)argument; return 0;
    case SPI_IOC_MESSAGE(1): return transfer(argument);
    case GPIO_GET_CHIPINFO_IOCTL: return describe_chip(file, argument);
    case GPIO_V2_GET_LINE_IOCTL: return request_line(file, argument);
    case GPIO_V2_LINE_GET_VALUES_IOCTL: values->bits = !chip_is_ready(); return 0;
    case GPIO_V2_LINE_SET_VALUES_IOCTL:
        return dprintf(file, "%d %.6f\n", (int)(values->bits & values->mask),
                       1e-9 * (double)real_time());
    default: errno = ENOTTY; return -1;
    }
}
