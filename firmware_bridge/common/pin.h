/* The trigger pin, which fails safe: no pulse outlasts its length, and none comes or goes
 * on while the host or the signal is silent. Times are in µs, on the clock of device_now. */
#ifndef PIN_H
#define PIN_H

#include "wire.h"

#define PIN_NEVER UINT64_MAX
#define PIN_TOO_LATE 100000u /* a stimulus that is later than this is not given */
#define PIN_STARVED 250000u  /* nor one so long after the last samples */

enum { PIN_FREE, PIN_DUE, PIN_DONE }; /* the states of a trial */

/* Start from all zeros. Calls must not interrupt one another. */
typedef struct {
    uint64_t rise, fall, heard, fed;
    uint32_t pulse, timeout;
    ous_wire_decision trial;
    uint8_t sustains; /* whether a pulse lasts for as long as it is fed */
    uint8_t withheld; /* the outcome for which the trial was withdrawn, or 0 */
    volatile uint8_t state, high;
} trigger_pin;

static inline int pin_is_active(const trigger_pin *pin) {
    return pin->high || pin->state == PIN_DUE;
}

int pin_is_orphaned(const trigger_pin *pin, uint64_t now);

/* Begin a pulse now, unless the host is silent. */
void pin_raise(trigger_pin *pin, uint64_t now);

/* End any pulse, and give up any trial that is due. */
void pin_cancel(trigger_pin *pin);

/* Note that samples have come. */
void pin_feed(trigger_pin *pin, uint64_t now);

/* Take on a trial, unless the last one has not been collected. Says which. */
int pin_plan(trigger_pin *pin, const ous_decision *trial, uint64_t rise);

/* Do what is due, and return when to call again. */
uint64_t pin_serve(trigger_pin *pin, uint64_t now);

/* The program supplies this, which sets the level. */
void device_trigger(int on);

#endif
