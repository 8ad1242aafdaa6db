/* The inner steps of tr_nn_dense.c in plain C, in a form that compilers vectorize. */
#ifndef TR_NN_DENSE_PORTABLE_H
#define TR_NN_DENSE_PORTABLE_H

TR_NN_INLINE void multiply_rows(const int16_t *input, const int16_t *weights, size_t length,
                                row_sums *sums)
{
    const int16_t *const next = weights + length;
    int32_t whole0 = 0, low0 = 0, whole1 = 0, low1 = 0;
    for (size_t i = 0; i < length; i++) {
        const int32_t value = input[i];
        whole0 += value * weights[i];
        low0 += value * (int8_t)weights[i];
        whole1 += value * next[i];
        low1 += value * (int8_t)next[i];
    }
    sums->whole0 = whole0;
    sums->low0 = low0;
    sums->whole1 = whole1;
    sums->low1 = low1;
}

TR_NN_INLINE int32_t scale(int32_t value, int32_t multiplier)
{
    return value + (int32_t)(((int64_t)value * multiplier + (INT64_C(1) << 31)) >> 32);
}

TR_NN_INLINE int32_t halve(int32_t value)
{
    const int32_t half = value >> 1;
    return half < INT8_MIN ? INT8_MIN : half > INT8_MAX ? INT8_MAX : half;
}

#endif
