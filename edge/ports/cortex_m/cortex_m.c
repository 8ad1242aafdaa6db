#include "cortex_m.h"

#define SCB_VTOR REGISTER(0xE000ED08)
#define SCB_AIRCR REGISTER(0xE000ED0C)
#define AIRCR_RESET_SYSTEM 0x05FA0004u

/* The host sees the restart and reports it, where a halt would look like a pulled cable. */
static void on_fault(void)
{
    SCB_AIRCR = AIRCR_RESET_SYSTEM;
    for (;;) {
    }
}

/* The other faults are disabled at reset and arrive as a hard fault. */
__attribute__((section(".vectors"), used)) static const struct {
    uint32_t *stack_top;
    handler reset, nmi, hard_fault, unused[12];
} core_vectors = {tr_stack_top, tr_reset, on_fault, on_fault, {0}};

void tr_reset(void)
{
#if __ARM_ARCH >= 7
    SCB_VTOR = BOARD_FLASH_ORIGIN; /* for an image behind a boot loader */
#endif
    port_main();
}

void core_disable_interrupts(void)
{
    __asm__ volatile("cpsid i" ::: "memory");
}

void core_enable_interrupts(void)
{
    __asm__ volatile("cpsie i\n isb" ::: "memory");
}

void core_sleep(void)
{
    __asm__ volatile("dsb\n wfi" ::: "memory");
}
