ENTRY(on_reset)
SECTIONS {
    .text 0 : { KEEP(*(.vectors)) *(.text*) *(.rodata*) }
    .ARM.exidx : { *(.ARM.exidx*) }
    .data 0x20000000 : { *(.data*) }
    .bss : { *(.bss*) *(COMMON) . = ALIGN(16); }
    stack_bottom = .;
    stack_top = stack_bottom + 16K;
    heap_start = stack_top;
}
