// Give a pulse of 10 ms, 20 ms ahead of a crest of each sleep spindle.
//
// Wire an ADS1299 to the board's SPI pins and to the pins below. Anything that is wired
// to a person must run from a battery, and be isolated from the mains.
#include <OuspindlesDevice.h>

const int CS_PIN = 5, DRDY_PIN = 4, TRIGGER_PIN = 2;
OuspindlesDevice eeg;

void setup() {
    Serial.begin(115200);
    eeg.begin(Serial, CS_PIN, DRDY_PIN, TRIGGER_PIN);

    // Without these lines it waits for `ouspindles stream --device`.
    ous_trigger_config trigger = ous_default_trigger();
    trigger.mode = OUS_AT_PHASE;
    trigger.latency = 0.02f;
    trigger.lead = 0.002f;
    eeg.track(11, 16, &trigger);
}

void loop() { eeg.update(); }
