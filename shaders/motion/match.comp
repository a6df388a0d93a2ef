#version 450
// A draft of one level's vectors, from those of the coarser level and of the last pair of frames.

#include "motion/search.glsl"

const int STEPS = 2;

void main() {
    if (!begin_search()) {
        return;
    }
    bool is_coarsest = level == levels - 1;
    Sheet coarser = flow_sheet(direction, RESULT, level + 1);
    vec2 centre = vec2(cell * CELL) + 0.5 * (CELL - 1), parent = vec2(cell) * 0.5 - 0.25;
    vec2 last = flow_near(flow_sheet(direction, RESULT, 0), (centre + 0.5) * float(1 << level) - 0.5).xy / float(1 << level);
    expected = is_coarsest ? vec2(0.0) : 2.0 * flow_of(coarser, parent).xy;

    // One loop, so that the code of a try is there once. The coarsest level has nothing to inherit, and scans.
    int guesses = is_coarsest ? 25 : 6;
    for (int index = 0; index <= guesses + STEPS; index++) {
        vec2 vector = index == guesses ? last : next_guess;
        if (index < guesses) {
            vec2 corner = floor(parent + 0.5 + 2.0 * vec2(index & 1, index >> 1) - 1.0);
            vec2 inherited = index == 5 ? vec2(0.0) : index == 4 ? expected : 2.0 * flow_of(coarser, corner).xy;
            vector = is_coarsest ? 1.5 * vec2(index % 5 - 2, index / 5 - 2) : inherited;
        }
        try(vector);
    }
    end_search(DRAFT);
}
