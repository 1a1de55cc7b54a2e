/* An example: runs the self-test, and then the detector on half a minute of made-up samples. */
#include "ictus.h"
#include "ictus_model.h"
#include <stdio.h>
#include <stdlib.h>

#define CHANNELS 2
static ictus_self_test_scratch scratch;
static ICTUS_PIPELINE_STORAGE(CHANNELS) storage;

int main(void) {
    const char *wrong = ictus_self_test(&scratch);
    printf("Ictus %s, self-test: %s\n", ICTUS_VERSION, wrong ? wrong : "passed");

    ictus_pipeline *pipeline = (ictus_pipeline *)&storage;
    if (wrong || ictus_pipeline_init(pipeline, sizeof storage, ictus_model_file,
                                     sizeof ictus_model_file, CHANNELS, 50) != ICTUS_OK) {
        return 1;
    }
    for (int sample = 0; sample < 30 * ICTUS_SAMPLE_RATE; sample++) {
        int32_t counts[CHANNELS];
        for (int c = 0; c < CHANNELS; c++) {
            /* Read your converter here. This is noise, and from 20 s on a sawtooth of 4 Hz. */
            int microvolts = rand() % 40 + (sample >= 20 * ICTUS_SAMPLE_RATE) * (sample % 62) * 4;
            counts[c] = (int32_t)(microvolts / ICTUS_MICROVOLTS_PER_COUNT);
        }
        ictus_window window;
        if (ictus_pipeline_run(pipeline, counts, 1, &window, NULL)) {
            printf("%5.2f s  score %5.2f%s\n", (sample + 1.0) / ICTUS_SAMPLE_RATE,
                   window.score / 256.0, window.state == ICTUS_STATE_ALARM ? "  ALARM" : "");
        }
    }
    return 0;
}
