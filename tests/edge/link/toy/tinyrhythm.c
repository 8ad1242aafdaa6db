#include "tinyrhythm.h"

#define BEAT_COUNT 1000
#define LAST_STAGE 31
#define LAST_STAGE_VALUES 200u

static void report(tr_context *context, uint8_t stage, uint32_t value)
{
    int32_t signed_value = (int32_t)value;
    if (context->stage_mask >> stage & 1u)
        context->observer(context->user, stage, &signed_value, 1);
}

void tr_init(tr_context *context)
{
    *context = (tr_context){0};
}

void tr_observe(tr_context *context, uint32_t stage_mask, tr_observer observer, void *user)
{
    context->stage_mask = stage_mask;
    context->observer = observer;
    context->user = user;
}

uint32_t tr_push(tr_context *context, const int32_t *counts, size_t n)
{
    for (size_t i = 0; i < n; i++, context->samples++) {
        context->sum += (uint32_t)counts[i];
        report(context, 0, (uint32_t)counts[i]);
        report(context, 1, context->sum);
        if (counts[i] == BEAT_COUNT) {
            context->beats++;
            report(context, TR_STAGE_BEATS, context->samples);
        }
    }
    return context->samples;
}

void tr_finish(tr_context *context, tr_verdict *verdict)
{
    for (uint32_t i = 0; i < LAST_STAGE_VALUES; i++)
        report(context, LAST_STAGE, context->sum * i);
    *verdict = (tr_verdict){.label = (uint8_t)(context->sum % 4u),
                            .heart_rate_dbpm = (uint16_t)context->sum,
                            .beats = (uint16_t)context->beats,
                            .probability_q15 = {8192, 8192, 8192, 8192}};
    context->samples = context->sum = context->beats = 0;
}
