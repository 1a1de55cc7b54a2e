/* Every kernel behind one checked entry point. cffi and the native module both use it, so the same
 * request can be put to the host, an emulator or a board. */
#ifndef ICTUS_CALL_H
#define ICTUS_CALL_H

#include "ictus.h"

enum {
    ICTUS_CALL_LOG2,
    ICTUS_CALL_DIVIDE,
    ICTUS_CALL_DOT,
    ICTUS_CALL_NORMALISE,
    ICTUS_CALL_HIGHPASS,
    ICTUS_CALL_DECIMATE,
    ICTUS_CALL_QUALITY,
    ICTUS_CALL_LATTICE,
    ICTUS_CALL_SPECTRUM,
    ICTUS_CALL_BANDS,
    ICTUS_CALL_SHAPE,
    ICTUS_CALL_HORNER,
    ICTUS_CALL_LOCAL_LINEAR,
    ICTUS_CALL_HISTOGRAM_ENTROPY,
    ICTUS_CALL_DISTRIBUTION_ENTROPY,
    ICTUS_CALL_DELIA,
    ICTUS_CALL_LEVEL,
    ICTUS_CALL_NETWORK,
    ICTUS_CALL_ALARM,
    ICTUS_CALL_CLASSIFY,
    ICTUS_CALL_ASYMMETRY,
    ICTUS_CALL_MEMORY,
    ICTUS_CALL_REPETITION,
};

#define ICTUS_CALL_WORDS 8

typedef struct {
    const int32_t *words; /* The kernel, then its parameters. */
    const void *data, *table;
    void *out; /* The result, then room for any scratch. */
    size_t data_bytes, table_bytes, out_bytes;
} ictus_request;

/* Returns the result's size in bytes, or an ictus_error. All buffers are aligned. */
int32_t ictus_call(const ictus_request *request);

#endif
