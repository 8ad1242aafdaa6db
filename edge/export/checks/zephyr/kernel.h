/* Stands in for Zephyr's kernel on a desktop machine: only the calls that the sample uses. Waiting
 * on the queue fires the timer, for 40 s of its own time. */
#ifndef ZEPHYR_KERNEL_H
#define ZEPHYR_KERNEL_H

#include <stdint.h>
#include <stdio.h>
#include <string.h>

#define printk printf
#define ARG_UNUSED(name) (void)(name)
#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#define K_NO_WAIT 0
#define K_FOREVER (-1)
#define K_USEC(us) (us)
#define K_MSGQ_DEFINE(name, size, count, alignment) struct k_msgq name = {size, {0}}
#define K_TIMER_DEFINE(name, expiry, stop) struct k_timer name = {expiry, 0, 0}

struct k_msgq {
    size_t size;
    char message[16];
};

struct k_timer {
    void (*expiry)(struct k_timer *timer);
    long period_us, now_us;
};

static struct k_timer *started_timer;

static void k_timer_start(struct k_timer *timer, long delay_us, long period_us)
{
    timer->now_us = delay_us;
    timer->period_us = period_us;
    started_timer = timer;
}

static int k_msgq_put(struct k_msgq *queue, const void *message, long timeout_us)
{
    ARG_UNUSED(timeout_us);
    memcpy(queue->message, message, queue->size);
    return 0;
}

static int k_msgq_get(struct k_msgq *queue, void *message, long timeout_us)
{
    ARG_UNUSED(timeout_us);
    started_timer->expiry(started_timer);
    started_timer->now_us += started_timer->period_us;
    memcpy(message, queue->message, queue->size);
    return started_timer->now_us < 40000000 ? 0 : -1;
}

#endif
