/* Runs the pipeline's stages one at a time, for training. See replay.h. */
#include "training/replay.h"
#include "arithmetic/fixed.h"
#include "pipeline/state.h"

void ictus_replay_filter(ictus_pipeline *pipeline, const int32_t *counts, int hops,
                         int16_t *filtered, uint8_t *usable) {
    ictus_window window;
    for (int hop = 0; hop < hops; hop++, counts += ICTUS_HOP_INPUT * pipeline->channel_count) {
        ictus_pipeline_run(pipeline, counts, ICTUS_HOP_INPUT, &window, NULL);
        for (int c = 0; c < pipeline->channel_count; c++, filtered += ICTUS_HOP) {
            copy_samples(filtered, pipeline->channels[c].front.window + ICTUS_HOP, ICTUS_HOP);
            *usable++ = pipeline->channels[c].front.clean_hops == ICTUS_SETTLING_HOPS;
        }
    }
}

static void push_hop(ictus_channel *channel, const int16_t *hop) {
    copy_samples(channel->front.window, channel->front.window + ICTUS_HOP, ICTUS_HOP);
    copy_samples(channel->front.window + ICTUS_HOP, hop, ICTUS_HOP);
}

void ictus_replay_score(ictus_pipeline *pipeline, const int16_t *filtered, const uint8_t *usable,
                        int hops, ictus_window *windows, int16_t *pooled) {
    for (int hop = 0; hop < hops; hop++) {
        for (int c = 0; c < pipeline->channel_count; c++, filtered += ICTUS_HOP) {
            push_hop(&pipeline->channels[c], filtered);
            pipeline->channels[c].front.clean_hops = *usable++ ? ICTUS_SETTLING_HOPS : 0;
        }
        ictus_pipeline_conclude(pipeline, &windows[hop], pooled);
        pooled = pooled ? pooled + pipeline->model.header->inputs : NULL;
    }
}

void ictus_replay_features(ictus_pipeline *pipeline, const int16_t *filtered, const uint8_t *usable,
                           int hops, int16_t *rows) {
    int channels = pipeline->channel_count;
    for (int hop = 0; hop < hops; hop++, usable += channels) {
        const int16_t *clean[ICTUS_MAX_CHANNELS];
        int16_t joint[ICTUS_JOINT_FEATURES] = {0};
        int clean_count = 0;
        for (int c = 0; c < channels; c++, filtered += ICTUS_HOP) {
            push_hop(&pipeline->channels[c], filtered);
            if (usable[c]) {
                clean[clean_count++] = pipeline->channels[c].front.window;
            }
        }
        if (clean_count) {
            ictus_joint_features(&pipeline->model, clean, clean_count, &pipeline->scratch, joint);
        }
        for (int c = 0; c < channels; c++) {
            int16_t *row = rows + ((ptrdiff_t)c * hops + hop) * ICTUS_ROW;
            for (int i = 0; i < ICTUS_ROW; i++) {
                row[i] = i < ICTUS_CHANNEL_FEATURES ? 0 : joint[i - ICTUS_CHANNEL_FEATURES];
            }
            row[0] = ICTUS_UNUSABLE;
            if (usable[c]) {
                ictus_channel_features(&pipeline->model, pipeline->channels[c].front.window,
                                       &pipeline->scratch, row);
            }
        }
    }
}
