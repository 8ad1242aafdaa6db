/* Arm's MPS2 boards: the CMSDK UART0 and TIMER0, both on the core's clock. */
#include "cortex_m.h"

#define TIMER_CTRL REGISTER(0x40000000)
#define TIMER_VALUE REGISTER(0x40000004)
#define TIMER_RELOAD REGISTER(0x40000008)
#define TIMER_ENABLED 1u

#define UART_DATA REGISTER(0x40004000)
#define UART_STATE REGISTER(0x40004004)
#define UART_CTRL REGISTER(0x40004008)
#define UART_INTCLEAR REGISTER(0x4000400C)
#define UART_BAUDDIV REGISTER(0x40004010)
#define UART_TX 1u /* These two bits are the same in STATE, CTRL and INTCLEAR. */
#define UART_RX 2u
#define UART_CTRL_RX_INTERRUPT 8u

enum { UART_RX_IRQ = 0 };

INTERRUPT_VECTORS = {[UART_RX_IRQ] = port_receive_interrupt};

void chip_start(void)
{
    TIMER_RELOAD = UINT32_MAX;
    TIMER_VALUE = UINT32_MAX;
    TIMER_CTRL = TIMER_ENABLED;
    UART_BAUDDIV = (BOARD_CLOCK_HZ + BOARD_BAUD / 2) / BOARD_BAUD;
    UART_CTRL = UART_TX | UART_RX | UART_CTRL_RX_INTERRUPT;
}

uint32_t chip_ticks(void)
{
    return ~TIMER_VALUE; /* It counts down. */
}

void uart_send(uint8_t byte)
{
    while (UART_STATE & UART_TX) {
    }
    UART_DATA = byte;
}

bool uart_take(uint8_t *byte)
{
    UART_INTCLEAR = UART_RX;
    if (!(UART_STATE & UART_RX)) {
        return false;
    }
    *byte = (uint8_t)UART_DATA;
    return true;
}

void uart_allow_interrupt(bool allowed)
{
    nvic_allow(UART_RX_IRQ, allowed);
}
