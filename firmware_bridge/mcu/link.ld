/* The Makefile defines flash_start, ram_bytes and stack_bytes. */
MEMORY {
    FLASH (rx) : ORIGIN = flash_start, LENGTH = 128K
    RAM (rw) : ORIGIN = 0x20000000, LENGTH = ram_bytes
}

ENTRY(cpu_reset)

SECTIONS {
    .text : { KEEP(*(.vectors)) *(.text*) *(.rodata*) } > FLASH
    .ARM.exidx : { *(.ARM.exidx*) } > FLASH

    /* At the bottom, where an overflow cannot reach the data. */
    .stack (NOLOAD) : { stack_start = .; . += stack_bytes; stack_end = .; } > RAM

    .data : ALIGN(8) { data_start = .; *(.data*) data_end = .; } > RAM AT > FLASH
    data_load = LOADADDR(.data);
    .bss (NOLOAD) : ALIGN(8) { bss_start = .; *(.bss*) *(COMMON) bss_end = .; } > RAM AT > RAM

    /* The tracker gets the rest. */
    .spare (NOLOAD) : ALIGN(8) {
        spare_start = .;
        . += ORIGIN(RAM) + LENGTH(RAM) - ABSOLUTE(.);
        spare_end = .;
    } > RAM
}
