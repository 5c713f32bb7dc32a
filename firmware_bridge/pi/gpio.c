/* Lines of Linux's GPIO character device, and a thread that times the trigger pin. */
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <linux/gpio.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#include "pi.h"

#ifndef GPIO_CHIPS
#define GPIO_CHIPS "/dev/gpiochip"
#endif

uint64_t sample_time;
static trigger_pin *pin;
static int pin_file = -1;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed;
static uint64_t awaited = PIN_NEVER;

static int is_header(const char *chip) {
    static const char *const labels[] = {"pinctrl-rp1", "pinctrl-bcm2711", "pinctrl-bcm2835"};
    struct gpiochip_info info = {.lines = 0};
    const int file = open(chip, O_RDONLY);
    if (file < 0) return 0;
    int found = 0;
    if (ioctl(file, GPIO_GET_CHIPINFO_IOCTL, &info) == 0)
        for (size_t i = 0; i < sizeof labels / sizeof *labels; i++)
            found |= !strncmp(info.label, labels[i], sizeof info.label);
    close(file);
    return found;
}

/* Its number depends on the model and on the kernel. */
static const char *find_header(void) {
    static const char *header;
    static glob_t chips;
    if (header) return header;
    if (glob(GPIO_CHIPS "*", 0, NULL, &chips) == 0)
        for (size_t i = 0; i < chips.gl_pathc; i++)
            if (is_header(chips.gl_pathv[i])) return header = chips.gl_pathv[i];
    say("No GPIO chip has the label of a Pi's header. Trying " GPIO_CHIPS "0; --gpio names another.");
    return header = GPIO_CHIPS "0";
}

/* An output begins low. An input reports its falling edges. */
int open_line(const char *chip, uint32_t line, int is_output) {
    if (!chip) chip = find_header();
    struct gpio_v2_line_request request = {
        .offsets = {line}, .consumer = "ouspindles", .num_lines = 1};
    request.config.flags = is_output ? GPIO_V2_LINE_FLAG_OUTPUT
                                     : GPIO_V2_LINE_FLAG_INPUT | GPIO_V2_LINE_FLAG_EDGE_FALLING;
    const int file = open(chip, O_RDWR);
    if (file < 0 || ioctl(file, GPIO_V2_GET_LINE_IOCTL, &request) < 0)
        fail(FAILED, "Cannot use line %u of %s: %s. gpioinfo lists the chips and their lines.",
             (unsigned)line, chip, strerror(errno));
    close(file);
    return request.fd;
}

void device_trigger(int on) {
    struct gpio_v2_line_values values = {.bits = on != 0, .mask = 1};
    if (pin_file >= 0 && ioctl(pin_file, GPIO_V2_LINE_SET_VALUES_IOCTL, &values) < 0) {
        say("Cannot set the trigger pin: %s.", strerror(errno));
        _exit(FAILED); /* rather than log stimuli that were not given */
    }
}

/* The clock that the kernel stamps edges with. */
uint64_t device_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000000 + (uint64_t)now.tv_nsec / 1000;
}

/* Blocks end wherever a trial can be decided, so that is always the sample in hand. */
uint64_t device_time_of(uint64_t index) {
    (void)index;
    return sample_time ? sample_time : device_now();
}

void device_lock(void) { pthread_mutex_lock(&lock); }

void device_unlock(void) {
    if (pin_serve(pin, device_now()) < awaited) pthread_cond_signal(&changed);
    pthread_mutex_unlock(&lock);
}

static void *keep_time(void *unused) {
    for (device_lock();;) {
        awaited = pin_serve(pin, device_now());
        const struct timespec until = {(time_t)(awaited / 1000000),
                                       (long)(awaited % 1000000) * 1000};
        if (awaited == PIN_NEVER)
            pthread_cond_wait(&changed, &lock);
        else
            pthread_cond_timedwait(&changed, &lock, &until);
    }
    return unused;
}

/* Linux may leave a line as it was when its program ends. */
static void lower(void) {
    device_lock();
    pin_cancel(pin);
    device_unlock();
}

void open_pin(device *d, const options *o) {
    pthread_condattr_t clock;
    pin = &d->pin;
    if (o->pin_line != NO_LINE) pin_file = open_line(o->gpio, o->pin_line, 1);
    pthread_condattr_init(&clock);
    pthread_condattr_setclock(&clock, CLOCK_MONOTONIC);
    pthread_cond_init(&changed, &clock);
    atexit(lower);
    spawn(keep_time, NULL, 1);
}
