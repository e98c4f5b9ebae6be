/* A simulated ATmega328P at 16 MHz with its serial port wired to the caller: see __init__.py. */

#include <stdlib.h>
#include <string.h>

#include <simavr/avr_eeprom.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>

enum { EEPROM_BYTES = 1024, GPIOR0 = 0x3E, OUT_SPH = 0xBE0E, OUT_MASK = 0xFE0F };

typedef struct {
    /* Read from Python. */
    uint64_t cycles;
    uint64_t timed; /* cycles spent with GPIOR0 not 0 */
    uint64_t stack; /* the most bytes that the stack has held */

    avr_t *avr;
    avr_irq_t *wire;
    const uint8_t *sending;
    uint8_t *heard;
    long unsent, length, wanted, stop;
    int paused, done;
} uno_t;

static void hear(avr_irq_t *irq, uint32_t byte, void *self)
{
    uno_t *uno = self;
    (void)irq;
    if (uno->done) return;
    uno->heard[uno->length++] = (uint8_t)byte;
    uno->done = uno->length == uno->wanted || (long)(byte & 0xFF) == uno->stop;
}

static void on_pause(avr_irq_t *irq, uint32_t value, void *self)
{
    (void)irq;
    ((uno_t *)self)->paused = value != 0;
}

static void on_resume(avr_irq_t *irq, uint32_t value, void *self)
{
    (void)irq, (void)value;
    ((uno_t *)self)->paused = 0;
}

static void never_wait(avr_t *avr, avr_cycle_count_t cycles) { (void)avr, (void)cycles; }

static void never_log(avr_t *avr, const int level, const char *format, va_list arguments)
{
    (void)avr, (void)level, (void)format, (void)arguments;
}

uno_t *uno_open(uint8_t *flash, uint32_t size, uint8_t *eeprom)
{
    uno_t *uno = calloc(1, sizeof *uno);
    uint32_t flags = 0;
    avr_eeprom_desc_t contents = {eeprom, 0, EEPROM_BYTES};
    avr_global_logger_set(never_log);
    avr_t *avr = uno->avr = avr_make_mcu_by_name("atmega328p");
    avr_init(avr);
    avr->frequency = 16000000;
    avr->vcc = avr->avcc = avr->aref = 5000;
    avr->sleep = never_wait;
    avr_loadcode(avr, flash, size, 0);
    avr_ioctl(avr, AVR_IOCTL_EEPROM_SET, &contents);
    avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &flags);
    uno->wire = avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_INPUT);
    avr_irq_register_notify(uno->wire + UART_IRQ_OUTPUT, hear, uno);
    avr_irq_register_notify(uno->wire + UART_IRQ_OUT_XON, on_resume, uno);
    avr_irq_register_notify(uno->wire + UART_IRQ_OUT_XOFF, on_pause, uno);
    return uno;
}

/* Send bytes at the port's own speed, and run until `wanted` bytes or the byte `stop` come back,
 * or for `limit` cycles. Returns how many came, or -1 if the processor has crashed. */
long uno_run(uno_t *uno, const uint8_t *data, long size, uint8_t *heard, long wanted, long stop,
             uint64_t limit)
{
    avr_t *avr = uno->avr;
    int unsettled = 0;
    uno->sending = data, uno->unsent = size;
    uno->heard = heard, uno->length = 0, uno->wanted = wanted, uno->stop = stop, uno->done = 0;
    for (limit += avr->cycle; !uno->done && avr->cycle < limit;) {
        const uint64_t before = avr->cycle;
        while (uno->unsent && !uno->paused) {
            uno->unsent--;
            avr_raise_irq(uno->wire, *uno->sending++);
        }
        /* The stack pointer is written a byte at a time, with one instruction in between. */
        if (((avr->flash[avr->pc] | avr->flash[avr->pc + 1] << 8) & OUT_MASK) == OUT_SPH) {
            unsettled = 2;
        }
        const int state = avr_run(avr);
        if (state == cpu_Crashed || state == cpu_Done) return -1;
        if (avr->data[GPIOR0]) uno->timed += avr->cycle - before;
        if (unsettled) {
            unsettled--;
        } else {
            const uint16_t held = avr->ramend - (avr->data[R_SPL] | avr->data[R_SPH] << 8);
            if (held > uno->stack) uno->stack = held;
        }
    }
    uno->cycles = avr->cycle;
    return uno->length;
}

void uno_eeprom(uno_t *uno, uint8_t *out)
{
    avr_eeprom_desc_t contents = {out, 0, EEPROM_BYTES};
    avr_ioctl(uno->avr, AVR_IOCTL_EEPROM_GET, &contents);
}

void uno_close(uno_t *uno)
{
    avr_terminate(uno->avr);
    free(uno->avr);
    free(uno);
}
