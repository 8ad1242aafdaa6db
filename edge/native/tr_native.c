/* The entry points through which Python calls the pipeline. Never part of a device image. */
#include "tinyrhythm.h"

#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT __attribute__((visibility("default")))
#endif

typedef struct {
    uint8_t *stages;
    int32_t *values;
    size_t capacity, count;
} recorder;

static void record(void *user, uint8_t stage, const int32_t *values, size_t count)
{
    recorder *log = user;
    for (size_t i = 0; i < count; i++, log->count++) {
        if (log->count < log->capacity) {
            log->stages[log->count] = stage;
            log->values[log->count] = values[i];
        }
    }
}

EXPORT size_t tr_native_context_bytes(void)
{
    return sizeof(tr_context);
}

/* A null `front_end` keeps the one that was compiled in. */
EXPORT void tr_native_init(tr_context *ctx, const tr_front_end *front_end)
{
    tr_init(ctx);
    if (front_end) {
        ctx->front_end = front_end;
    }
}

/* Runs one window. Returns how many values were traced, which may be more than were kept. */
EXPORT size_t tr_native_window(tr_context *ctx, const int32_t *counts, size_t count, uint32_t mask,
                               uint8_t *stages, int32_t *values, size_t capacity)
{
    recorder log = {stages, values, capacity, 0};
    tr_verdict verdict;
    tr_observe(ctx, mask, record, &log);
    tr_push(ctx, counts, count);
    tr_finish(ctx, &verdict);
    tr_observe(ctx, 0, NULL, NULL);
    return log.count;
}

static uint32_t *detect(tr_context *ctx, uint32_t *positions)
{
    while (TR_INPUT_READY(&ctx->input, &ctx->front_end->input)) {
        int32_t uv = tr_input_take(&ctx->input, &ctx->front_end->input);
        int16_t filtered = tr_filter_push(&ctx->filter, &ctx->front_end->filter, uv);
        positions += tr_beats_push(&ctx->beats, filtered, positions);
    }
    return positions;
}

/* Runs the stages up to `beats` alone, on a signal of any length; a count of 0 ends it. There must
 * be room for count + 16 positions. Returns how many there are. */
EXPORT size_t tr_native_beats(tr_context *ctx, const int32_t *counts, size_t count,
                              uint32_t *positions)
{
    uint32_t *end = positions;
    for (size_t i = 0; i < count; i++) {
        tr_input_push(&ctx->input, &ctx->front_end->input, counts[i]);
        end = detect(ctx, end);
    }
    if (count == 0) {
        for (int i = 0; tr_input_drain(&ctx->input, &ctx->front_end->input, i); i++) {
            end = detect(ctx, end);
        }
        while (tr_beats_flush(&ctx->beats, end)) {
            end++;
        }
    }
    return (size_t)(end - positions);
}
