/* QEMU's mps2-an386: the link on UART0, the trigger on pin 0 of GPIO0. */
#define BOARD_FLASH 0x00000000
#define TAPE_ADDRESS 0x21000000
#include "tape.h"

#define UART_DATA REGISTER(0x40004000)
#define UART_STATE REGISTER(0x40004004)
#define UART_CTRL REGISTER(0x40004008)
#define UART_INTCLEAR REGISTER(0x4000400c)
#define UART_BAUDDIV REGISTER(0x40004010)
#define GPIO_DATAOUT REGISTER(0x40010004)
#define GPIO_OUTENSET REGISTER(0x40010010)

enum { TX = 1, RX = 2, RX_INTERRUPT = 8 };

board_info board_init(void) {
    const board_info info = {.clock_hz = 25000000, .uart_irq = 0};
    UART_BAUDDIV = info.clock_hz / 115200;
    UART_CTRL = TX | RX | RX_INTERRUPT;
    (void)UART_DATA; /* or QEMU holds back the first byte */
    GPIO_OUTENSET = 1;
    return with_tape(info);
}

int board_uart_get(void) {
    UART_INTCLEAR = RX;
    return UART_STATE & RX ? (int)(UART_DATA & 0xff) : -1;
}

int board_uart_put(uint8_t byte) {
    if (UART_STATE & TX) return 0;
    UART_DATA = byte;
    return 1;
}

void board_trigger(int on) { GPIO_DATAOUT = on != 0; }
