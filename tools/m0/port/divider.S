// The Cortex-M0+ cannot divide. Like the Pico SDK, use the RP2040's divider, in place of libgcc's loops.
    .syntax unified
    .thumb

.macro divide name, operands
    .global __aeabi_\name, __aeabi_\name\()mod
    .thumb_func
__aeabi_\name:
    .thumb_func
__aeabi_\name\()mod:
    ldr r2, =0xd0000060
    cpsid i
    str r0, [r2, #\operands]
    str r1, [r2, #\operands + 4]
    ldr r1, [r2, #0x14]
    ldr r0, [r2, #0x10]
    cpsie i
    bx lr
.endm

    .text
    divide uidiv, 0
    divide idiv, 8
