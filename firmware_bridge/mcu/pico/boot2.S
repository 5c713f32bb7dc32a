/* The second-stage loader. The boot ROM copies these 256 bytes to the top of the RAM,
 * checks the CRC that uf2.py puts into the last four, and runs them.
 *
 * They make the flash readable, with the plain command 03 that any flash chip knows, and
 * copy the whole program into the RAM. There no instruction waits for a cache. */
    .syntax unified
    .thumb
    .section .boot2, "ax"

    .equ SSI, 0x18000000
    .equ CTRLR0, 0x00
    .equ CTRLR1, 0x04
    .equ SSIENR, 0x08
    .equ BAUDR, 0x14
    .equ SPI_CTRLR0, 0xf4
    .equ VTOR, 0xe000ed08

    .macro put offset, value
    ldr r0, =SSI + \offset
    ldr r1, =\value
    str r1, [r0]
    .endm

    put SSIENR, 0
    put BAUDR, 4
    put CTRLR0, (31 << 16 | 3 << 8)              /* words of 32 bits, read as from an EEPROM */
    put CTRLR1, 0                                /* one at a time */
    put SPI_CTRLR0, (3 << 24 | 2 << 8 | 6 << 2)  /* the command, of 8 bits; addresses of 24 */
    put SSIENR, 1

    ldr r0, =image_load
    ldr r1, =image_start
    ldr r2, =data_end
1:  ldmia r0!, {r3}
    stmia r1!, {r3}
    cmp r1, r2
    blo 1b

    ldr r0, =image_start /* which is the table of vectors */
    ldr r1, =VTOR
    str r0, [r1]
    ldr r1, [r0]
    ldr r2, [r0, #4]
    msr msp, r1
    bx r2

    .ltorg
    .org 256
