/* The layout of every image. The build puts a MEMORY command with FLASH and RAM before it. */
ENTRY(tr_reset)

SECTIONS
{
    .vectors : { KEEP(*(.vectors)) KEEP(*(.vectors.interrupts)) } > FLASH
    .text : { *(.text .text.*) } > FLASH
    .rodata : { *(.rodata .rodata.* .srodata .srodata.*) . = ALIGN(4); } > FLASH

    /* First in RAM, where an emulator can find it, and not cleared at reset. */
    .noinit (NOLOAD) : { *(.noinit) } > RAM
    .data : ALIGN(4) {
        tr_data_start = .;
        *(.data .data.* .sdata .sdata.*)
        . = ALIGN(4);
        tr_data_end = .;
    } > RAM AT > FLASH
    tr_data_load = LOADADDR(.data);
    .bss (NOLOAD) : ALIGN(4) {
        *(.bss .bss.* .sbss .sbss.* COMMON)
        . = ALIGN(4);
        tr_bss_end = .;
    } > RAM

    /DISCARD/ : { *(.ARM.exidx* .ARM.extab* .eh_frame .comment .note*) }
}
