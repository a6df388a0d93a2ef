#version 450
// One level's final vectors. A good one spreads to its neighbours, and a stray one gives way to theirs.

#include "motion/search.glsl"

const int STEPS = 1;
const float REACH = 2.0;
const vec2 AROUND[5] = {vec2(0.0), vec2(-1.0, 0.0), vec2(1.0, 0.0), vec2(0.0, -1.0), vec2(0.0, 1.0)};

vec2 median(vec2 a, vec2 b, vec2 c) {
    return clamp(a, min(b, c), max(b, c));
}

void main() {
    if (!begin_search()) {
        return;
    }
    Sheet draft = flow_sheet(direction, DRAFT, level);
    vec2 rows[3];
    for (int row = 0; row < 3; row++) {
        vec2 middle = vec2(cell.x, cell.y + row - 1);
        rows[row] = median(flow_of(draft, middle + AROUND[1]).xy, flow_of(draft, middle).xy, flow_of(draft, middle + AROUND[2]).xy);
    }
    expected = median(rows[0], rows[1], rows[2]);

    for (int index = 0; index <= AROUND.length() + STEPS; index++) {
        bool is_neighbour = index < AROUND.length();
        vec2 neighbours = flow_of(draft, vec2(cell) + REACH * AROUND[is_neighbour ? index : 0]).xy;
        try(is_neighbour ? neighbours : index == AROUND.length() ? expected : next_guess);
    }
    end_search(RESULT);
}
