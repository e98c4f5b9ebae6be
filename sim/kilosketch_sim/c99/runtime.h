#include <stdint.h>

/* Constant tables stay in flash, which an AVR reads with instructions of its own. */
#ifdef __AVR__
#include <avr/pgmspace.h>
#define KS_FLASH PROGMEM
#define ks_flash8(at) ((int32_t)pgm_read_byte(at))
#define ks_flash16(at) ((int32_t)pgm_read_word(at))
#define ks_flash32(at) ((int32_t)pgm_read_dword(at))
#else
#define KS_FLASH
#define ks_flash8(at) ((int32_t)*(at))
#define ks_flash16(at) ((int32_t)*(at))
#define ks_flash32(at) ((int32_t)*(at))
#endif

#ifdef __GNUC__
#define KS_INLINE static inline __attribute__((always_inline))
#define KS_APART __attribute__((noinline, unused))
#else
#define KS_INLINE static inline
#define KS_APART
#endif

/* C leaves this to the compiler. One that does not copy the sign bit stops here. */
typedef char ks_right_shift_must_round_down[(INT32_C(-3) >> 1) == -2 ? 1 : -1];

#ifdef __AVR__
/* An AVR shifts one bit at a time, and its compiler writes out a loop for every shift. These
 * routines move whole bytes first, overshooting by up to three bits and then backing up. They take
 * r25:r22 and a count in r21, and touch no other register but r0, so a call is cheap. */
__attribute__((naked, noinline, unused)) static void ks_shl_by_bytes(void)
{
    __asm__ volatile(
        "1: cpi r21, 5 \n brlo 2f \n"
        "   mov r0, r25 \n mov r25, r24 \n mov r24, r23 \n mov r23, r22 \n"
        "   clr r22 \n subi r21, 8 \n brsh 1b \n"
        "3: lsr r0 \n ror r25 \n ror r24 \n ror r23 \n ror r22 \n inc r21 \n brne 3b \n ret \n"
        "4: lsl r22 \n rol r23 \n rol r24 \n rol r25 \n"
        "2: dec r21 \n brpl 4b \n ret");
}

__attribute__((naked, noinline, unused)) static void ks_shr_by_bytes(void)
{
    __asm__ volatile(
        "1: cpi r21, 5 \n brlo 2f \n"
        "   mov r0, r22 \n mov r22, r23 \n mov r23, r24 \n mov r24, r25 \n"
        "   lsl r25 \n sbc r25, r25 \n subi r21, 8 \n brsh 1b \n"
        "3: lsl r0 \n rol r22 \n rol r23 \n rol r24 \n rol r25 \n inc r21 \n brne 3b \n ret \n"
        "4: asr r25 \n ror r24 \n ror r23 \n ror r22 \n"
        "2: dec r21 \n brpl 4b \n ret");
}

/* The compiler does better alone on constants, on whole bytes, and on up to `few` bits. The empty
 * statement finishes the count first: a multiplication left until later would overwrite r22. */
#define KS_SHIFT_BY_BYTES(routine, value, count, few)                         \
    if (!__builtin_constant_p(count) ||                                       \
        (count > few && count % 8 && !__builtin_constant_p(value))) {         \
        uint8_t bits = (uint8_t)count;                                        \
        if (!__builtin_constant_p(count)) __asm__("" : "+r"(bits));           \
        register int32_t held __asm__("r22") = value;                         \
        register uint8_t left __asm__("r21") = bits;                          \
        __asm__("%~call %x2" : "+r"(held), "+r"(left) : "i"(routine) : "cc"); \
        return held;                                                          \
    }
#else
#define KS_SHIFT_BY_BYTES(routine, value, count, few)
#endif

/* Python's <<, >>, // and %: any sign, a count of 0 to 255, and rounding toward minus infinity. */
KS_INLINE int32_t ks_shl(int32_t value, int32_t count)
{
    KS_SHIFT_BY_BYTES(ks_shl_by_bytes, value, count, 2)
    return (int32_t)((uint32_t)value << (count & 31)); /* past 31, only 0 stays in range */
}

KS_INLINE int32_t ks_shr(int32_t value, int32_t count)
{
    KS_SHIFT_BY_BYTES(ks_shr_by_bytes, value, count, 1)
#ifdef __thumb__ /* whose own shift takes any count */
    if (!__builtin_constant_p(count)) {
        __asm__(".syntax unified\n asrs %0, %1" : "+l"(value) : "l"(count) : "cc");
        return value;
    }
#endif
    return value >> (count < 31 ? count : 31);
}

/* Whether `value >> count` is other than 0, for a constant count: no shift is left to do. */
KS_INLINE int ks_shr_leaves(int32_t value, int32_t count)
{
    return (uint32_t)value >= UINT32_C(1) << (count < 31 ? count : 31);
}

KS_INLINE int32_t ks_abs(int32_t value) { return value < 0 ? -value : value; }
KS_INLINE int32_t ks_min(int32_t one, int32_t other) { return one < other ? one : other; }
KS_INLINE int32_t ks_max(int32_t one, int32_t other) { return one > other ? one : other; }

#ifndef KS_OWN_DIVISION
KS_APART static int32_t ks_mod(int32_t value, int32_t by)
{
    int32_t rest = value % by;
    return rest != 0 && (rest ^ by) < 0 ? rest + by : rest;
}

KS_APART static int32_t ks_div(int32_t value, int32_t by)
{
    int32_t rest = value % by;
    return value / by - (rest != 0 && (rest ^ by) < 0);
}
#endif
