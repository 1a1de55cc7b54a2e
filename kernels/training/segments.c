/* Training spends most of its time here, so this is pipeline/inputs.c for one channel, laid out
 * with the features side by side for the compiler to vectorise. A test holds the two to the same
 * bits. */
#include "arithmetic/fixed.h"
#include "pipeline/state.h"
#include "training/replay.h"

#define EACH_FEATURE for (int i = 0; i < ICTUS_ROW; i++)

typedef struct {
    int32_t value[ICTUS_ROW], level[ICTUS_ROW], recent[ICTUS_ROW], jitter[ICTUS_ROW],
        spread[ICTUS_ROW];
} baselines;

/* What is the same for every sequence. */
typedef struct {
    int32_t gain_dependent[ICTUS_ROW]; /* All bits set, or none. */
    int32_t place[ICTUS_MAX_WIDTH], offset[ICTUS_MAX_WIDTH], gain[ICTUS_MAX_WIDTH];
} plan;

/* multiply_q16 without its 64-bit product, which few processors can vectorise. */
ICTUS_INLINE int32_t times_rate(int32_t a, int32_t rate) {
    return (a >> 16) * rate + (((a & 0xFFFF) * rate) >> 16);
}

static void learn(baselines *restrict b, const int32_t *restrict values, ictus_level_step step) {
    int32_t rate = step.rate, rise = 256 * step.rise, fall = -256 * step.fall;
    if (step.first) {
        EACH_FEATURE {
            b->value[i] = values[i];
            b->level[i] = b->recent[i] = values[i] * 256;
            b->jitter[i] = b->spread[i] = 0;
        }
    }
    EACH_FEATURE {
        int32_t fine = values[i] * 256, gap = fine - b->level[i];
        int32_t distance = min32(abs32(gap), 2 * b->spread[i] + ICTUS_LEAST_SPREAD_STEP);
        b->recent[i] += (fine - b->recent[i]) >> 2;
        b->jitter[i] += (abs32(values[i] - b->value[i]) * 256 - b->jitter[i]) >> 2;
        b->level[i] += times_rate(2 * clamp32(gap, fall, rise), rate);
        b->spread[i] += times_rate(2 * (distance - b->spread[i]), rate);
        b->value[i] = values[i];
    }
}

static void write_inputs(const baselines *restrict b, const plan *restrict p, int age, int count,
                         int16_t *restrict scaled) {
    int32_t views[ICTUS_ALL_VIEWS][ICTUS_ROW], inputs[ICTUS_MAX_WIDTH];
    int32_t power = b->value[ICTUS_FEATURE_POWER], youth = max32((1 << ICTUS_YOUTH_SHIFT) - age, 0);
    EACH_FEATURE {
        views[ICTUS_VIEW_RELATIVE][i] = (b->value[i] * 256 - b->level[i]) >> 8;
        views[ICTUS_VIEW_RECENT][i] = (b->recent[i] - b->level[i]) >> 8;
        views[ICTUS_VIEW_JITTER][i] = b->jitter[i] >> 8;
        views[ICTUS_VIEW_ABSOLUTE][i] = b->recent[i] >> 8;
        views[ICTUS_VIEW_SPREAD][i] = b->spread[i] >> 8;
        views[ICTUS_VIEW_LEVEL][i] = b->level[i] >> 8;
        views[ICTUS_VIEW_CURRENT][i] = b->value[i] - (power & p->gain_dependent[i]);
        views[ICTUS_VIEW_YOUTH][i] = 1024 * youth >> ICTUS_YOUTH_SHIFT;
        views[ICTUS_VIEW_YOUNG_LEVEL][i] = (b->level[i] >> 8) * youth >> ICTUS_YOUTH_SHIFT;
    }
    for (int i = 0; i < count; i++) {
        inputs[i] = ((const int32_t *)views)[p->place[i]];
    }
    for (int i = 0; i < count; i++) {
        int32_t centred = saturate16(saturate16(inputs[i]) - p->offset[i]);
        scaled[i] = (int16_t)saturate16((centred * p->gain[i]) >> 8);
    }
}

static void replay_lane(const ictus_model_header *header, const plan *p, const int16_t *rows,
                        const ictus_sequence *sequence, int stride, int16_t *scaled,
                        uint8_t *status) {
    baselines channel;
    ictus_history history = {0, 0};
    for (int32_t at = sequence->start; at < sequence->stop; at++) {
        const int16_t *row = rows + (ptrdiff_t)at * ICTUS_ROW;
        bool held = at >= sequence->held_from && at < sequence->held_until;
        if (row[0] == ICTUS_UNUSABLE) {
            ictus_baselines_skip(&history, held);
            continue;
        }
        int32_t values[ICTUS_ROW], gain = sequence->gain;
        EACH_FEATURE {
            values[i] = saturate16(row[i] + (gain & p->gain_dependent[i]));
        }
        learn(&channel, values, ictus_baselines_step(header, &history, held));
        if (at >= sequence->first) {
            ptrdiff_t place = (ptrdiff_t)(at - sequence->first) * stride;
            write_inputs(&channel, p, history.age, header->inputs, scaled + place * header->inputs);
            status[place] = history.age >= header->warmup ? ICTUS_LANE_READY : ICTUS_LANE_WARMING;
        }
    }
}

void ictus_replay_inputs(const ictus_pipeline *pipeline, const int16_t *rows,
                         const ictus_sequence *sequences, int count, int16_t *scaled,
                         uint8_t *status) {
    const ictus_model *model = &pipeline->model;
    plan p;
    EACH_FEATURE {
        p.gain_dependent[i] = i < ICTUS_CHANNEL_FEATURES && ICTUS_GAIN_DEPENDENT >> i & 1 ? -1 : 0;
    }
    for (int i = 0; i < model->header->inputs; i++) {
        const ictus_input *input = &model->inputs[i];
        p.place[i] = input->view * ICTUS_ROW + input->feature; /* Joint codes follow the others. */
        p.offset[i] = input->offset;
        p.gain[i] = input->gain;
    }
    for (int i = 0; i < count; i++) {
        replay_lane(model->header, &p, rows, &sequences[i], count,
                    scaled + i * model->header->inputs, status + i);
    }
}
