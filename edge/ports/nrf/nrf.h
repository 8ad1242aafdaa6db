/* What differs between the nRF51 and the nRF52. */
#ifndef TR_NRF_H
#define TR_NRF_H

#include "cortex_m.h"

#define TIMER_CAPTURE(n) REGISTER(0x40008040 + 4 * (n))
#define TIMER_CC(n) REGISTER(0x40008540 + 4 * (n))

/* The clock, the UART, and TIMER0 running freely at 16 MHz. Its channel 0 paces the ADC. */
void nrf_start(void);

void adc_enable(void);
void adc_convert(void);
/* Takes the result of the last conversion, if that has ended. */
bool adc_take(int32_t *count);

#endif
