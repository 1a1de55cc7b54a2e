#include "host/batch.h"
#include "arithmetic/fixed.h"

static void copy_bytes(uint8_t *restrict to, const uint8_t *restrict from, size_t count) {
    for (size_t i = 0; i < count; i++) {
        to[i] = from[i];
    }
}

/* Returns the bytes at `offset`, or a copy of them if they are not aligned. Every second row of an
 * odd number of 16-bit samples needs that. */
static const void *aligned_row(const void *start, size_t offset, size_t bytes, void *copy) {
    const uint8_t *row = (const uint8_t *)start + offset;
    if (is_aligned(row, 4)) {
        return row;
    }
    copy_bytes(copy, row, bytes);
    return copy;
}

ictus_error ictus_call_batch(ictus_batch *batch) {
    const ictus_request *first = &batch->first;
    ictus_request request = *first;
    for (batch->done = 0; batch->done < batch->rows; batch->done++) {
        size_t row = batch->done;
        request.words = first->words + row * batch->words_stride / sizeof(int32_t);
        request.data =
            aligned_row(first->data, row * batch->data_stride, first->data_bytes, batch->data_copy);
        request.table = aligned_row(first->table, row * batch->table_stride, first->table_bytes,
                                    batch->table_copy);
        int32_t size = ictus_call(&request);
        if (size < 0) {
            return (ictus_error)size;
        }
        if ((size_t)size != batch->result_bytes) {
            return ICTUS_BAD_BUFFER;
        }
        copy_bytes((uint8_t *)batch->results + row * batch->result_bytes, request.out,
                   batch->result_bytes);
    }
    return ICTUS_OK;
}
