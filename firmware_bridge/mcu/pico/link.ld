/* The program lies in the flash behind boot2.S, which copies it into the RAM. */
MEMORY {
    FLASH (rx) : ORIGIN = 0x10000000, LENGTH = 2M
    RAM (rwx) : ORIGIN = 0x20000000, LENGTH = 256K
}

ENTRY(cpu_reset)

SECTIONS {
    .boot2 : { KEEP(*(.boot2)) } > FLASH
    .text : {
        image_start = .;
        KEEP(*(.vectors)) *(.text*) *(.rodata*)
        . = ALIGN(8);
        data_start = .;
        *(.data*)
        . = ALIGN(8);
        data_end = .;
    } > RAM AT > FLASH
    image_load = LOADADDR(.text);
    data_load = data_start;
    /DISCARD/ : { *(.ARM.exidx*) }

    .bss (NOLOAD) : ALIGN(8) { bss_start = .; *(.bss*) *(COMMON) bss_end = .; } > RAM AT > RAM
    .stack (NOLOAD) : ALIGN(8) { stack_start = .; . += 8K; stack_end = .; } > RAM
    .spare (NOLOAD) : ALIGN(8) { spare_start = .; . += tracker_bytes; spare_end = .; } > RAM
}
