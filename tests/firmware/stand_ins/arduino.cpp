// A board for the example sketch, in simulated time, with the emulated chip on its SPI.
//
//     sketch TAPE SECONDS PIN_LOG < from_host > to_host
//
// Computing takes no time here, but the calls of the API do. micros() overflows after 10 s.
#include <SPI.h>
#include <assert.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "chip.h"

enum { CS = 5, DRDY = 4, TRIGGER = 2 };

Stream Serial;
SPIClass SPI;
static double now, first_sample, byte_time, sent_until;  // ns
static void (*on_edge)();
static int modes[8], spi_begun;
static SPISettings spi(0, 0, 0);
static FILE *pin_log;

static void pass(double time) {
    const double end = now + time;
    while (chip_next() <= end) {
        now = chip_next();
        if (first_sample == 0) first_sample = now;
        if (chip_convert() && on_edge) on_edge();
    }
    now = fmax(now, end);
}

void pinMode(int pin, int mode) { modes[pin] = mode; }

void digitalWrite(int pin, int level) {
    assert(modes[pin] == OUTPUT);
    pass(200);
    if (pin == CS) chip_select(level == LOW, now);
    if (pin == TRIGGER && first_sample > 0) fprintf(pin_log, "%.6f\n", 1e-9 * (now - first_sample));
}

int digitalRead(int pin) { return pin != DRDY || !chip_is_ready(); }

void attachInterrupt(int interrupt, void (*handler)(), int mode) {
    if (interrupt == DRDY && mode == FALLING) on_edge = handler;
}

unsigned long micros() {
    pass(200);
    return static_cast<uint32_t>(static_cast<int64_t>(now / 1000) - 10000000);
}

void delay(unsigned long milliseconds) { pass(1e6 * static_cast<double>(milliseconds)); }
void delayMicroseconds(unsigned microseconds) { pass(1e3 * microseconds); }

void Stream::begin(unsigned long baud) { byte_time = 10e9 / static_cast<double>(baud); }
int Stream::available() { return !feof(stdin) && ungetc(getchar(), stdin) != EOF; }
int Stream::read() { return getchar(); }
int Stream::availableForWrite() {
    return 64 - static_cast<int>(ceil(fmax(sent_until - now, 0) / byte_time));
}

size_t Stream::write(uint8_t byte) {
    assert(availableForWrite() > 0);  // or it would block
    sent_until = fmax(sent_until, now) + byte_time;
    return putchar(byte) != EOF;
}

void SPIClass::begin() { spi_begun = 1; }
void SPIClass::beginTransaction(SPISettings settings) { spi = settings; }
void SPIClass::endTransaction() { spi.hertz = 0; }

void SPIClass::transfer(void *buffer, size_t length) {
    assert(spi_begun && spi.hertz && spi.order == MSBFIRST);
    for (uint8_t *byte = static_cast<uint8_t *>(buffer); length-- > 0; byte++) {
        *byte = static_cast<uint8_t>(chip_exchange(*byte, now, spi.hertz, spi.mode));
        pass(8e9 / spi.hertz);
    }
}

int main(int, char **argv) {
    chip_power_on(argv[1]);
    pin_log = fopen(argv[3], "w");
    runInLoopTask(setup);
    for (const double end = now + 1e9 * atof(argv[2]); now < end; pass(50000)) runInLoopTask(loop);
    return 0;
}
