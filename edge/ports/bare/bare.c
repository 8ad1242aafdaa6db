#include "startup.h"
#include "tr_bare.h"

/* The registers of the emulator's only device. */
#define ADDRESS REGISTER(0x40000000)
#define READ REGISTER(0x40000004)
#define WRITE REGISTER(0x40000008)
#define START REGISTER(0x4000000C)
#define STOP REGISTER(0x40000010)
#define EXIT REGISTER(0x40000014)

size_t tr_bare_read(void *data, size_t size)
{
    ADDRESS = (uint32_t)(uintptr_t)data;
    READ = (uint32_t)size;
    return READ;
}

void tr_bare_write(const void *data, size_t size)
{
    ADDRESS = (uint32_t)(uintptr_t)data;
    WRITE = (uint32_t)size;
}

__attribute__((noinline)) void tr_bare_start(void)
{
    START = 0;
}

__attribute__((noinline)) void tr_bare_stop(void)
{
    STOP = 0;
}

/* The emulator has set the stack pointer. */
void tr_reset(void)
{
    startup_fill_ram();
    /* The emulator takes this first, empty span off the others. */
    tr_bare_start();
    tr_bare_stop();
    EXIT = (uint32_t)main();
    for (;;) {
    }
}
