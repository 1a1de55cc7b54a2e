/* Runs each kernel and the detector on known inputs, and compares their results' checksums. */
#include "device/call.h"

typedef struct {
    char kernel[24];
    uint32_t
        start; /* Where in known_inputs its words, its data and its table lie, in that order. */
    uint32_t data_bytes, table_bytes;
    uint32_t checksum; /* Of the right result. */
} known_answer;

/* KNOWN ANSWERS */

static bool kernel_is_right(const known_answer *known, ictus_self_test_scratch *scratch) {
    const uint32_t *words = known_inputs + known->start, *data = words + ICTUS_CALL_WORDS;
    ictus_request request;
    request.words = (const int32_t *)words;
    request.data = data;
    request.table = data + (known->data_bytes + 3) / 4;
    request.out = scratch->bytes;
    request.data_bytes = known->data_bytes;
    request.table_bytes = known->table_bytes;
    request.out_bytes = sizeof scratch->bytes;
    int32_t size = ictus_call(&request);
    return size >= 0 && ictus_crc32(scratch->bytes, (size_t)size) == known->checksum;
}

/* The last window's score and network inputs depend on all the windows before it. */
static bool detector_is_right(ictus_self_test_scratch *scratch) {
    ictus_pipeline *pipeline = (void *)scratch;
    struct {
        ictus_window window;
        int16_t inputs[KNOWN_INPUTS];
    } last;
    if (ictus_pipeline_init(pipeline, sizeof *scratch, known_model, sizeof known_model,
                            KNOWN_CHANNELS, 0) != ICTUS_OK) {
        return false;
    }
    for (int block = 0; block < KNOWN_BLOCKS; block++) {
        const int32_t *counts = (const int32_t *)known_counts + block * KNOWN_BLOCK_STEP;
        ictus_pipeline_run(pipeline, counts, KNOWN_BLOCK_ROWS, &last.window, last.inputs);
    }
    return ictus_crc32((const uint8_t *)&last, sizeof last.window + sizeof last.inputs) ==
           KNOWN_CHECKSUM;
}

const char *ictus_self_test(ictus_self_test_scratch *scratch) {
    for (size_t i = 0; i < sizeof known_answers / sizeof *known_answers; i++) {
        if (!kernel_is_right(&known_answers[i], scratch)) {
            return known_answers[i].kernel;
        }
    }
    return detector_is_right(scratch) ? NULL : "pipeline";
}
