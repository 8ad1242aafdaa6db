/* The vector table and the interrupt controller of Armv6-M and Armv7-M. */
#ifndef TR_CORTEX_M_H
#define TR_CORTEX_M_H

#include "port.h"

#define NVIC_ISER REGISTER(0xE000E100)
#define NVIC_ICER REGISTER(0xE000E180)

typedef void (*handler)(void);

/* A driver's handlers, by interrupt number. They follow the core's 16 vectors. All keep the
 * priority that they have at reset, so none interrupts another. */
#define INTERRUPT_VECTORS                                                                          \
    __attribute__((section(".vectors.interrupts"), used)) static const handler interrupt_vectors[]

static inline void nvic_allow(unsigned interrupt, bool allowed)
{
    if (allowed) {
        NVIC_ISER = 1u << interrupt;
    } else {
        NVIC_ICER = 1u << interrupt;
    }
}

#endif
