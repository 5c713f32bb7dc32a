/* QEMU's netduinoplus2, an STM32F405: the link on USART1, the trigger on PA8.
 *
 * QEMU runs the core at 168 MHz from the start, and needs no clock enabled and no pin
 * assigned. A physical chip needs both done in board_init: the link is on PA9 and PA10. */
#define BOARD_FLASH 0x08000000
#define TAPE_ADDRESS 0x08020000
#include "tape.h"

#define USART_SR REGISTER(0x40011000)
#define USART_DR REGISTER(0x40011004)
#define USART_BRR REGISTER(0x40011008)
#define USART_CR1 REGISTER(0x4001100c)
#define GPIOA_MODER REGISTER(0x40020000)
#define GPIOA_BSRR REGISTER(0x40020018)

enum { ORE = 1 << 3, RXNE = 1 << 5, TXE = 1 << 7 };               /* SR */
enum { RE = 1 << 2, TE = 1 << 3, RXNEIE = 1 << 5, UE = 1 << 13 }; /* CR1 */
enum { PIN = 8 };

board_info board_init(void) {
    const board_info info = {.clock_hz = 168000000, .uart_irq = 37};
    USART_BRR = info.clock_hz / 2 / 115200;
    USART_CR1 = UE | TE | RE | RXNEIE;
    GPIOA_MODER |= 1u << 2 * PIN;
    return with_tape(info);
}

/* An overrun interrupts too, even with no byte waiting, until SR and then DR are read. */
int board_uart_get(void) {
    const uint32_t state = USART_SR;
    if (!(state & (RXNE | ORE))) return -1;
    const int byte = (int)(USART_DR & 0xff);
    return state & RXNE ? byte : -1;
}

int board_uart_put(uint8_t byte) {
    if (!(USART_SR & TXE)) return 0;
    USART_DR = byte;
    return 1;
}

void board_trigger(int on) { GPIOA_BSRR = on ? 1u << PIN : 1u << (16 + PIN); }
