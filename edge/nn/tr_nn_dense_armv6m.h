/* The inner steps of tr_nn_dense.c for Cortex-M0, M0+ and M23. */
#ifndef TR_NN_DENSE_ARMV6M_H
#define TR_NN_DENSE_ARMV6M_H

/* Signed loads take only a register offset, so one offset serves the input and both rows. Most
 * instructions reach only eight registers, but ADD reaches them all: the sums live up there. */
#define TR_NN_PRODUCT(load, row, sum)                                                              \
    load " %[w], [" row ", %[offset]]\n\t"                                                         \
         "muls  %[w], %[x], %[w]\n\t"                                                              \
         "add   " sum ", %[w]\n\t"

/* clang-format off */
#define TR_NN_TAP                                                                                  \
    "ldrsh %[x], [%[input], %[offset]]\n\t"                                                        \
    TR_NN_PRODUCT("ldrsh", "%[row0]", "r8")                                                        \
    TR_NN_PRODUCT("ldrsb", "%[row0]", "r10")                                                       \
    TR_NN_PRODUCT("ldrsh", "%[row1]", "r12")                                                       \
    TR_NN_PRODUCT("ldrsb", "%[row1]", "lr")                                                        \
    "adds  %[offset], #2\n\t"
/* clang-format on */

TR_NN_INLINE void multiply_rows(const int16_t *input, const int16_t *weights, size_t length,
                                row_sums *sums)
{
    /* The offset climbs to zero from the ends. Four of these registers then carry the sums out. */
    const int16_t *end = input + length;
    int32_t offset = -2 * (int32_t)length, x, w;
    int32_t row0 = (int32_t)(uintptr_t)(weights + length), row1 = row0 - offset;
    /* clang-format off */
    __asm__(".syntax unified\n\t"
            "movs  %[w], #0\n\t"
            "mov   r8, %[w]\n\t"
            "mov   r10, %[w]\n\t"
            "mov   r12, %[w]\n\t"
            "mov   lr, %[w]\n"
            "1:\n\t"
            TR_NN_TAP TR_NN_TAP TR_NN_TAP TR_NN_TAP
            "bne   1b\n\t"
            "mov   %[row0], r8\n\t"
            "mov   %[x], r10\n\t"
            "mov   %[row1], r12\n\t"
            "mov   %[w], lr"
            : [row0] "+l"(row0), [row1] "+l"(row1), [offset] "+l"(offset), [input] "+l"(end),
              [x] "=l"(x), [w] "=l"(w)
            :
            : "r8", "r10", "r12", "lr", "cc", "memory");
    /* clang-format on */
    sums->whole0 = row0;
    sums->low0 = x;
    sums->whole1 = row1;
    sums->low1 = w;
}

/* There is no long multiply, so this works in halves. With multiplier < 0 no step overflows. */
TR_NN_INLINE int32_t scale(int32_t value, int32_t multiplier)
{
    const int32_t value_high = value >> 16, value_low = value & 0xFFFF;
    const int32_t high = multiplier >> 16, low = multiplier & 0xFFFF;
    const int32_t first = value_high * low + (int32_t)(((uint32_t)value_low * (uint32_t)low) >> 16);
    const int32_t second = value_low * high + (first & 0xFFFF);
    return value + (value_high * high + (first >> 16) + (((second >> 15) + 1) >> 1));
}

TR_NN_INLINE int32_t halve(int32_t value)
{
    const int32_t half = value >> 1;
    return half == (int8_t)half ? half : (half >> 31) ^ INT8_MAX;
}

#endif
