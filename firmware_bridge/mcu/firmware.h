/* The part of the firmware that needs no particular processor. It runs under main.c on a
 * bare Cortex-M, and under a sketch on an Arduino. */
#ifndef FIRMWARE_H
#define FIRMWARE_H

#include "board.h"
#include "device.h"

extern device firmware;

/* Keep the compiler from moving memory accesses across this point. */
static inline void firmware_barrier(void) { __asm__ volatile("" ::: "memory"); }

/* firmware.c */

/* Wake the converter, and tell the host of the reset. */
void firmware_setup(const board_info *board, void *memory, size_t bytes);

/* Track the converter with no host. Returns an error as in a status. */
int firmware_start(const ous_config *config, const ous_wire_pin *pin);

/* Call the tracker at most once, and send what the UART takes. */
void firmware_work(void);
int firmware_has_work(void);
int firmware_is_sending(void);

/* Take a byte from the host. Returns the type of the message that it completes, or 0. */
int firmware_hear(uint8_t byte);

/* Queue a sample that was taken at this time, after so many that were lost. The time may be
 * left at 0 unless the trigger wants it. */
int firmware_wants_stamp(void);
void firmware_keep(const uint8_t *counts, uint32_t lead_off, uint32_t lost, uint32_t stamp);

/* Pass new samples to the urgent tracker, if there is one. */
void firmware_hurry(void);

/* converter.c, which watches over an ADS1299 */

/* The falls of DRDY. Their interrupt sets the stamp, in µs, and then counts. */
typedef struct {
    volatile uint32_t stamp, count;
} converter_edges;
extern converter_edges firmware_edges;

void converter_setup(ads1299 *chip);
void converter_run(int on);
void converter_read(void);   /* the frame of the last edge, unless it has been read */
void converter_watch(void);  /* during its run: report it if it is stuck, and revive it */
void converter_revive(void); /* while idle: try it again if it has failed */
void converter_test(void);   /* while idle: send the amplitudes of its test signal */

/* The program supplies this, device_now and the lock. */
void firmware_measure(ous_wire_status *status); /* add the load and the stack */

#endif
