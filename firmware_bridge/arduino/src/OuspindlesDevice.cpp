// The board layer on the Arduino API. Only the counting of DRDY's edges is done in an
// interrupt, since several cores allow no SPI there.
#include "OuspindlesDevice.h"

#include <SPI.h>
#include <stdlib.h>
#include <string.h>

extern "C" {
#include "ouspindles/firmware.h"
}

#ifndef IRAM_ATTR  // where an ESP32 wants its handlers
#define IRAM_ATTR
#endif

namespace {

const uint32_t NEAR_US = 4000;      // work waits for a pin that is due so soon
const uint32_t STALLED_US = 50000;  // a link that takes nothing for so long has no host

Stream *port;
int chipSelect, dataReady, output;
bool acquiring;
ads1299 chip;
uint64_t memory[4096];  // for the tracker

void IRAM_ATTR countEdge() {
    firmware_edges.stamp = static_cast<uint32_t>(micros());
    firmware_edges.count = firmware_edges.count + 1;
}

// What cannot wait. Returns the time until the pin is due.
uint64_t attend() {
    if (acquiring) converter_read();
    const uint64_t now = device_now();
    return pin_serve(&firmware.pin, now) - now;
}

void transfer(void *, uint8_t *bytes, size_t length) {
    SPI.beginTransaction(SPISettings(2000000, MSBFIRST, SPI_MODE1));
    digitalWrite(chipSelect, LOW);
    SPI.transfer(bytes, length);
    delayMicroseconds(3);
    digitalWrite(chipSelect, HIGH);
    SPI.endTransaction();
}

void waitFor(void *, uint32_t microseconds) {
    for (const uint64_t end = device_now() + microseconds; device_now() <= end; device_unlock())
        if (microseconds > 1000) delay(1);
}

int isReady(void *) { return digitalRead(dataReady) == LOW; }

#ifdef ARDUINO_NRF52_ADAFRUIT
// This core gives loop() 4 KiB of stack, and a fit needs nearly all of that. So the work is
// done by a task with more, while the caller waits.
const uint16_t STACK_WORDS = 2048;
SemaphoreHandle_t asked, done;
void (*job)(void *);
void *jobArgument;

void serve(void *) {
    for (;;) {
        if (!xSemaphoreTake(asked, portMAX_DELAY)) continue;
        job(jobArgument);
        xSemaphoreGive(done);
    }
}

template <typename Work>
void withRoom(Work work) {
    if (!asked) {
        asked = xSemaphoreCreateBinary(), done = xSemaphoreCreateBinary();
        if (!asked || !done ||
            xTaskCreate(serve, "eeg", STACK_WORDS, nullptr, TASK_PRIO_LOW, nullptr) != pdPASS)
            abort();  // the heap is full
    }
    job = [](void *given) { (*static_cast<Work *>(given))(); };
    jobArgument = &work;
    xSemaphoreGive(asked);
    while (!xSemaphoreTake(done, portMAX_DELAY)) continue;
}
#else
template <typename Work>
void withRoom(Work work) {
    work();
}
#endif

}  // namespace

uint64_t device_now(void) {
    static uint64_t now;
    return now += static_cast<uint32_t>(micros()) - static_cast<uint32_t>(now);
}

void device_lock(void) {}
void device_unlock(void) { pin_serve(&firmware.pin, device_now()); }
void firmware_measure(ous_wire_status *) {}
void board_trigger(int on) { digitalWrite(output, on ? HIGH : LOW); }
void board_acquire(int on) { acquiring = on; }

// Some cores never say how much room they have, and USB has none without a host.
int board_uart_put(uint8_t byte) {
    static bool tellsRoom;
    static uint64_t hadRoom;
    attend();
    const bool hasRoom = port->availableForWrite() > 0;
    tellsRoom |= hasRoom;
    if (tellsRoom && !hasRoom) return device_now() - hadRoom > STALLED_US;
    hadRoom = device_now();
    port->write(byte);
    return 1;
}

ads1299_fault OuspindlesDevice::begin(Stream &link, int csPin, int drdyPin, int triggerPin) {
    port = &link, chipSelect = csPin, dataReady = drdyPin, output = triggerPin;
    pinMode(output, OUTPUT);
    digitalWrite(output, LOW);
    pinMode(chipSelect, OUTPUT);
    digitalWrite(chipSelect, HIGH);
    pinMode(dataReady, INPUT_PULLUP);
    SPI.begin();
    attachInterrupt(digitalPinToInterrupt(dataReady), countEdge, FALLING);
    chip = {{transfer, waitFor, isReady, nullptr}, converter, 0};
    board_info board = {};
    board.chip = &chip;
    withRoom([&] { firmware_setup(&board, memory, sizeof memory); });
    return static_cast<ads1299_fault>(firmware.status.adc_fault);
}

int OuspindlesDevice::track(float low, float high, const ous_trigger_config *trigger, float pulse) {
    ous_config config = ous_default_config(firmware.status.adc_sfreq, firmware.status.adc_channels);
    ous_wire_pin pin = {};
    config.low = low, config.high = high;
    pin.pulse = trigger ? pulse : OUS_WIRE_LONGEST_PULSE;
    pin.open = 1;
    if (trigger) {
        config.options |= OUS_TRIGGER;
        pin.trigger = *trigger;
        memset(pin.mask, 0xff, sizeof pin.mask);
    }
    int status = 0;
    withRoom([&] { status = firmware_start(&config, &pin); });
    return status;
}

void OuspindlesDevice::setGate(bool open) {
    withRoom([=] { device_gate(&firmware, open); });
}

void OuspindlesDevice::update() {
    withRoom([] {
        if (attend() < NEAR_US) return;
        while (port->available() > 0 && !firmware_hear(static_cast<uint8_t>(port->read()))) continue;
        firmware_work();
    });
}
