"""The cffi binding of the kernels, in API mode."""

import re
from pathlib import Path

from cffi import FFI

_DECLARATIONS = """
typedef struct {
    const int32_t *words;
    const void *data, *table;
    void *out;
    size_t data_bytes, table_bytes, out_bytes;
    ...;
} ictus_request;
int32_t ictus_call(const ictus_request *);
typedef struct {
    ictus_request first;
    size_t rows, words_stride, data_stride, table_stride;
    void *results;
    size_t result_bytes;
    void *data_copy, *table_copy;
    size_t done;
} ictus_batch;
int ictus_call_batch(ictus_batch *);
uint32_t ictus_crc32(const uint8_t *, size_t);

size_t ictus_pipeline_size(int);
int ictus_pipeline_init(void *, size_t, const void *, size_t, int, int);
int ictus_pipeline_channels(const void *, size_t);
void ictus_pipeline_hold(void *, bool);
int ictus_pipeline_run(void *, const int32_t *, int, void *, int16_t *);

size_t ictus_system_size(const void *, size_t, int);
int ictus_system_init(void *, size_t, const void *, size_t, int, int);
int ictus_system_channels(const void *, size_t);
int ictus_system_run(void *, const int32_t *, int, void *, void *);

void ictus_replay_filter(void *, void *, int, void *, void *);
void ictus_replay_score(void *, void *, void *, int, void *, void *);
void ictus_replay_features(void *, void *, void *, int, void *);
void ictus_replay_inputs(void *, void *, void *, int, void *, void *);

void ictus_resample(int32_t *, int, int, int, int32_t *, int32_t *, int, int32_t *);

int ictus_queue_capacity(const void *, size_t);
void ictus_queue_drop(void *, int);
bool ictus_frame_put(void *, int, const uint8_t *, int);
int ictus_frame_take(void *, uint8_t *);
void ictus_pack(const int32_t *, int, uint8_t *);
void ictus_unpack(const uint8_t *, int, int32_t *);

typedef struct { ...; } ictus_intake;
int ictus_intake_init(ictus_intake *, const void *);
int32_t *ictus_intake_add(ictus_intake *, uint32_t, uint32_t);
void ictus_ads1299_push(ictus_intake *, const void *, const uint8_t *, uint32_t);
void ictus_intake_bridge(ictus_intake *, bool);
int ictus_intake_pull(ictus_intake *, int32_t *, int);

int ictus_history_add(void *, const int32_t *, int, int, void *, int, int);
int ictus_shorten(void *, const void *, int, int, int, void *);

bool has_avx2(void);
"""

_SOURCE = """
#include "device/ads1299.h"
#include "device/call.h"
#include "device/history.h"
#include "device/intake.h"
#include "device/link.h"
#include "device/shorten.h"
#include "host/batch.h"
#include "host/resample.h"
#include "pipeline/pipeline.h"
#include "systems/system.h"
#include "training/replay.h"

static bool has_avx2(void) {
#ifdef ICTUS_AVX2_IS_BUILT
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2") &&
           __builtin_cpu_supports("fma");
#else
    return false;
#endif
}
"""

# Python builds with -fwrapv, which hinders the optimiser and hides overflow from the sanitizer.
FLAGS = ("-O3", "-fno-wrapv", "-fno-strict-aliasing", "-fvisibility=hidden")
AVX2_FLAGS = ("-mavx2", "-mbmi2", "-mfma")
MSVC_FLAGS = ("/std:c11",)  # Without it there is no `restrict`. It needs Visual Studio 2019 16.8.


def write_glue(name: str, kernels: Path, path: Path) -> None:
    """Write the C file that makes the kernels the Python module `name`."""
    calls = re.findall(r"ICTUS_CALL_\w+(?=,)", (kernels / "device/call.h").read_text())
    builder = FFI()
    builder.cdef(_DECLARATIONS + "enum {" + ", ".join(calls) + ", ...};")
    builder.set_source(name, _SOURCE)
    path.parent.mkdir(parents=True, exist_ok=True)
    builder.emit_c_code(str(path))
