/* Flags a hop whose signal cannot be trusted. */
#include "arithmetic/signals.h"

#define MOST_BRIDGED 12
#define LEAST_SPAN 8

int ictus_quality(const ictus_tally *tally, const int16_t *hop) {
    int flags = tally->missing ? ICTUS_QUALITY_LOST : 0;
    if (tally->missing + tally->lead_off + tally->railed > MOST_BRIDGED) {
        flags |= tally->lead_off ? ICTUS_QUALITY_LEAD_OFF : 0;
        flags |= tally->railed ? ICTUS_QUALITY_RAILED : 0;
        return flags | ICTUS_QUALITY_UNUSED;
    }
    int32_t least, greatest;
    ictus_extremes(hop, ICTUS_HOP, &least, &greatest);
    return greatest - least < LEAST_SPAN ? flags | ICTUS_QUALITY_FLAT | ICTUS_QUALITY_UNUSED
                                         : flags;
}
