/* SiFive FE310: start-up, the crystal as the core's clock, UART0 and the PLIC. */
#include "port.h"

#define PRCI_HFROSCCFG REGISTER(0x10008000)
#define PRCI_HFXOSCCFG REGISTER(0x10008004)
#define PRCI_PLLCFG REGISTER(0x10008008)
#define PRCI_PLLOUTDIV REGISTER(0x1000800C)
#define OSCILLATOR_ENABLE (1u << 30)
#define OSCILLATOR_READY (1u << 31)
#define PLL_SELECT (1u << 16)
#define PLL_FROM_CRYSTAL (1u << 17)
#define PLL_BYPASS (1u << 18)
#define PLL_UNDIVIDED (1u << 8)

#define GPIO_IOF_EN REGISTER(0x10012038)
#define GPIO_IOF_SEL REGISTER(0x1001203C)
#define UART_PINS (1u << 16 | 1u << 17)

#define UART_TXDATA REGISTER(0x10013000)
#define UART_RXDATA REGISTER(0x10013004)
#define UART_TXCTRL REGISTER(0x10013008)
#define UART_RXCTRL REGISTER(0x1001300C)
#define UART_IE REGISTER(0x10013010)
#define UART_DIV REGISTER(0x10013018)
#define UART_ENABLED 1u
#define UART_IE_RXWM 2u
#define UART_FULL_OR_EMPTY (1u << 31)

#define PLIC_PRIORITY(source) REGISTER(0x0C000000 + 4 * (source))
#define PLIC_ENABLE(word) REGISTER(0x0C002000 + 4 * (word))
#define PLIC_THRESHOLD REGISTER(0x0C200000)
#define PLIC_CLAIM REGISTER(0x0C200004)
#define UART_SOURCE 3

#define MSTATUS_MIE (1u << 3)
#define MIE_EXTERNAL (1u << 11)

__attribute__((naked, section(".vectors"))) void tr_reset(void)
{
    __asm__ volatile("csrci mstatus, 8\n"
                     "la t0, tr_stack_top\n"
                     "mv sp, t0\n"
                     "la t0, on_trap\n"
                     "csrw mtvec, t0\n"
                     "tail port_main");
}

/* Interrupts stay disabled inside it, so it does not nest. */
__attribute__((interrupt, aligned(4))) void on_trap(void)
{
    int32_t cause;
    __asm__ volatile("csrr %0, mcause" : "=r"(cause));
    if (cause >= 0) { /* a fault: start again, which the host sees and reports */
        __asm__ volatile("csrw mepc, %0" ::"r"(BOARD_FLASH_ORIGIN));
        return;
    }
    const uint32_t source = PLIC_CLAIM;
    port_receive_interrupt();
    PLIC_CLAIM = source;
}

void core_disable_interrupts(void)
{
    __asm__ volatile("csrci mstatus, %0" ::"i"(MSTATUS_MIE) : "memory");
}

void core_enable_interrupts(void)
{
    __asm__ volatile("csrsi mstatus, %0" ::"i"(MSTATUS_MIE) : "memory");
}

void core_sleep(void)
{
    __asm__ volatile("wfi" ::: "memory");
}

static void start_oscillator(volatile uint32_t *config)
{
    *config |= OSCILLATOR_ENABLE;
    while (!(*config & OSCILLATOR_READY)) {
    }
}

void chip_start(void)
{
    /* The core runs from the ring oscillator while the PLL's input changes. */
    start_oscillator(&PRCI_HFROSCCFG);
    start_oscillator(&PRCI_HFXOSCCFG);
    PRCI_PLLCFG &= ~PLL_SELECT;
    PRCI_PLLCFG |= PLL_FROM_CRYSTAL | PLL_BYPASS;
    PRCI_PLLOUTDIV = PLL_UNDIVIDED;
    PRCI_PLLCFG |= PLL_SELECT;

    UART_DIV = (BOARD_CLOCK_HZ + BOARD_BAUD / 2) / BOARD_BAUD - 1;
    UART_TXCTRL = UART_ENABLED;
    UART_RXCTRL = UART_ENABLED;
    GPIO_IOF_SEL &= ~UART_PINS;
    GPIO_IOF_EN |= UART_PINS;

    /* Reset leaves the PLIC's enables undefined. */
    PLIC_ENABLE(0) = 1u << UART_SOURCE;
    PLIC_ENABLE(1) = 0;
    PLIC_PRIORITY(UART_SOURCE) = 1;
    PLIC_THRESHOLD = 0;
    __asm__ volatile("csrw mie, %0" ::"r"(MIE_EXTERNAL));
}

uint32_t chip_ticks(void)
{
    uint32_t cycles;
    __asm__ volatile("csrr %0, mcycle" : "=r"(cycles));
    return cycles;
}

void uart_send(uint8_t byte)
{
    while (UART_TXDATA & UART_FULL_OR_EMPTY) {
    }
    UART_TXDATA = byte;
}

bool uart_take(uint8_t *byte)
{
    const uint32_t data = UART_RXDATA;
    *byte = (uint8_t)data;
    return !(data & UART_FULL_OR_EMPTY);
}

void uart_allow_interrupt(bool allowed)
{
    UART_IE = allowed ? UART_IE_RXWM : 0;
}
