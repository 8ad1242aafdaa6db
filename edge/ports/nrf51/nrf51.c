/* nRF51: the 10-bit ADC, and TIMER0 as the cycle counter that a Cortex-M0 lacks. */
#include "nrf.h"

#define ADC_START REGISTER(0x40007000)
#define ADC_END REGISTER(0x40007100)
#define ADC_ENABLE REGISTER(0x40007500)
#define ADC_CONFIG REGISTER(0x40007504)
#define ADC_RESULT REGISTER(0x40007508)
/* A third of the input against a third of the supply, so the counts span the supply. */
#define CONFIG_THIRD_OF_INPUT (2u << 2)
#define CONFIG_THIRD_OF_SUPPLY (3u << 5)
#define CONFIG_PIN (0x100u << BOARD_ADC_INPUT)
#define CONFIG_RESOLUTION (BOARD_SAMPLES_PIN ? BOARD_SAMPLE_BITS - 8u : 0u)

void chip_start(void)
{
    nrf_start();
}

uint32_t chip_ticks(void)
{
    TIMER_CAPTURE(1) = 1;
    return TIMER_CC(1);
}

void adc_enable(void)
{
    ADC_CONFIG = CONFIG_RESOLUTION | CONFIG_THIRD_OF_INPUT | CONFIG_THIRD_OF_SUPPLY | CONFIG_PIN;
    ADC_ENABLE = 1;
}

void adc_convert(void)
{
    ADC_END = 0;
    ADC_START = 1;
}

bool adc_take(int32_t *count)
{
    const bool ended = ADC_END;
    *count = (int32_t)ADC_RESULT;
    return ended;
}
