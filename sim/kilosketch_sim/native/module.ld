/* A unit is one block of code: a jump to its entry, the three links, then words and functions. */
SECTIONS
{
    . = ks_base;
    .text : { KEEP(*(.start)) *(.entry.literal) *(.entry) *(.literal .literal.*) *(.words) *(.text .text.*) }
    .data : { *(.rodata .rodata.* .srodata .srodata.* .data .data.* .sdata .sdata.* .bss .bss.* .sbss .sbss.* .got .got.*) }
    ASSERT(SIZEOF(.data) == 0, "a unit can have no data")
    /DISCARD/ : { *(.ARM.exidx* .eh_frame .note.* .comment .xt.*) }
}
