#include "pin.h"

#include "dsp/maths.h"

static void set_level(trigger_pin *pin, uint8_t high) {
    if (pin->high != high) device_trigger(pin->high = high);
}

int pin_is_orphaned(const trigger_pin *pin, uint64_t now) {
    return pin->timeout && now >= pin->heard + pin->timeout;
}

void pin_raise(trigger_pin *pin, uint64_t now) {
    if (pin_is_orphaned(pin, now)) return;
    pin->fall = now + pin->pulse;
    set_level(pin, 1);
}

void pin_cancel(trigger_pin *pin) {
    set_level(pin, 0);
    if (pin->state == PIN_DUE) pin->state = PIN_DONE;
}

void pin_feed(trigger_pin *pin, uint64_t now) {
    pin->fed = now;
    if (pin->sustains) pin->fall = now + pin->pulse;
}

int pin_plan(trigger_pin *pin, const ous_decision *trial, uint64_t rise) {
    if (pin->state != PIN_FREE) return 0;
    pin->trial.decision = *trial;
    pin->trial.late = ous_nan();
    pin->rise = rise;
    pin->withheld = 0;
    pin->state = PIN_DUE;
    return 1;
}

static uint64_t sooner(uint64_t a, uint64_t b) { return a < b ? a : b; }

uint64_t pin_serve(trigger_pin *pin, uint64_t now) {
    if (pin_is_orphaned(pin, now)) pin_cancel(pin);
    if (now >= pin->fall) set_level(pin, 0);
    if (pin->state == PIN_DUE && now >= pin->rise) {
        if (pin->rise > pin->fed + PIN_STARVED) {
            pin->withheld = OUS_HELD_NO_SIGNAL;
        } else if (now - pin->rise <= PIN_TOO_LATE && !pin->high) {
            if (pin->trial.decision.outcome != OUS_SHAM) pin_raise(pin, now);
            pin->trial.late = 1e-6f * (float)(uint32_t)(now - pin->rise);
        }
        pin->state = PIN_DONE;
    }
    const uint64_t next =
        sooner(pin->high ? pin->fall : PIN_NEVER, pin->state == PIN_DUE ? pin->rise : PIN_NEVER);
    return next != PIN_NEVER && pin->timeout ? sooner(next, pin->heard + pin->timeout) : next;
}
