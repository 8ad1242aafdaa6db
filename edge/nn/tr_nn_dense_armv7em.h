/* The inner steps of tr_nn_dense.c with the DSP instructions of Cortex-M4, M7 and M33. */
#ifndef TR_NN_DENSE_ARMV7EM_H
#define TR_NN_DENSE_ARMV7EM_H

/* Four inputs against one row: eight products in seven instructions. */
#define TR_NN_ROW(row, whole, low)                                                                 \
    "ldrd   %[w01], %[w23], [" row "], #8\n\t"                                                     \
    "smlad  " whole ", %[w01], %[x01], " whole "\n\t"                                              \
    "smlad  " whole ", %[w23], %[x23], " whole "\n\t"                                              \
    "sxtb16 %[w01], %[w01]\n\t"                                                                    \
    "sxtb16 %[w23], %[w23]\n\t"                                                                    \
    "smlad  " low ", %[w01], %[x01], " low "\n\t"                                                  \
    "smlad  " low ", %[w23], %[x23], " low "\n\t"

/* Twelve registers, which leaves room for a frame pointer. */
TR_NN_INLINE void multiply_rows(const int16_t *input, const int16_t *weights, size_t length,
                                row_sums *sums)
{
    const int16_t *next = weights + length;
    int32_t whole0 = 0, low0 = 0, whole1 = 0, low1 = 0, x01, x23, w01, w23;
    /* clang-format off */
    __asm__("1:\n\t"
            "ldrd   %[x01], %[x23], [%[input]], #8\n\t"
            TR_NN_ROW("%[row0]", "%[whole0]", "%[low0]")
            TR_NN_ROW("%[row1]", "%[whole1]", "%[low1]")
            "subs   %[length], %[length], #4\n\t"
            "bne    1b"
            : [whole0] "+r"(whole0), [low0] "+r"(low0), [whole1] "+r"(whole1), [low1] "+r"(low1),
              [input] "+r"(input), [row0] "+r"(weights), [row1] "+r"(next), [length] "+r"(length),
              [x01] "=r"(x01), [x23] "=r"(x23), [w01] "=r"(w01), [w23] "=r"(w23)
            :
            : "cc", "memory");
    /* clang-format on */
    sums->whole0 = whole0;
    sums->low0 = low0;
    sums->whole1 = whole1;
    sums->low1 = low1;
}

TR_NN_INLINE int32_t scale(int32_t value, int32_t multiplier)
{
    int32_t scaled;
    __asm__("smmlar %0, %1, %2, %1" : "=r"(scaled) : "r"(value), "r"(multiplier));
    return scaled;
}

TR_NN_INLINE int32_t halve(int32_t value)
{
    int32_t half;
    __asm__("ssat %0, #8, %1, asr #1" : "=r"(half) : "r"(value) : "cc");
    return half;
}

#endif
