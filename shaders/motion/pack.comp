#version 450
// One level of the pyramid, from the level before or from the scratch band.

#include "motion/atlas.glsl"

void main() {
    ivec2 here = ivec2(gl_GlobalInvocationID.xy);
    if (any(greaterThanEqual(here, pixels_at(level)))) {
        return;
    }
    Sheet source = level == 0 ? luma_sheet(SCRATCH_BAND, 0) : luma_sheet(band, level - 1);
    float scale = level == 0 ? 1.0 : 2.0;
    vec4 quad;
    for (int corner = 0; corner < 4; corner++) {
        quad[corner] = sum(quad_at(source, scale * vec2(here + ivec2(corner & 1, corner >> 1)))) / 4.0;
    }
    imageStore(luma_out, luma_corner(band, level) + here, quad);
}
