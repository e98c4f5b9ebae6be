/* The few entries of MicroPython's function table that the binding calls.
 *
 * The table is fixed for .mpy 6.3, which is MicroPython 1.23 and later. No entry here takes or
 * returns a float, so one build serves every float ABI of an architecture.
 */

#include <stddef.h>
#include <stdint.h>

typedef const void *ks_obj;
typedef void (*ks_kernel)(void);
typedef struct { void *data; size_t size; int typecode; } ks_view;
/* What `make_function` reads: two zero bytes, the kind of code, the code, and a word of ours. */
typedef struct { uint8_t zeros[2], kind, generator; ks_kernel code; const volatile uintptr_t *row; } ks_prototype;
typedef struct { ks_obj type, context; const volatile uintptr_t *row; } ks_function;

/* The loader fills these three words, which follow the jump that opens the code. */
extern const struct {
    const ks_obj *runtime;
    const uint16_t *qstrs;
    ks_obj *objects;
} ks_links __attribute__((visibility("hidden")));

#define KS_CALL(entry, result, ...) ((result (*)(__VA_ARGS__))ks_links.runtime[entry])

#define KS_NONE ks_links.runtime[0]
#define KS_FALSE ks_links.runtime[1]
#define KS_TRUE ks_links.runtime[2]
#define mp_from_native KS_CALL(4, ks_obj, uintptr_t, uintptr_t)
#define mp_load_global KS_CALL(7, ks_obj, size_t)
#define mp_load_attr KS_CALL(9, ks_obj, ks_obj, size_t)
#define mp_store_global KS_CALL(13, void, size_t, ks_obj)
#define mp_subscript KS_CALL(15, ks_obj, ks_obj, ks_obj, uintptr_t)
#define mp_is_true KS_CALL(16, _Bool, ks_obj)
#define mp_binary_op KS_CALL(18, ks_obj, int, ks_obj, ks_obj)
#define mp_make_function KS_CALL(26, ks_obj, const ks_prototype *, ks_obj, ks_obj)
#define mp_call KS_CALL(27, ks_obj, ks_obj, size_t, const ks_obj *)
#define mp_get_iterator KS_CALL(30, ks_obj, ks_obj, ks_obj *)
#define mp_next KS_CALL(31, ks_obj, ks_obj *)
#define mp_raise KS_CALL(34, void, ks_obj)
#define mp_floor_divide KS_CALL(46, intptr_t, intptr_t, intptr_t)
#define mp_modulo KS_CALL(47, intptr_t, intptr_t, intptr_t)
#define mp_type_of KS_CALL(56, ks_obj, ks_obj)
#define mp_new_bytes KS_CALL(58, ks_obj, const void *, size_t)
#define mp_bytearray_at KS_CALL(59, ks_obj, size_t, void *)
#define mp_find_method KS_CALL(64, void, ks_obj, size_t, ks_obj *)
#define mp_get_buffer KS_CALL(65, _Bool, ks_obj, ks_view *, uintptr_t)
#define mp_store_item KS_CALL(71, void, char, void *, size_t, ks_obj)
#define KS_STR ks_links.runtime[74]
#define KS_DICT ks_links.runtime[76]

enum {
    MP_NATIVE_QSTR = 8,   /* for mp_from_native */
    MP_LOAD = 4,          /* for mp_subscript */
    MP_EQUAL = 2,         /* for mp_binary_op */
    MP_READ = 1,          /* for mp_get_buffer */
    MP_READ_OR_RAISE = 5,
    MP_VIPER = 4,         /* code that takes (function, count, keywords, arguments) */
    KS_TURN_WORDS = 4     /* an iterator's room */
};

#ifdef KS_OWN_DIVISION /* a core with no divider borrows the runtime's */
__attribute__((noinline, unused)) static int32_t ks_div(int32_t value, int32_t by) { return mp_floor_divide(value, by); }
__attribute__((noinline, unused)) static int32_t ks_mod(int32_t value, int32_t by) { return mp_modulo(value, by); }
#endif
