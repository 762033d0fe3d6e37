// Calls to emulate.mjs, which has the same list. They take only the cycles of these few stores.
#include <stdint.h>

enum call {
    EXIT, PRINT, STAT, LOAD, FLOATS_AT, TICKS_MS, TICKS_US, SLEEP_US, KEEP_SLEEPING,
    READ, WRITE, DRIVE, LISTEN, EDGE_TAKEN, FREEZE, THAW, MARK, ENTER, LEAVE, KEEP, START_TIMER,
};

static inline uint32_t outside(enum call call, uintptr_t a, uintptr_t b, uintptr_t c) {
    volatile uintptr_t request[] = {call, a, b, c};
    __asm volatile ("" ::: "memory");
    *(volatile uintptr_t *)0x4f000000 = (uintptr_t)request;
    __asm volatile ("" ::: "memory");
    return request[0];
}

void on_edge(void);
