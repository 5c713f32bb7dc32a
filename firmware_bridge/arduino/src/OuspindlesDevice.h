// The ouspindles firmware in a sketch: an ADS1299 on SPI, the wire protocol on a serial
// port, and the trigger pin. It needs a 32-bit board with an FPU and 64 KiB of RAM.
//
// It has run only against a stand-in for the Arduino API, with an emulated chip. No
// vendor's toolchain has built it. This is research software, not a medical device.
#ifndef OUSPINDLES_DEVICE_H
#define OUSPINDLES_DEVICE_H

#include <Arduino.h>

#include "ouspindles/ads1299.h"
#include "ouspindles/ouspindles.h"

// A sketch can have one.
class OuspindlesDevice {
public:
    ads1299_config converter = ADS1299_DEFAULTS;  // change it before begin

    // Wake the converter, and listen for `ouspindles stream --device` on the link.
    ads1299_fault begin(Stream &link, int csPin, int drdyPin, int triggerPin);

    // Track a band, in Hz, with no host. With a trigger the pin gives pulses of so many
    // seconds, and without one it follows the spindles. Returns 0 or an ous_status.
    int track(float low, float high, const ous_trigger_config *trigger = nullptr,
              float pulse = 0.01f);

    // Allow stimuli or not, as a host would.
    void setGate(bool open);

    // Call this without pause. It reads the converter and times the pin, so a delay in
    // loop() loses samples, which become a gap, and lengthens a pulse.
    void update();
};

#endif
