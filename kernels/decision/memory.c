/* The network's gated memory: each unit moves toward a target, as far as its gate says. */
#include "arithmetic/fixed.h"

void ictus_memory_update(int16_t *memory, const int16_t *gates_and_targets, int units) {
    for (int i = 0; i < units; i++) {
        int32_t gate = clamp32(gates_and_targets[i], ICTUS_LEAST_GATE, ICTUS_OPEN_GATE);
        int32_t gap = gates_and_targets[units + i] - memory[i];
        memory[i] = (int16_t)(memory[i] + ((gap * gate + ICTUS_OPEN_GATE / 2) >> 12));
    }
}
