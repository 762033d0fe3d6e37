// Starts MicroPython and imports `main`. The emulator serves the files.
#include <string.h>

#include "py/builtin.h"
#include "py/compile.h"
#include "py/cstack.h"
#include "py/gc.h"
#include "py/runtime.h"
#include "shared/runtime/gchelper.h"

#include "outside.h"

#define STACK_BYTES (16 * 1024)
// About the most that a Pico W has, which makes for its longest collections.
#define HEAP_BYTES (192 * 1024)

extern char data_image[], data_start[], data_end[], floats_start[], floats_end[], stack_top[];
static char heap[HEAP_BYTES];

mp_uint_t mp_hal_stdout_tx_strn(const char *text, size_t length) {
    outside(PRINT, (uintptr_t)text, length, 0);
    return length;
}

void mp_hal_stdout_tx_strn_cooked(const char *text, size_t length) {
    mp_hal_stdout_tx_strn(text, length);
}

mp_import_stat_t mp_import_stat(const char *path) {
    return outside(STAT, (uintptr_t)path, strlen(path), 0);
}

mp_lexer_t *mp_lexer_new_from_file(qstr name) {
    const char *path = qstr_str(name), *text;
    size_t length = outside(LOAD, (uintptr_t)path, strlen(path), (uintptr_t)&text);
    return mp_lexer_new_from_str_len(name, text, length, 0);
}

void gc_collect(void) {
    gc_collect_start();
    gc_helper_collect_regs_and_stack();
    gc_collect_end();
}

void nlr_jump_fail(void *error) {
    mp_obj_print_exception(&mp_plat_print, error);
    for (;;) {
        outside(EXIT, 1, 0, 0);
    }
}

void reset(void) {
    memcpy(data_start, data_image, data_end - data_start);
    outside(FLOATS_AT, (uintptr_t)floats_start, (uintptr_t)floats_end, 0);
    mp_cstack_init_with_top(stack_top, STACK_BYTES);
    gc_init(heap, heap + HEAP_BYTES);
    mp_init();
    mp_import_name(MP_QSTR_main, mp_const_none, MP_OBJ_NEW_SMALL_INT(0));
    outside(EXIT, 0, 0, 0);
}

__attribute__((section(".vectors"), used))
static const void *const vectors[] = {stack_top, reset, [16] = on_edge};
