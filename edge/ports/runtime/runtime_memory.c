/* The memory functions that a compiler may call even in freestanding code. */
#include <stddef.h>
#include <stdint.h>

typedef uint32_t __attribute__((may_alias)) word;

void *memcpy(void *to, const void *from, size_t size)
{
    uint8_t *out = to;
    const uint8_t *in = from;
    if (((uintptr_t)out | (uintptr_t)in) % sizeof(word) == 0) {
        for (; size >= sizeof(word); size -= sizeof(word)) {
            *(word *)out = *(const word *)in;
            out += sizeof(word);
            in += sizeof(word);
        }
    }
    while (size--) {
        *out++ = *in++;
    }
    return to;
}

void *memmove(void *to, const void *from, size_t size)
{
    if ((uintptr_t)to <= (uintptr_t)from) {
        return memcpy(to, from, size); /* It copies upwards, so this overlap is safe. */
    }
    while (size--) {
        ((uint8_t *)to)[size] = ((const uint8_t *)from)[size];
    }
    return to;
}

void *memset(void *to, int value, size_t size)
{
    for (uint8_t *out = to; size--;) {
        *out++ = (uint8_t)value;
    }
    return to;
}

int memcmp(const void *left, const void *right, size_t size)
{
    for (const uint8_t *a = left, *b = right; size--; a++, b++) {
        if (*a != *b) {
            return *a - *b;
        }
    }
    return 0;
}

#ifdef __arm__
/* The Arm run-time ABI has its own names, each with variants for aligned arguments. */
#define WITH_ALIGNED_VARIANTS(name, parameters)                                                    \
    void name##4 parameters __attribute__((alias(#name)));                                         \
    void name##8 parameters __attribute__((alias(#name)));                                         \
    void name parameters

WITH_ALIGNED_VARIANTS(__aeabi_memcpy, (void *to, const void *from, size_t size))
{
    memcpy(to, from, size);
}

WITH_ALIGNED_VARIANTS(__aeabi_memmove, (void *to, const void *from, size_t size))
{
    memmove(to, from, size);
}

WITH_ALIGNED_VARIANTS(__aeabi_memset, (void *to, size_t size, int value))
{
    memset(to, value, size);
}

WITH_ALIGNED_VARIANTS(__aeabi_memclr, (void *to, size_t size))
{
    memset(to, 0, size);
}
#endif
