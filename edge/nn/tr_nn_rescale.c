#include "tr_nn.h"

int32_t tr_nn_multiply_q31(int32_t a, int32_t b)
{
    return (int32_t)(((int64_t)a * b + (INT64_C(1) << 30)) >> 31);
}

int32_t tr_nn_round_shift(int32_t value, int32_t bits)
{
    const int32_t mask = (int32_t)((UINT32_C(1) << bits) - 1);
    return (value >> bits) + ((value & mask) > (mask >> 1) + (value < 0));
}

int32_t tr_nn_rescale(int32_t value, const tr_nn_factor *factor)
{
    if (factor->shift > 0) {
        return tr_nn_multiply_q31((int32_t)((uint32_t)value << factor->shift),
                                  factor->multiplier_q31);
    }
    return tr_nn_round_shift(tr_nn_multiply_q31(value, factor->multiplier_q31), -factor->shift);
}

int16_t tr_nn_requantize(int32_t value, const tr_nn_factor *factor, int32_t zero_point)
{
    const int32_t scaled = tr_nn_rescale(value, factor);
    if (scaled < INT8_MIN - zero_point) {
        return INT8_MIN;
    }
    if (scaled > INT8_MAX - zero_point) {
        return INT8_MAX;
    }
    return (int16_t)(scaled + zero_point);
}
