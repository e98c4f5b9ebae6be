/* Runs the units' machine code for tests/native_support.py, with CPython as their MicroPython.
 *
 * Each entry of the runtime's table sends its number and arguments to standard output, and reads
 * its result from standard input. Code, tables and buffers are in memory that both sides map.
 * Nothing unwinds: after an exception the next call simply runs on top of the abandoned one.
 */

#include <stdint.h>

typedef uintptr_t word;
enum { STARTED = 100, RETURNED };

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#include <sys/syscall.h>
#include <unistd.h>
enum { READ = SYS_read, WRITE = SYS_write, MAP = SYS_mmap, EXIT = SYS_exit_group };
#define system_call syscall
extern word link_unit(word number, word runtime, word qstrs, word objects);

/* Of the memory for buffers, a call may touch just the bytes that it has asked for. */
static word lent[1 << 18][2], loans;

static void lend(word start, word size)
{
    lent[loans][0] = start;
    lent[loans++][1] = size;
    ASAN_UNPOISON_MEMORY_REGION((void *)start, size);
}

static void take_back(void)
{
    while (loans && loans--) ASAN_POISON_MEMORY_REGION((void *)(lent[loans][0] & -8), (lent[loans][1] + 15) & -8);
}
#else
#define link_unit 0
#define lend(start, size)
#define take_back()
#define ASAN_POISON_MEMORY_REGION(start, size)

#if defined __arm__
enum { READ = 3, WRITE = 4, MAP = 192, EXIT = 1 };
#define REGISTERS "r7", "r0", "r1", "r2", "r3", "r4", "r5", "r0", "svc 0"
__asm__(".thumb_func\n.global _start\n_start: bl main");
#elif defined __riscv
enum { READ = 63, WRITE = 64, MAP = 222, EXIT = 93 };
#define REGISTERS "a7", "a0", "a1", "a2", "a3", "a4", "a5", "a0", "ecall"
__asm__(".global _start\n_start: call main");
#else
enum { READ = 12, WRITE = 13, MAP = 80, EXIT = 118 };
#define REGISTERS "a2", "a6", "a3", "a4", "a5", "a8", "a9", "a2", ".byte 0, 0x50, 0"
/* A window that spills looks 12 bytes below its stack pointer for its caller's. */
__asm__(".literal_position\n.align 4\n.global _start\n"
        "_start: addi a2, a1, -76\n s32i a1, a2, 0\n addi a1, a1, -64\n call8 main");
#endif

#define TRAP_WITH(N, A, B, C, D, E, F, RESULT, INSTRUCTION)                                    \
    register word n_ __asm__(N) = n, a_ __asm__(A) = a, b_ __asm__(B) = b, c_ __asm__(C) = c,  \
                  d_ __asm__(D) = d, e_ __asm__(E) = e, f_ __asm__(F) = f, result __asm__(RESULT); \
    __asm__ volatile(INSTRUCTION : "=r"(result)                                                \
                     : "r"(n_), "r"(a_), "r"(b_), "r"(c_), "r"(d_), "r"(e_), "r"(f_) : "memory")
#define TRAP(registers) TRAP_WITH(registers)

__attribute__((noinline)) static word system_call(word n, word a, word b, word c, word d, word e, word f)
{
    TRAP(REGISTERS);
    return result;
}
#endif

static word reply[5]; /* a function and its arguments, or 0 and the results */

static word ask(word entry, word a, word b, word c, word d, word e)
{
    word question[] = {entry, a, b, c, d, e};
    for (;;) {
        system_call(WRITE, 1, (word)question, sizeof question, 0, 0, 0);
        if (system_call(READ, 0, (word)reply, sizeof reply, 0, 0, 0) != sizeof reply) system_call(EXIT, 0, 0, 0, 0, 0, 0);
        if (!reply[0]) return reply[1];
        take_back();
        question[1] = ((word (*)(word, word, word, word))reply[0])(reply[1], reply[2], reply[3], reply[4]);
        question[0] = RETURNED;
    }
}

#define FORWARD(entry) static word forward##entry(word a, word b, word c) { return ask(entry, a, b, c, 0, 0); }
FORWARD(4) FORWARD(7) FORWARD(9) FORWARD(13) FORWARD(15) FORWARD(16) FORWARD(18) FORWARD(34) FORWARD(56) FORWARD(59)

static word make_function(const word *prototype, word context)
{
    return ask(26, *(const uint32_t *)prototype, prototype[1], prototype[2], context, 0);
}

static word call(word function, word count, const word *given)
{
    return ask(27, function, count, given[0], count > 1 ? given[1] : 0, count > 2 ? given[2] : 0);
}

static void get_iterator(word items, word *turn) { turn[0] = turn[3] = ask(30, items, 0, 0, 0, 0); }
static word next(word *turn) { return ask(31, turn[0], 0, 0, 0, 0); }
static void find_method(word owner, word name, word *found) { found[0] = found[1] = ask(64, owner, name, 0, 0, 0); }
static void store_item(word code, uint32_t *items, word at, word value) { items[at] = ask(71, code, value, 0, 0, 0); }

static word new_bytes(const uint8_t *data, word size)
{
    for (word at = 0; at < size; at++) ((uint8_t *)SHARED)[at] = data[at];
    return ask(58, SHARED, size, 0, 0, 0);
}

enum { RAISE = 4 }; /* without it, the host lends only an array("h") */

static word get_buffer(word buffer, word *view, word flags)
{
    view[0] = ask(65, buffer, flags, 0, 0, 0);
    view[1] = reply[2];
    *(int *)&view[2] = flags & RAISE ? 'B' : 'h';
    lend(view[0], view[1]);
    return view[0] != 0;
}

/* Two of the cores have no divider, and the third's would hide a division by zero. */
static intptr_t floor_divide(intptr_t value, intptr_t by)
{
    if (!by) ask(46, value, by, 0, 0, 0);
    word rest = value < 0 ? -value : value, size = by < 0 ? -by : by, times = 0;
    for (int bit = 31; bit >= 0; bit--) {
        if (rest >> bit >= size) {
            rest -= size << bit;
            times |= (word)1 << bit;
        }
    }
    return (value ^ by) < 0 ? -times - (rest != 0) : times;
}

static intptr_t modulo(intptr_t value, intptr_t by) { return value - by * floor_divide(value, by); }

/* In the order of `mp_fun_table`. The numbers are the handles of None, False, True, str and dict. */
static const void *const runtime[80] = {
    (void *)8, (void *)12, (void *)16, [74] = (void *)20, [76] = (void *)24,
    [4] = forward4, [7] = forward7, [9] = forward9, [13] = forward13, [15] = forward15, [16] = forward16,
    [18] = forward18, [26] = make_function, [27] = call, [30] = get_iterator, [31] = next, [34] = forward34,
    [46] = floor_divide, [47] = modulo, [56] = forward56, [58] = new_bytes, [59] = forward59,
    [64] = find_method, [65] = get_buffer, [71] = store_item,
};

int main(void)
{
    enum { READ_WRITE_RUN = 7, SHARED_AND_FIXED = 0x11 };
    word file = ask(STARTED, (word)runtime, (word)link_unit, 0, 0, 0);
    word mapped = system_call(MAP, SHARED, END - SHARED, READ_WRITE_RUN, SHARED_AND_FIXED, file, 0);
    ASAN_POISON_MEMORY_REGION((void *)BUFFERS, END - BUFFERS);
    return ask(RETURNED, mapped, 0, 0, 0, 0);
}
