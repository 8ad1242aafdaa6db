#include "tr_input.h"

#define STEP (TR_PIPELINE_HZ * 1000)
#define PHASE_STEP (STEP / TR_INPUT_PHASES)
#define LOOK_AHEAD (TR_INPUT_TAPS / 2)

static void append(tr_input *input, int32_t uv)
{
    input->newest = (uint8_t)((input->newest + 1u) % TR_INPUT_TAPS);
    input->recent_uv[input->newest] = uv;
    input->lead += STEP;
}

void tr_input_push(tr_input *input, const tr_input_config *config, int32_t count)
{
    count = TR_MAX(TR_MIN(count, config->highest_count), config->lowest_count);
    /* Counts span at most 2^32 and the gain is below 2^30. */
    int64_t scaled = ((int64_t)count - config->offset_counts) * config->gain;
    scaled = ((scaled >> (config->gain_shift - 1)) + 1) >> 1;
    int32_t uv = (int32_t)TR_LIMIT(scaled, TR_INPUT_LIMIT_UV);

    /* A resampler's lead is 0 only before the first sample, which stands for all before it. */
    if (config->taps && input->lead == 0) {
        for (int i = 0; i < TR_INPUT_TAPS; i++) {
            input->recent_uv[i] = uv;
        }
    }
    append(input, uv);
}

static int32_t interpolate(const tr_input *input, const int16_t *taps, int32_t phase)
{
    const int16_t *row = taps + phase / PHASE_STEP * TR_INPUT_TAPS;
    /* Weighing differences from one sample keeps the taps' rounding away from any DC offset. */
    int32_t center = input->recent_uv[(input->newest + (unsigned)LOOK_AHEAD) % TR_INPUT_TAPS];
    int64_t early = 0, late = 0;
    for (unsigned i = 0; i < TR_INPUT_TAPS; i++) {
        int32_t difference = input->recent_uv[(input->newest + 1u + i) % TR_INPUT_TAPS] - center;
        early += (int64_t)row[i] * difference;
        late += (int64_t)row[TR_INPUT_TAPS + i] * difference;
    }
    /* The sums stay below 2^38. */
    int32_t between_q14 = (phase % PHASE_STEP << 14) / PHASE_STEP;
    int32_t uv = center + (int32_t)TR_SHIFT(early * (1 << 14) + (late - early) * between_q14, 28);
    return TR_LIMIT(uv, TR_INPUT_LIMIT_UV);
}

bool tr_input_next(tr_input *input, const tr_input_config *config, int32_t *uv)
{
    if (input->lead <= (config->taps ? LOOK_AHEAD * STEP : 0)) {
        return false;
    }
    *uv = config->taps ? interpolate(input, config->taps, (LOOK_AHEAD + 1) * STEP - input->lead)
                       : input->recent_uv[input->newest];
    input->lead -= config->rate_mhz;
    return true;
}

bool tr_input_drain(tr_input *input, const tr_input_config *config, int repeats)
{
    if (input->lead == 0 || !config->taps || repeats == LOOK_AHEAD) {
        return false;
    }
    append(input, input->recent_uv[input->newest]);
    return true;
}
