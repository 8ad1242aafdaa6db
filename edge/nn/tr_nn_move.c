#include "tr_nn.h"

void tr_nn_clear(void *memory, size_t bytes)
{
    unsigned char *to = (unsigned char *)memory;
    for (size_t i = 0; i < bytes; i++) {
        to[i] = 0;
    }
}

void tr_nn_fill(int16_t *to, int16_t value, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        to[i] = value;
    }
}

void tr_nn_copy(int16_t *to, const int16_t *from, size_t count)
{
#ifdef __GNUC__
    typedef uint32_t __attribute__((may_alias)) word;
    if ((((uintptr_t)to | (uintptr_t)from) & (sizeof(word) - 1)) == 0) {
        for (; count >= 4; count -= 4, to += 4, from += 4) {
            const word first = ((const word *)from)[0], second = ((const word *)from)[1];
            ((word *)to)[0] = first;
            ((word *)to)[1] = second;
        }
    }
#endif
    for (; count > 0; count--) {
        *to++ = *from++;
    }
}

void tr_nn_widen(int16_t *to, const int8_t *from, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        to[i] = from[i];
    }
}

void tr_nn_narrow(int8_t *to, const int16_t *from, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        to[i] = (int8_t)from[i];
    }
}
