/* Runs one kernel on many rows in a single call, so that the host's Python has no loop. */
#ifndef ICTUS_BATCH_H
#define ICTUS_BATCH_H

#include "device/call.h"

typedef struct {
    /* The request for the first row. Its `out` is scratch, which every row uses in turn. */
    ictus_request first;
    size_t rows;
    /* The bytes from one row's words, data and table to the next row's. 0 if all rows share one. */
    size_t words_stride, data_stride, table_stride;
    void *results; /* Gets `result_bytes` for each row. */
    size_t result_bytes;
    /* Room for a copy of one row's data and of its table. Both are aligned, and rows need not be.
     */
    void *data_copy, *table_copy;
    size_t done; /* Set to the number of rows that were answered. */
} ictus_batch;

/* Gives each row the result that ictus_call would. Stops at the first row that is refused, and
 * returns its error. */
ictus_error ictus_call_batch(ictus_batch *batch);

#endif
