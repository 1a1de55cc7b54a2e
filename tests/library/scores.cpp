// A user's program: the score of each window of the counts on stdin.
#include "ictus.h"
#include "ictus_model.h"

#include <array>
#include <iostream>

static ICTUS_PIPELINE_STORAGE(CHANNELS) storage;
static_assert(sizeof storage >= ICTUS_PIPELINE_BYTES(CHANNELS), "the size is a constant");

int main() {
    auto *pipeline = reinterpret_cast<ictus_pipeline *>(&storage);
    if (ictus_pipeline_init(pipeline, sizeof storage, ictus_model_file, sizeof ictus_model_file,
                            CHANNELS, 0) != ICTUS_OK) {
        return 1;
    }
    std::array<int32_t, CHANNELS> row;
    while (std::cin.read(reinterpret_cast<char *>(row.data()), sizeof row)) {
        ictus_window window;
        if (ictus_pipeline_run(pipeline, row.data(), 1, &window, nullptr)) {
            std::cout << window.score << '\n';
        }
    }
}
