/* What the linker script defines, and the start-up code that every image shares. */
#ifndef TR_STARTUP_H
#define TR_STARTUP_H

#include <stdint.h>

#define REGISTER(address) (*(volatile uint32_t *)(uintptr_t)(address))

extern uint32_t tr_data_load[], tr_data_start[], tr_data_end[], tr_bss_end[], tr_stack_top[];

int main(void);
void tr_reset(void);

static inline void startup_fill_ram(void)
{
    const uint32_t *from = tr_data_load;
    volatile uint32_t *to = tr_data_start;
    while (to != tr_data_end) {
        *to++ = *from++;
    }
    while (to != tr_bss_end) {
        *to++ = 0;
    }
}

#endif
