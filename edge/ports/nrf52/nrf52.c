/* nRF52: the SAADC, the flash cache and the core's cycle counter. */
#include "nrf.h"

#define NVMC_ICACHECNF REGISTER(0x4001E540)

#define DEMCR REGISTER(0xE000EDFC)
#define DEMCR_TRCENA (1u << 24)
#define DWT_CTRL REGISTER(0xE0001000)
#define DWT_CTRL_CYCCNTENA 1u
#define DWT_CYCCNT REGISTER(0xE0001004)

#define SAADC_START REGISTER(0x40007000)
#define SAADC_SAMPLE REGISTER(0x40007004)
#define SAADC_STARTED REGISTER(0x40007100)
#define SAADC_END REGISTER(0x40007104)
#define SAADC_ENABLE REGISTER(0x40007500)
#define SAADC_CH0_PSELP REGISTER(0x40007510)
#define SAADC_CH0_CONFIG REGISTER(0x40007518)
#define SAADC_RESOLUTION REGISTER(0x400075F0)
#define SAADC_RESULT_PTR REGISTER(0x4000762C)
#define SAADC_RESULT_MAXCNT REGISTER(0x40007630)
/* A quarter of the input against a quarter of the supply, so the counts span the supply. */
#define CONFIG_QUARTER_OF_INPUT (2u << 8)
#define CONFIG_QUARTER_OF_SUPPLY (1u << 12)
#define CONFIG_ACQUIRE_10_US (2u << 16)
#define RESOLUTION (BOARD_SAMPLES_PIN ? (BOARD_SAMPLE_BITS - 8u) / 2 : 0u)

/* DMA writes 16 bits here. An emulator fills the word, for front ends with wider counts. */
static volatile union {
    board_sample count;
    uint32_t word;
} result;

void chip_start(void)
{
    NVMC_ICACHECNF = 1;
    DEMCR |= DEMCR_TRCENA;
    DWT_CTRL |= DWT_CTRL_CYCCNTENA;
    nrf_start();
}

uint32_t chip_ticks(void)
{
    return DWT_CYCCNT;
}

void adc_enable(void)
{
    SAADC_CH0_CONFIG = CONFIG_QUARTER_OF_INPUT | CONFIG_QUARTER_OF_SUPPLY | CONFIG_ACQUIRE_10_US;
    SAADC_CH0_PSELP = BOARD_ADC_INPUT + 1;
    SAADC_RESOLUTION = RESOLUTION;
    SAADC_RESULT_PTR = (uint32_t)(uintptr_t)&result;
    SAADC_RESULT_MAXCNT = 1;
    SAADC_ENABLE = 1;
}

void adc_convert(void)
{
    SAADC_END = 0;
    SAADC_STARTED = 0;
    SAADC_START = 1;
    while (!SAADC_STARTED) {
    }
    SAADC_SAMPLE = 1;
}

bool adc_take(int32_t *count)
{
    const bool ended = SAADC_END;
    /* A pin at ground can read a little below zero. */
    *count = BOARD_SAMPLES_PIN && result.count < 0 ? 0 : result.count;
    return ended;
}
