#version 450
// Whether the two frames are of different scenes: then most cells match badly, or the two directions disagree.

#include "motion/atlas.glsl"

const int SIDE = 16;

void main() {
    if (gl_GlobalInvocationID != uvec3(0)) {
        return;
    }
    Sheet forward = flow_sheet(FORWARD, RESULT, 0), backward = flow_sheet(BACKWARD, RESULT, 0);
    float lost = 0.0, counted = 0.0;
    for (int index = 0; index < SIDE * SIDE; index++) {
        vec2 place = (vec2(index % SIDE, index / SIDE) + 0.5) / SIDE * vec2(size);
        vec4 there = flow_near(forward, place), back = flow_near(backward, place + there.xy);
        float change = abs(sum(quad_at(luma_sheet(band, 0), place) - quad_at(luma_sheet(1 - band, 0), place))) / 4.0;
        // A cell that is flat in both frames, as in a black bar, says little either way.
        bool has_detail = there.z + there.w > 0.008;
        bool returns = length(there.xy + back.xy) < 1.0 + 0.2 * length(there.xy);
        float weight = has_detail ? 1.0 : change > 0.15 ? 0.04 : 0.0;
        counted += weight;
        lost += weight * float(!has_detail || there.z > 0.003 + 0.3 * there.w && !returns || there.z > 0.02 + 2.0 * there.w);
    }
    imageStore(flow_out, verdict_place(), vec4(lost > 0.48 * max(counted, 6.0)));
}
