/* Argument checks that the firmware's native modules share. See module.h. */
#include "module.h"
#include "arithmetic/fixed.h"

mp_obj_fun_builtin_var_t *export_function(mp_obj_fun_builtin_var_t *object, qstr name,
                                          mp_fun_var_t function, size_t arguments) {
    object->base.type = &mp_type_fun_builtin_var;
    object->sig = MP_OBJ_FUN_MAKE_SIG(arguments, arguments, false);
    object->fun.var = function;
    mp_store_global(name, MP_OBJ_FROM_PTR(object));
    return object + 1;
}

void require(bool condition) {
    if (!condition) {
        mp_raise_ValueError("ictus_native: bad buffer or size");
    }
}

int as_count(mp_obj_t object) {
    require(mp_obj_is_small_int(object) && (mp_uint_t)MP_OBJ_SMALL_INT_VALUE(object) < 1 << 20);
    return (int)MP_OBJ_SMALL_INT_VALUE(object);
}

void *open_buffer(mp_obj_t object, mp_buffer_info_t *buffer, mp_uint_t access, size_t least) {
    mp_get_buffer_raise(object, buffer, access);
    require(buffer->len >= least);
    return buffer->buf;
}

uint8_t *span(mp_obj_t object, mp_uint_t access, int offset, int length) {
    mp_buffer_info_t buffer;
    return (uint8_t *)open_buffer(object, &buffer, access, (size_t)(offset + length)) + offset;
}

int32_t *samples(mp_obj_t object, mp_uint_t access, int count) {
    mp_buffer_info_t buffer;
    open_buffer(object, &buffer, access, 4 * (size_t)count);
    require(buffer.typecode == 'i' && is_aligned(buffer.buf, 4));
    return buffer.buf;
}
