/* Sums and products for softfloat.c. They are most of a Cortex-M0's work, and by hand they
 * take a third fewer cycles. Arguments come in r0 and r1. */
    .syntax unified
    .thumb
    .section .text.softfloat_sums, "ax"

    .macro function name
    .global \name
    .type \name, %function
    .thumb_func
\name:
    .endm

/* Return the mantissa in r0, which begins at bit 31, rounded and added to r2: the sign,
 * and the exponent less one. Go to the label if the result is exact or a tie. */
    .macro finish exact
    lsls r1, r0, #25
    beq \exact
    lsrs r0, #8
    adcs r0, r2
    bx lr
    .endm

/* Put both mantissas at bit 30, and shift the one in r1 right by r3. Its lowest bit then
 * says whether anything was shifted out. */
    .macro line_up
    eors r1, r0
    movs r2, #1
    lsls r2, #31
    lsls r0, #8
    orrs r0, r2
    lsrs r0, #1
    lsls r1, #8
    orrs r2, r1
    lsrs r2, #2
    movs r1, r2
    lsrs r1, r3
    negs r3, r3
    adds r3, #32
    lsls r2, r3
    subs r2, #1
    adcs r1, r1
    mov r2, r12
    .endm

function __wrap___aeabi_fsub
    movs r2, #1
    lsls r2, #31
    eors r1, r2
function __wrap___aeabi_fadd
    lsls r2, r0, #1
    lsls r3, r1, #1
    cmp r2, r3
    bhs 1f
    movs r3, r2 /* the larger goes first */
    movs r2, r1
    movs r1, r0
    movs r0, r2
    lsls r2, #1
1:  lsrs r2, #24
    lsrs r3, #24
    subs r3, r2, r3
    subs r2, #64 /* from here to 253, no exponent can leave its range */
    cmp r2, #190
    bhs unusual_sum
    cmp r3, #25 /* the smaller is below a quarter of the last place */
    bhi return
    lsrs r2, r0, #23
    mov r12, r2
    eors r1, r0
    bmi difference
    line_up
    adds r0, r1
    bmi 2f
    subs r2, #1
    lsls r0, #1
2:  lsls r2, #23
    finish to_even

difference:
    line_up
    subs r0, r1
    beq return
3:  subs r2, #1
    lsls r0, #1
    bpl 3b
    lsls r2, #23
    finish to_even

unusual_sum:
    ldr r2, =__real___aeabi_fadd
    bx r2

unless_more: /* r3 holds any bits of a product that lie below r0 */
    cmp r3, #0
    beq to_even
    lsrs r0, #8
    adcs r0, r2
    bx lr
to_even:
    lsrs r0, #8
    bcc 4f
    adds r0, #1
    lsrs r0, #1
    lsls r0, #1
4:  adds r0, r2
return:
    bx lr

unusual_product:
    ldr r2, =__real___aeabi_fmul
    bx r2

function __wrap___aeabi_fmul
    lsls r2, r0, #1 /* both exponents are from 64 to 191 if their top two bits differ */
    eors r2, r0
    lsls r3, r1, #1
    eors r3, r1
    ands r2, r3
    lsls r2, #1
    bpl unusual_product
    lsrs r2, r0, #23 /* signs and exponents add up together */
    lsrs r3, r1, #23
    adds r2, r3
    subs r2, #127
    uxtb r3, r2
    cmp r3, #254
    bhs unusual_product
    mov r12, r2
    push {r4}
    uxth r2, r0 /* each mantissa as 8 high bits and 16 low ones */
    uxth r3, r1
    lsls r0, #9
    lsrs r0, #25
    adds r0, #128
    lsls r1, #9
    lsrs r1, #25
    adds r1, #128
    movs r4, r2
    muls r4, r3
    muls r2, r1
    lsls r1, #16
    adds r1, r3
    muls r0, r1
    adds r0, r2
    lsls r3, r4, #16
    lsrs r4, #16
    adds r0, r4 /* the top 32 of 48 bits */
    pop {r4}
    mov r2, r12
    bmi 5f
    subs r2, #1
    lsls r0, #1
5:  lsls r2, #23
    finish unless_more
