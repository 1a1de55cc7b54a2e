/* The module `ictus_native_papers`: sizes, starts and runs the detector of a paper's own system.
 * firmware/ictus_native_papers.pyi names the arguments, and module.h has the checks on them. */
#include "arithmetic/fixed.h"
#include "module.h"
#include "systems/system.h"

FUNCTION(pipeline_bytes) {
    mp_buffer_info_t model;
    open_buffer(args[0], &model, MP_BUFFER_READ, 0);
    return MP_OBJ_NEW_SMALL_INT(ictus_system_size(model.buf, model.len, as_count(args[1])));
}

FUNCTION(pipeline_init) {
    mp_buffer_info_t state, model;
    ictus_system *system = open_buffer(args[0], &state, MP_BUFFER_RW, 0);
    open_buffer(args[1], &model, MP_BUFFER_READ, 0);
    int channels = as_count(args[2]), mains = as_count(args[3]);
    return MP_OBJ_NEW_SMALL_INT(
        ictus_system_init(system, state.len, model.buf, model.len, channels, mains));
}

FUNCTION(pipeline_run) {
    mp_buffer_info_t state;
    ictus_system *system = open_buffer(args[0], &state, MP_BUFFER_RW, 0);
    int channels = ictus_system_channels(system, state.len), rows = as_count(args[2]);
    void *window = span(args[3], MP_BUFFER_WRITE, 0, sizeof(ictus_window));
    require(channels && rows <= ICTUS_HOP_INPUT && is_aligned(window, 4));
    const int32_t *counts = samples(args[1], MP_BUFFER_READ, rows * channels);
    return MP_OBJ_NEW_SMALL_INT(ictus_system_run(system, counts, rows, window, NULL));
}

/* clang-format off */
#define FUNCTIONS(entry) \
    entry(MP_QSTR_pipeline_bytes, pipeline_bytes, 2) \
    entry(MP_QSTR_pipeline_init, pipeline_init, 4) \
    entry(MP_QSTR_pipeline_run, pipeline_run, 4)
/* clang-format on */
MODULE(FUNCTIONS)
