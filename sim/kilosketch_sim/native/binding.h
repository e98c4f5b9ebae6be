/* Between MicroPython and the kernels: the functions of `values.py`, and calls from Python. */

#define KS_SHARED __attribute__((unused)) static
#ifdef __ARM_ARCH_6M__ /* too few registers to gain by it */
#define KS_FLAT static
#else
#define KS_FLAT __attribute__((flatten)) static
#endif
#define KS_ENTRY __attribute__((used, section(".entry")))
/* Constants live beside the code, which an ESP32 can read only in whole words. */
#define KS_WORDS(type, name) static const volatile type name[] __attribute__((section(".words")))

/* The first qstrs and objects of every unit. The builtins' slots are filled at import. */
enum { KS_INT, KS_FLOAT, KS_BYTES, KS_BYTEARRAY, KS_LEN, KS_BUILTINS, KS_MESSAGES = KS_BUILTINS, KS_NEWLINE };
enum { KS_BAD_CALL }; /* the first message */
enum { Q_BUILTINS = 1, Q_VALUES = Q_BUILTINS + KS_BUILTINS, Q_EXAMPLE, Q_WINDOW, Q_SPLIT, Q_FORMAT, Q_TYPE_ERROR };

#define KS_WIDEST 0x3FFFFFFF

/* Objects */

KS_INLINE ks_obj ks_small(int32_t value) { return (ks_obj)((uintptr_t)(intptr_t)value << 1 | 1); }
KS_SHARED ks_obj ks_truth(int32_t value) { return value ? KS_TRUE : KS_FALSE; }
KS_SHARED ks_obj ks_attribute(ks_obj owner, int name) { return mp_load_attr(owner, ks_links.qstrs[name]); }
KS_SHARED ks_obj ks_item(ks_obj owner, ks_obj key) { return mp_subscript(owner, key, MP_LOAD); }
KS_SHARED void ks_start(ks_obj items, ks_obj *turn) { mp_get_iterator(items, turn); }
KS_SHARED ks_obj ks_next(ks_obj *turn) { return mp_next(turn); }

KS_APART static ks_obj ks_call(ks_obj function, ks_obj argument)
{
    return mp_call(function, 1, &argument);
}

/* A buffer's address, under its size. Being pure, it is called once where both are wanted. */
#if UINTPTR_MAX > 0xFFFFFFFF
typedef unsigned __int128 ks_pair;
#else
typedef uint64_t ks_pair;
#endif

__attribute__((pure)) KS_APART static ks_pair ks_extent(ks_obj buffer)
{
    ks_view view;
    mp_get_buffer(buffer, &view, MP_READ_OR_RAISE);
    return (ks_pair)view.size << 8 * sizeof view.size | (uintptr_t)view.data;
}

KS_INLINE void *ks_buffer(ks_obj buffer) { return (void *)(uintptr_t)ks_extent(buffer); }
KS_INLINE int32_t ks_size_of(ks_obj buffer) { return ks_extent(buffer) >> 8 * sizeof(size_t); }

/* An attribute, or 0 if there is none. */
KS_APART static ks_obj ks_maybe(ks_obj owner, int name)
{
    ks_obj found[2];
    mp_find_method(owner, ks_links.qstrs[name], found);
    return found[0];
}

KS_INLINE int32_t ks_has(ks_obj owner, int name) { return ks_maybe(owner, name) != 0; }

#define KS_ERROR(name, message) ((message) << 8 | (name))

/* All the messages are the lines of one string, which costs less heap than a string for each. */
__attribute__((noreturn)) KS_APART static void ks_raise(int error, ks_obj a, ks_obj b, ks_obj c)
{
    const ks_obj shown[] = {a, b, c};
    ks_obj message = ks_call(ks_attribute(ks_links.objects[KS_MESSAGES], Q_SPLIT), ks_links.objects[KS_NEWLINE]);
    message = mp_call(ks_attribute(ks_item(message, ks_small(error >> 8)), Q_FORMAT), 3, shown);
    mp_raise(ks_call(mp_load_global(ks_links.qstrs[error & 255]), message));
    __builtin_unreachable();
}

/* values.py */

KS_SHARED int32_t ks_is_none(ks_obj value) { return value == KS_NONE; }
KS_SHARED int32_t ks_is_true(ks_obj value) { return mp_is_true(value); }
KS_INLINE ks_obj ks_words_of(ks_obj value) { return ks_maybe(value, Q_EXAMPLE) ?: KS_NONE; }
KS_SHARED int32_t ks_is_window(ks_obj value) { return ks_has(value, Q_WINDOW); }
KS_INLINE ks_obj ks_utf8(ks_obj text) { return text; }

KS_APART static int32_t ks_whole(ks_obj value)
{
    const intptr_t number = (intptr_t)value >> 1;
    if ((uintptr_t)value & 1) return number < -KS_WIDEST || number > KS_WIDEST ? -KS_WIDEST : number;
    return value == KS_TRUE ? 1 : value == KS_FALSE ? 0 : -KS_WIDEST;
}

/* Whether it is a bool, or of the type `int` or of one other. */
KS_APART static int32_t ks_is_int_or(ks_obj value, int other)
{
    const ks_obj type = mp_type_of(value);
    return type == ks_links.objects[other] || type == ks_links.objects[KS_INT] || value == KS_TRUE || value == KS_FALSE;
}

KS_INLINE int32_t ks_is_whole(ks_obj value) { return ks_is_int_or(value, KS_INT); }
KS_INLINE int32_t ks_is_number(ks_obj value) { return ks_is_int_or(value, KS_FLOAT); }

KS_SHARED int32_t ks_equals(ks_obj value, int32_t number)
{
    return mp_is_true(mp_binary_op(MP_EQUAL, value, ks_small(number)));
}

__attribute__((const)) KS_APART static uint32_t ks_single(ks_obj number)
{
    uint32_t bits;
    mp_store_item('f', &bits, 0, number);
    return bits;
}

KS_SHARED int32_t ks_power_of(ks_obj number) { return (int32_t)(ks_single(number) << 1 >> 24) - 150; }

KS_INLINE int32_t ks_mantissa_of(ks_obj number)
{
    const uint32_t bits = ks_single(number);
    const int32_t mantissa = bits << 1 >> 24 ? (int32_t)(bits << 9 >> 9 | 1 << 23) : 0;
    return bits >> 31 ? -mantissa : mantissa;
}

KS_APART static int32_t ks_is_text(ks_obj value)
{
    const ks_obj type = mp_type_of(value);
    return type == KS_STR || type == ks_links.objects[KS_BYTES] || type == ks_links.objects[KS_BYTEARRAY];
}

KS_SHARED int32_t ks_is_bytearray(ks_obj value) { return mp_type_of(value) == ks_links.objects[KS_BYTEARRAY]; }

KS_SHARED int32_t ks_is_mapping(ks_obj value)
{
    return mp_type_of(value) == KS_DICT || ks_has(value, Q_VALUES);
}

KS_SHARED int32_t ks_is_sequence(ks_obj value)
{
    return !(ks_is_text(value) || ks_is_mapping(value) || ks_is_number(value) || value == KS_NONE);
}

KS_SHARED int32_t ks_is_shorts(ks_obj value)
{
    ks_view view;
    return mp_get_buffer(value, &view, MP_READ) && view.typecode == 'h';
}

KS_SHARED int32_t ks_length_of(ks_obj sequence) { return ks_whole(ks_call(ks_links.objects[KS_LEN], sequence)); }

KS_SHARED ks_obj ks_bytes_from(ks_obj buffer, int32_t start)
{
    if (start == 0 && ks_is_text(buffer)) return buffer;
    return mp_bytearray_at(ks_size_of(buffer) - start, (uint8_t *)ks_buffer(buffer) + start);
}

KS_SHARED void ks_add_crc(ks_obj crc, ks_obj buffer, int32_t size)
{
    uint32_t *held = ks_buffer(crc), sum = ~*held; /* every architecture here is little-endian */
    for (const uint8_t *data = ks_buffer(buffer); size > 0; size--) {
        sum ^= *data++;
        for (int bit = 8; bit; bit--) sum = sum & 1 ? sum >> 1 ^ 0xEDB88320 : sum >> 1;
    }
    *held = ~sum;
}

/* The collector finds the pointer on the stack, and so keeps the words for as long as it is there. */
KS_SHARED uint16_t *ks_heap_words(int32_t length)
{
    return ks_buffer(ks_call(ks_links.objects[KS_BYTEARRAY], ks_small(2 * length)));
}

/* Calls from Python. `ks_exports` has a row for each name, and ends with 0:
 *
 *     KS_FUNCTION, KS_SHAPE, the kernel
 *     KS_TABLE, that many kernels
 *
 * A function's keywords are the qstrs after its name, and its defaults a run of the objects. Each
 * parameter crosses as an object (0), an integer (1) or a buffer (2), and the result as an object
 * (0), an integer (1), a truth (2) or None (3).
 */

#define KS_FUNCTION(name, keywords, defaults) ((name) << 24 | (defaults) << 16 | (keywords) << 8)
#define KS_TABLE(name, kernels) ((name) << 24 | (kernels))
#define KS_SHAPE(count, required, crossings, result) ((crossings) << 10 | (result) << 8 | (required) << 4 | (count))
enum { KS_MOST_PARAMETERS = 10, KS_MOST_KERNELS = 16 };

KS_SHARED ks_obj ks_enter(const ks_function *function, size_t given, size_t named, const ks_obj *arguments)
{
    const uint32_t head = function->row[0], shape = function->row[1];
    const size_t count = shape & 15, required = shape >> 4 & 15;
    size_t unused = named;
    uintptr_t a[KS_MOST_PARAMETERS];
    for (size_t at = 0; at < count; at++) {
        ks_obj value = 0;
        if (at < given) {
            value = arguments[at];
        } else {
            if (at >= required) value = ks_links.objects[(head >> 16 & 255) + at - required];
            for (size_t pair = given; pair < given + 2 * named && head & 0xFF00; pair += 2) {
                if (arguments[pair] == mp_from_native(ks_links.qstrs[(head >> 24) + 1 + at], MP_NATIVE_QSTR)) {
                    value = arguments[pair + 1];
                    unused--;
                }
            }
            if (!value) goto refuse;
        }
        const uint32_t crossing = shape >> (10 + 2 * at) & 3;
        a[at] = !crossing ? (uintptr_t)value : crossing == 1 ? (uintptr_t)(intptr_t)ks_whole(value) : (uintptr_t)ks_buffer(value);
    }
    if (given > count || unused) {
    refuse:
        ks_raise(KS_ERROR(Q_TYPE_ERROR, KS_BAD_CALL), 0, 0, 0);
    }
    /* On each of these architectures a function ignores the words beyond its own parameters. */
    typedef uintptr_t word;
    const word result = ((word (*)(word, word, word, word, word, word, word, word, word, word))function->row[2])(
        a[0], a[1], a[2], a[3], a[4], a[5], a[6], a[7], a[8], a[9]);
    const uint32_t crossing = shape >> 8 & 3;
    return !crossing ? (ks_obj)result : crossing == 1 ? ks_small(result) : crossing == 2 ? ks_truth(result) : KS_NONE;
}

/* Runs at import, with the module's own globals. KS_CALLED is 0 if it never sees an object. */
KS_INLINE ks_obj ks_publish(const ks_function *module, const volatile uintptr_t *row)
{
    for (int at = 0; KS_CALLED && at < KS_BUILTINS; at++) ks_links.objects[at] = mp_load_global(ks_links.qstrs[Q_BUILTINS + at]);
    for (uint32_t head; (head = *row) != 0;) {
        const size_t kernels = head & 255;
        ks_obj made;
        if (kernels || !KS_CALLED) {
            uintptr_t table[KS_MOST_KERNELS];
            for (size_t at = 0; at < kernels; at++) table[at] = row[1 + at];
            made = mp_new_bytes(table, kernels * sizeof *table);
            row += 1 + kernels;
        } else {
            ks_prototype prototype;
            prototype.zeros[0] = prototype.zeros[1] = prototype.generator = 0;
            prototype.kind = MP_VIPER;
            prototype.code = (ks_kernel)ks_enter;
            prototype.row = row;
            made = mp_make_function(&prototype, module->context, 0);
            row += 3;
        }
        mp_store_global(ks_links.qstrs[head >> 24], made);
    }
    return KS_NONE;
}
