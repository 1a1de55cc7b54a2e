/* Arguments and results for functions that people call by name from MicroPython.
 *
 * Each function here that reads an argument raises TypeError or ValueError if it will not do, with
 * a message that names it. Nothing allocates, except an error and a result that has no `out`. */
#ifndef ICTUS_ARGUMENTS_H
#define ICTUS_ARGUMENTS_H

#include "py/dynruntime.h"

#define MOST_ARGUMENTS 8
#define MOST_ITEMS (1 << 22) /* Of any array. It keeps every size within 31 bits. */

typedef struct {
    qstr name;
    mp_obj_t object; /* None if the argument was left out. */
} argument;

/* Begins a function that takes its arguments by position or by keyword. */
#define KEYWORD_FUNCTION(name)                                                                     \
    static mp_obj_t native_##name(size_t count, const mp_obj_t *positional, mp_map_t *keywords)

/* An argument that PARSE has yet to fill in. */
#define NAMED(name) {name, MP_OBJ_NULL}

/* Fills in the listed arguments of a KEYWORD_FUNCTION. The first `required` must be given. */
#define PARSE(required, ...)                                                                       \
    parse_arguments(count, positional, keywords, required, (argument *const[]){__VA_ARGS__, NULL})

void parse_arguments(size_t count, const mp_obj_t *positional, mp_map_t *keywords, int required,
                     argument *const *arguments);

/* Raises the built-in exception of that name. The format is that of mp_printf. */
NORETURN void raise_error(qstr type, const char *format, ...);

/* An attribute of an argument, which should be an instance of the class named `type`. */
argument attribute_of(const argument *owner, qstr type, qstr name);

/* An int from `least` to `most`. The second function gives `otherwise` if it was left out. */
int int_of(const argument *given, int least, int most);
int optional_int(const argument *given, int least, int most, int otherwise);

typedef struct {
    void *items;
    int length;
} vector;

/* An array, or a memoryview of one, with this typecode and from `least` to `most` items. */
vector array_of(const argument *given, char typecode, int least, int most);

/* The same for an array that will be written to. */
vector writable_array_of(const argument *given, char typecode, int least, int most);

/* The bytes of any buffer that starts on a 4-byte boundary. */
vector aligned_bytes_of(const argument *given);

/* Rows of 16-bit samples, all of one length. */
typedef struct {
    mp_obj_t *rows;
    int count, length;
} matrix;

/* A list or a tuple of array("h"), each of `least` to `most` items. An array alone is one row. */
matrix matrix_of(argument *given, int least, int most);
const int16_t *row_of(const matrix *rows, int index);

/* The place for a result of `length` items: the array `out`, or a new one that becomes `out`. */
void *result_array(argument *out, char typecode, int length);

/* A result of one number: an int, or `out` with the number as its one item. */
mp_obj_t result_number(argument *out, char typecode, int32_t value);

/* For a function with two results: splits `out`, which is None or a pair, into its two parts. */
void split_results(const argument *out, argument *parts);

/* The two results as a pair: `out` itself if it was given. */
mp_obj_t joined_results(const argument *out, mp_obj_t first, mp_obj_t second);

#endif
