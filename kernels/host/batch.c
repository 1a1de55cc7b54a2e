/* Runs a kernel on each row of a batch, several rows at once where it can. See batch.h. */
#include "host/batch.h"
#include "host/rows.h"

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

#ifdef ICTUS_ROWS
/* Does many of the rows after the first, if the kernel can take them together, and returns how
 * many. The first row has shown that the request is sound. */
static size_t do_rows_together(const ictus_batch *batch) {
    const ictus_request *first = &batch->first;
    if (batch->words_stride || batch->table_stride || batch->data_stride != first->data_bytes) {
        return 0;
    }
    const void *data = (const uint8_t *)first->data + batch->data_stride;
    void *out = (uint8_t *)batch->results + batch->result_bytes;
    const int32_t *p = first->words + 1;
    size_t rows = batch->rows - 1;
    int length = (int)(first->data_bytes / 2);
    switch (first->words[0]) {
    case ICTUS_CALL_LATTICE:
        return ictus_lattice_rows(data, rows, length, p[0], out);
    case ICTUS_CALL_HORNER:
        return ictus_horner_rows(&(ictus_polynomial){first->table, p[0], p[1], p[2], p[3]}, data,
                                 rows, length, out);
    case ICTUS_CALL_SPECTRUM:
        return ictus_spectrum_rows(data, rows, first->table, out);
    case ICTUS_CALL_HISTOGRAM_ENTROPY:
        return ictus_histogram_entropy_rows(data, rows, length / 2, out);
    default:
        return 0;
    }
}
#endif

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
#ifdef ICTUS_ROWS
        batch->done += row == 0 && batch->rows > LANES ? do_rows_together(batch) : 0;
#endif
    }
    return ICTUS_OK;
}
