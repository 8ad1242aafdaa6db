/* The peripherals that the nRF51 and the nRF52 share: CLOCK, GPIO, UART0 and TIMER0. */
#include "nrf.h"

#define CLOCK_HFCLKSTART REGISTER(0x40000000)
#define CLOCK_HFCLKSTARTED REGISTER(0x40000100)

#define GPIO_OUTSET REGISTER(0x50000508)
#define GPIO_PIN_CNF(pin) REGISTER(0x50000700 + 4 * (pin))
#define PIN_OUTPUT 3u
#define PIN_INPUT_PULLED_UP (3u << 2)

#define UART_STARTRX REGISTER(0x40002000)
#define UART_STARTTX REGISTER(0x40002008)
#define UART_RXDRDY REGISTER(0x40002108)
#define UART_TXDRDY REGISTER(0x4000211C)
#define UART_INTENSET REGISTER(0x40002304)
#define UART_ENABLE REGISTER(0x40002500)
#define UART_PSELTXD REGISTER(0x4000250C)
#define UART_PSELRXD REGISTER(0x40002514)
#define UART_RXD REGISTER(0x40002518)
#define UART_TXD REGISTER(0x4000251C)
#define UART_BAUDRATE REGISTER(0x40002524)
#define UART_ENABLED 4u
#define UART_INTERRUPT_RXDRDY (1u << 2)
/* The baud rate as a fraction of 16 MHz in Q32, rounded to the 20 bits that the UART uses. */
#define UART_BAUD_SETTING (uint32_t)((((uint64_t)BOARD_BAUD << 32) / 16000000 + 0x800) & 0xFFFFF000)

#define TIMER_START REGISTER(0x40008000)
#define TIMER_COMPARE0 REGISTER(0x40008140)
#define TIMER_INTENSET REGISTER(0x40008304)
#define TIMER_INTENCLR REGISTER(0x40008308)
#define TIMER_BITMODE REGISTER(0x40008508)
#define TIMER_PRESCALER REGISTER(0x40008510)
#define TIMER_32_BITS 3u
#define TIMER_INTERRUPT_COMPARE0 (1u << 16)
#define TIMER_RATE_MHZ UINT64_C(16000000000)

enum { UART_IRQ = 2, TIMER_IRQ = 8 };

void nrf_start(void)
{
    /* The internal oscillator is too inexact for a baud rate or for RR intervals. */
    CLOCK_HFCLKSTART = 1;
    while (!CLOCK_HFCLKSTARTED) {
    }

    GPIO_OUTSET = 1u << BOARD_TX_PIN;
    GPIO_PIN_CNF(BOARD_TX_PIN) = PIN_OUTPUT;
    GPIO_PIN_CNF(BOARD_RX_PIN) = PIN_INPUT_PULLED_UP;
    UART_PSELTXD = BOARD_TX_PIN;
    UART_PSELRXD = BOARD_RX_PIN;
    UART_BAUDRATE = UART_BAUD_SETTING;
    UART_ENABLE = UART_ENABLED;
    UART_INTENSET = UART_INTERRUPT_RXDRDY;
    UART_STARTTX = 1;
    UART_STARTRX = 1;

    TIMER_BITMODE = TIMER_32_BITS;
    TIMER_PRESCALER = 0;
    TIMER_START = 1;
    nvic_allow(TIMER_IRQ, true);
}

void uart_send(uint8_t byte)
{
    UART_TXDRDY = 0;
    UART_TXD = byte;
    while (!UART_TXDRDY) {
    }
}

bool uart_take(uint8_t *byte)
{
    if (!UART_RXDRDY) {
        return false;
    }
    UART_RXDRDY = 0; /* first, because the read raises it again if more bytes wait */
    *byte = (uint8_t)UART_RXD;
    return true;
}

void uart_allow_interrupt(bool allowed)
{
    nvic_allow(UART_IRQ, allowed);
}

#if BOARD_QUEUE_SAMPLES

/* A period is a whole number of ticks and a fraction. The fraction is carried, so the rate is
 * exact over time. */
static volatile struct {
    uint32_t ticks;
    uint16_t fraction_q16, carried_q16;
} period;

static void start_next_sample(void)
{
    const uint32_t carried_q16 = (uint32_t)period.carried_q16 + period.fraction_q16;
    period.carried_q16 = (uint16_t)carried_q16;
    TIMER_COMPARE0 = 0;
    TIMER_CC(0) += period.ticks + (carried_q16 >> 16);
    adc_convert();
}

/* Collects the conversion that the last tick started, so that nothing waits for the ADC. */
static void timer_interrupt(void)
{
    int32_t count;
    if (!TIMER_COMPARE0) {
        return;
    }
    if (adc_take(&count)) {
        samples_put(count);
    } else {
        samples_miss();
    }
    start_next_sample();
}

bool tr_port_sample_at(uint32_t rate_mhz)
{
    TIMER_INTENCLR = TIMER_INTERRUPT_COMPARE0;
    TIMER_COMPARE0 = 0;
    /* An emulator can put any front end's counts in the place of the ADC's result. */
    if (!(port_is_emulated() ? port_emulator.plays_samples : BOARD_SAMPLES_PIN)) {
        return false;
    }
    samples_clear();
    if (rate_mhz) {
        const uint64_t period_q16 = (TIMER_RATE_MHZ << 16) / rate_mhz;
        period.ticks = (uint32_t)(period_q16 >> 16);
        period.fraction_q16 = (uint16_t)period_q16;
        adc_enable();
        TIMER_CAPTURE(0) = 1;
        start_next_sample();
        TIMER_INTENSET = TIMER_INTERRUPT_COMPARE0;
    }
    return true;
}

INTERRUPT_VECTORS = {[UART_IRQ] = port_receive_interrupt, [TIMER_IRQ] = timer_interrupt};
#else
INTERRUPT_VECTORS = {[UART_IRQ] = port_receive_interrupt};
#endif
