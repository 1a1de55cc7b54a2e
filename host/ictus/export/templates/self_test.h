/* A self-test with known answers, to prove your own compiler, its options and your processor. */
#ifndef ICTUS_SELF_TEST_H
#define ICTUS_SELF_TEST_H

#include "pipeline/pipeline.h"

#ifdef __cplusplus
extern "C" {
#endif

/* About 8 kB, which are free again when the test returns. */
typedef ICTUS_PIPELINE_STORAGE(4) ictus_self_test_scratch;

/* Runs every kernel, and then the whole detector on 10 s of signal. Returns NULL if all give the
 * bits of the NumPy references, and otherwise the name of the first that does not. */
const char *ictus_self_test(ictus_self_test_scratch *scratch);

#ifdef __cplusplus
}
#endif

#endif
