/* The STM32's port over a USART that has overrun, with no byte waiting. QEMU's never does.
 * Prints what the port reads, whether the overrun still interrupts, and the trigger's pin. */
#include <stdio.h>

#include "board.h"

static uint32_t flags = 1 << 3, other;

static uint32_t *touch(uint32_t address) {
    static int flags_were_read;
    if (address == 0x40011004 && flags_were_read) flags = 0;
    flags_were_read = address == 0x40011000;
    return flags_were_read ? &flags : &other;
}

#undef REGISTER
#define REGISTER(address) (*(volatile uint32_t *)touch(address))
#include "ports/netduinoplus2.c"

void firmware_sample(const uint8_t *counts) { (void)counts; }

int main(void) {
    const int byte = board_uart_get();
    board_trigger(1);
    printf("%d %d %d\n", byte, flags != 0, __builtin_ctz(other));
    return 0;
}
