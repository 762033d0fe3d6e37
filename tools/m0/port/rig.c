// The module `rig`: clock, buses, pins and meter. It is C because a board's drivers are.
#include "py/gc.h"
#include "py/mperrno.h"
#include "py/runtime.h"

#include "outside.h"

#define TICKS_MASK 0x3fffffff
#define TICKS_HALF 0x20000000
#define NVIC_SET_ENABLE ((volatile uint32_t *)0xe000e100)
#define NVIC_CLEAR_ENABLE ((volatile uint32_t *)0xe000e180)
#define NONE_AFTER(work) { work; return mp_const_none; }
#define ENTRY(name) {MP_ROM_QSTR(MP_QSTR_##name), MP_ROM_PTR(&name##_obj)}

#define FUNCTION_0(name, body) \
    static mp_obj_t name(void) body \
    static MP_DEFINE_CONST_FUN_OBJ_0(name##_obj, name)
#define FUNCTION_1(name, body) \
    static mp_obj_t name(mp_obj_t a) body \
    static MP_DEFINE_CONST_FUN_OBJ_1(name##_obj, name)
#define FUNCTION_2(name, body) \
    static mp_obj_t name(mp_obj_t a, mp_obj_t b) body \
    static MP_DEFINE_CONST_FUN_OBJ_2(name##_obj, name)
#define FUNCTION_N(name, count, body) \
    static mp_obj_t name(size_t n, const mp_obj_t *args) body \
    static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(name##_obj, count, count, name)

// The clock.

static void sleep_for(mp_int_t us) {
    outside(SLEEP_US, us, 0, 0);
    while (outside(KEEP_SLEEPING, 0, 0, 0)) {
    }
}

FUNCTION_0(ticks_ms, { return MP_OBJ_NEW_SMALL_INT(outside(TICKS_MS, 0, 0, 0) & TICKS_MASK); });
FUNCTION_0(ticks_us, { return MP_OBJ_NEW_SMALL_INT(outside(TICKS_US, 0, 0, 0) & TICKS_MASK); });
FUNCTION_2(ticks_add, { return MP_OBJ_NEW_SMALL_INT((mp_obj_get_int(a) + mp_obj_get_int(b)) & TICKS_MASK); });
FUNCTION_2(ticks_diff, {
    return MP_OBJ_NEW_SMALL_INT(((mp_obj_get_int(a) - mp_obj_get_int(b) + TICKS_HALF) & TICKS_MASK) - TICKS_HALF);
});
FUNCTION_1(sleep_ms, NONE_AFTER(sleep_for(1000 * mp_obj_get_int(a))));
FUNCTION_1(sleep_us, NONE_AFTER(sleep_for(mp_obj_get_int(a))));

// One type stands for every I2C and SPI bus, pin and ADC.

typedef struct {
    mp_obj_base_t base;
    mp_int_t pin;
} port_t;

static void transfer(enum call call, uint32_t target, mp_obj_t data) {
    mp_buffer_info_t buffer;
    mp_get_buffer_raise(data, &buffer, call == READ ? MP_BUFFER_WRITE : MP_BUFFER_READ);
    if (!outside(call, target, (uintptr_t)buffer.buf, buffer.len)) {
        mp_raise_OSError(MP_EIO);
    }
}

static uint32_t i2c_target(const mp_obj_t *args) {
    return mp_obj_get_int(args[1]) << 8 | mp_obj_get_int(args[2]);
}

FUNCTION_N(readfrom_mem_into, 4, NONE_AFTER(transfer(READ, i2c_target(args), args[3])));
FUNCTION_N(writeto_mem, 4, NONE_AFTER(transfer(WRITE, i2c_target(args), args[3])));
FUNCTION_N(writeto, 3, NONE_AFTER(transfer(WRITE, mp_obj_get_int(args[1]) << 8, args[2])));
FUNCTION_N(write_readinto, 3, NONE_AFTER(transfer(READ, 0, args[2])));
FUNCTION_2(write, NONE_AFTER(transfer(WRITE, 0, b)));
FUNCTION_2(value, NONE_AFTER(outside(DRIVE, ((port_t *)a)->pin, mp_obj_is_true(b), 0)));
FUNCTION_1(read_u16, {
    uint16_t level;
    outside(READ, 0, (uintptr_t)&level, sizeof level);
    return MP_OBJ_NEW_SMALL_INT(level);
});

static mp_obj_t make_port(const mp_obj_type_t *type, size_t n, size_t keywords, const mp_obj_t *args) {
    port_t *port = mp_obj_malloc(port_t, type);
    port->pin = n ? mp_obj_get_int(args[0]) : -1;
    return port;
}

static const mp_rom_map_elem_t port_table[] = {
    ENTRY(readfrom_mem_into), ENTRY(writeto_mem), ENTRY(writeto), ENTRY(write_readinto), ENTRY(write), ENTRY(value),
    ENTRY(read_u16),
};
static MP_DEFINE_CONST_DICT(port_methods, port_table);
static MP_DEFINE_CONST_OBJ_TYPE(Port_obj, MP_QSTR_Port, MP_TYPE_FLAG_NONE, make_new, make_port, locals_dict, &port_methods);

// The hard interrupt of a pin or of the timer. As on a board it may not allocate. An error in it ends the run.

MP_REGISTER_ROOT_POINTER(mp_obj_t edge_handler);

FUNCTION_1(listen, NONE_AFTER(MP_STATE_VM(edge_handler) = a; outside(LISTEN, a != mp_const_none, 0, 0)));
FUNCTION_1(start_timer, NONE_AFTER(outside(START_TIMER, 1000 * mp_obj_get_int(a), 0, 0)));
// While it is masked, one stays pending.
FUNCTION_1(mask_interrupt, NONE_AFTER(*(mp_obj_is_true(a) ? NVIC_CLEAR_ENABLE : NVIC_SET_ENABLE) = 1));

void on_edge(void) {
    outside(EDGE_TAKEN, 0, 0, 0);
    mp_sched_lock();
    gc_lock();
    nlr_buf_t caught;
    if (nlr_push(&caught)) {
        nlr_jump_fail(caught.ret_val);
    }
    mp_call_function_1(MP_STATE_VM(edge_handler), mp_const_none);
    nlr_pop();
    gc_unlock();
    mp_sched_unlock();
}

// The meter. Between `freeze` and `thaw` no time passes and nothing is counted.

FUNCTION_0(freeze, NONE_AFTER(outside(FREEZE, 0, 0, 0)));
FUNCTION_0(thaw, NONE_AFTER(outside(THAW, 0, 0, 0)));
FUNCTION_0(mark, NONE_AFTER(outside(MARK, 0, 0, 0)));

// `Metered(function, meter)` calls the function, and notes each call's cycles under that number.
typedef struct {
    mp_obj_base_t base;
    mp_obj_t function;
    mp_int_t meter;
} metered_t;

static mp_obj_t make_metered(const mp_obj_type_t *type, size_t n, size_t keywords, const mp_obj_t *args) {
    metered_t *metered = mp_obj_malloc(metered_t, type);
    metered->function = args[0];
    metered->meter = mp_obj_get_int(args[1]);
    return metered;
}

static mp_obj_t call_metered(mp_obj_t self, size_t n, size_t keywords, const mp_obj_t *args) {
    metered_t *metered = self;
    outside(ENTER, metered->meter, 0, 0);
    mp_obj_t result = mp_call_function_n_kw(metered->function, n, keywords, args);
    outside(LEAVE, metered->meter, 0, 0);
    return result;
}

static MP_DEFINE_CONST_OBJ_TYPE(Metered_obj, MP_QSTR_Metered, MP_TYPE_FLAG_NONE, make_new, make_metered, call, call_metered);

// Hands bytes over without filling the heap, as printing them would.
FUNCTION_1(keep, NONE_AFTER(transfer(KEEP, 0, a)));

// `binascii` is not part of the core.
FUNCTION_1(crc32, {
    mp_buffer_info_t buffer;
    mp_get_buffer_raise(a, &buffer, MP_BUFFER_READ);
    uint32_t crc = ~0;
    for (size_t bit = 0; bit < 8 * buffer.len; bit++) {
        crc = crc >> 1 ^ ((crc ^ ((uint8_t *)buffer.buf)[bit >> 3] >> (bit & 7)) & 1 ? 0xedb88320 : 0);
    }
    return mp_obj_new_int_from_uint(~crc);
});

static const mp_rom_map_elem_t rig_table[] = {
    ENTRY(ticks_ms), ENTRY(ticks_us), ENTRY(ticks_add), ENTRY(ticks_diff), ENTRY(sleep_ms), ENTRY(sleep_us),
    ENTRY(Port), ENTRY(listen), ENTRY(freeze), ENTRY(thaw), ENTRY(mark), ENTRY(Metered), ENTRY(keep),
    ENTRY(start_timer), ENTRY(mask_interrupt), ENTRY(crc32),
};
static MP_DEFINE_CONST_DICT(rig_globals, rig_table);
const mp_obj_module_t rig_module = {{&mp_type_module}, (mp_obj_dict_t *)&rig_globals};
MP_REGISTER_MODULE(MP_QSTR_rig, rig_module);
