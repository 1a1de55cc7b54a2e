/* The module `ictus_native_check`: calls any one kernel, for the self-test.
 * firmware/ictus_native_check.pyi names the arguments, and module.h has the checks on them. */
#include "arithmetic/fixed.h"
#include "device/call.h"
#include "module.h"

FUNCTION(call) {
    mp_buffer_info_t words, data, table, out;
    ictus_request request;
    request.words = open_buffer(args[0], &words, MP_BUFFER_READ, 4 * ICTUS_CALL_WORDS);
    request.data = open_buffer(args[1], &data, MP_BUFFER_READ, 0);
    request.table = open_buffer(args[2], &table, MP_BUFFER_READ, 0);
    request.out = open_buffer(args[3], &out, MP_BUFFER_RW, 0);
    request.data_bytes = data.len;
    request.table_bytes = table.len;
    request.out_bytes = out.len;
    require(is_aligned(request.words, 4));
    return MP_OBJ_NEW_SMALL_INT(ictus_call(&request));
}

#define FUNCTIONS(entry) entry(MP_QSTR_call, call, 4)
MODULE(FUNCTIONS)
