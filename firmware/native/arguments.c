/* Checks and converts the arguments of the module `ictus_kernels`. See arguments.h. */
#include "arguments.h"
#include "arithmetic/fixed.h"

#include <stdarg.h>

void parse_arguments(size_t count, const mp_obj_t *positional, mp_map_t *keywords, int required,
                     argument *const *arguments) {
    mp_arg_t allowed[MOST_ARGUMENTS];
    mp_arg_val_t values[MOST_ARGUMENTS];
    int known = 0;
    for (; arguments[known]; known++) {
        allowed[known].qst = (uint16_t)arguments[known]->name;
        allowed[known].flags = known < required ? MP_ARG_OBJ | MP_ARG_REQUIRED : MP_ARG_OBJ;
        allowed[known].defval.u_obj = mp_const_none;
    }
    mp_arg_parse_all(count, positional, keywords, (size_t)known, allowed, values);
    for (int i = 0; i < known; i++) {
        arguments[i]->object = values[i].u_obj;
    }
}

typedef struct {
    char text[96];
    size_t length;
} message;

static void append_text(void *target, const char *text, size_t length) {
    message *so_far = target;
    while (length-- > 0 && so_far->length < sizeof so_far->text) {
        so_far->text[so_far->length++] = *text++;
    }
}

void raise_error(qstr type, const char *format, ...) {
    message written;
    mp_print_t printer = {&written, append_text};
    va_list values;
    written.length = 0;
    va_start(values, format);
    mp_vprintf(&printer, format, values);
    va_end(values);
    mp_raise_type_arg(MP_OBJ_TO_PTR(mp_load_global(type)),
                      mp_obj_new_str(written.text, written.length));
}

static qstr type_name(const argument *given) {
    return mp_obj_get_type(given->object)->name;
}

argument attribute_of(const argument *owner, qstr type, qstr name) {
    mp_obj_t found[2];
    mp_load_method_maybe(owner->object, name, found);
    if (found[0] == MP_OBJ_NULL) {
        raise_error(MP_QSTR_TypeError, "%q must be of type %q, not %q", owner->name, type,
                    type_name(owner));
    }
    return (argument){name, found[0]};
}

int int_of(const argument *given, int least, int most) {
    if (type_name(given) != MP_QSTR_int) {
        raise_error(MP_QSTR_TypeError, "%q must be an int, not %q", given->name, type_name(given));
    }
    mp_int_t value = MP_OBJ_SMALL_INT_VALUE(given->object);
    if (!mp_obj_is_small_int(given->object) || value < least || value > most) {
        raise_error(MP_QSTR_ValueError, "%q must be from %d to %d", given->name, least, most);
    }
    return (int)value;
}

int optional_int(const argument *given, int least, int most, int otherwise) {
    return given->object == mp_const_none ? otherwise : int_of(given, least, most);
}

static int item_shift(char typecode) {
    return typecode == 'h' ? 1 : 2;
}

static vector open_array(const argument *given, char typecode, mp_uint_t access, int least,
                         int most) {
    mp_buffer_info_t buffer;
    if (!mp_get_buffer(given->object, &buffer, access)) {
        raise_error(MP_QSTR_TypeError, "%q must be an array('%c'), not %q", given->name, typecode,
                    type_name(given));
    }
    if (buffer.typecode != typecode) {
        /* A bytearray's typecode is not a letter. */
        raise_error(MP_QSTR_TypeError, "%q must be an array('%c'), not of '%c'", given->name,
                    typecode, buffer.typecode < 'A' ? 'B' : buffer.typecode);
    }
    size_t length = buffer.len >> item_shift(typecode);
    if (length < (size_t)least || length > (size_t)most) {
        bool is_short = length < (size_t)least;
        const char *limit = least == most ? "exactly" : is_short ? "at least" : "at most";
        raise_error(MP_QSTR_ValueError, "%q must have %s %d items, not %d", given->name, limit,
                    is_short ? least : most, (int)length);
    }
    return (vector){buffer.buf, (int)length};
}

vector array_of(const argument *given, char typecode, int least, int most) {
    return open_array(given, typecode, MP_BUFFER_READ, least, most);
}

vector writable_array_of(const argument *given, char typecode, int least, int most) {
    return open_array(given, typecode, MP_BUFFER_RW, least, most);
}

vector aligned_bytes_of(const argument *given) {
    mp_buffer_info_t buffer;
    if (!mp_get_buffer(given->object, &buffer, MP_BUFFER_READ)) {
        raise_error(MP_QSTR_TypeError, "%q must be bytes, not %q", given->name, type_name(given));
    }
    if (!is_aligned(buffer.buf, 4)) {
        raise_error(MP_QSTR_ValueError, "%q must start on a 4-byte boundary; copy it", given->name);
    }
    return (vector){buffer.buf, (int)buffer.len};
}

static bool is_sequence(const argument *given) {
    return type_name(given) == MP_QSTR_list || type_name(given) == MP_QSTR_tuple;
}

matrix matrix_of(argument *given, int least, int most) {
    mp_obj_t *rows = &given->object;
    size_t count = 1, items = 0;
    if (is_sequence(given)) {
        mp_obj_get_array(given->object, &count, &rows);
    }
    for (size_t i = 0; i < count; i++) {
        argument row = {given->name, rows[i]};
        least = most = array_of(&row, 'h', least, most).length;
        if ((items += (size_t)least) > MOST_ITEMS) {
            raise_error(MP_QSTR_ValueError, "%q must have at most %d items", given->name,
                        MOST_ITEMS);
        }
    }
    return (matrix){rows, (int)count, least};
}

const int16_t *row_of(const matrix *rows, int index) {
    mp_buffer_info_t buffer;
    mp_get_buffer_raise(rows->rows[index], &buffer, MP_BUFFER_READ);
    return buffer.buf;
}

static mp_obj_t new_array(char typecode, int length) {
    mp_obj_t module = mp_import_name(MP_QSTR_array, mp_const_none, MP_OBJ_NEW_SMALL_INT(0));
    mp_obj_t bytes = MP_OBJ_NEW_SMALL_INT(length << item_shift(typecode)), arguments[2];
    arguments[0] = mp_obj_new_str(&typecode, 1);
    arguments[1] = mp_call_function_n_kw(MP_OBJ_FROM_PTR(&mp_type_bytearray), 1, 0, &bytes);
    return mp_call_function_n_kw(mp_import_from(module, MP_QSTR_array), 2, 0, arguments);
}

void *result_array(argument *out, char typecode, int length) {
    if (out->object == mp_const_none) {
        out->object = new_array(typecode, length);
    }
    return writable_array_of(out, typecode, length, length).items;
}

mp_obj_t result_number(argument *out, char typecode, int32_t value) {
    if (out->object == mp_const_none) {
        return mp_binary_get_val_array(typecode, &value, 0);
    }
    *(int32_t *)result_array(out, typecode, 1) = value;
    return out->object;
}

void split_results(const argument *out, argument *parts) {
    mp_obj_t *items = NULL;
    size_t count = 0;
    if (is_sequence(out)) {
        mp_obj_get_array(out->object, &count, &items);
    }
    bool is_pair = count == 2 && items[0] != mp_const_none && items[1] != mp_const_none;
    if (!is_pair && out->object != mp_const_none) {
        raise_error(MP_QSTR_TypeError, "out must be a pair of arrays");
    }
    for (int i = 0; i < 2; i++) {
        parts[i].name = out->name;
        parts[i].object = count ? items[i] : mp_const_none;
    }
}

mp_obj_t joined_results(const argument *out, mp_obj_t first, mp_obj_t second) {
    mp_obj_t both[2] = {first, second};
    return out->object == mp_const_none ? mp_obj_new_tuple(2, both) : out->object;
}

#ifdef __riscv
/* The RISC-V compiler copies structs with this, and a native module has no libc. */
void *memcpy(void *to, const void *from, size_t count) {
    return mp_fun_table.memmove_(to, from, count);
}
#endif
