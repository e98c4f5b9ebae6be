/* The ESP32's calls rotate a window of registers. Debian's compiler for the ESP8266 can emit the
 * five instructions for that, but its assembler does not know them, so here are their bytes. */

.macro entry stack, frame
.byte 0x36, 0x01 + (\frame / 8 % 16) * 16, \frame / 128
.endm

.macro retw
.byte 0x90, 0x00, 0x00
.endm

.macro retw.n
.byte 0x1d, 0xf0
.endm

.macro callx8 through
.irp number, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15
.ifc \through, a\number
.byte 0xe0, \number, 0x00
.endif
.endr
.endm

.macro call8 function
movi a8, \function
callx8 a8
.endm
