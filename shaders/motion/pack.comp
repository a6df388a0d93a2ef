#version 450
// One level of the pyramid, from the level before or from the scratch band.

#include "motion/atlas.glsl"

void main() {
    ivec2 here = ivec2(gl_GlobalInvocationID.xy);
    if (any(greaterThanEqual(here, pixels_at(level)))) {
        return;
    }
    vec4 quad;
    if (level == 0) {
        Sheet scratch = luma_sheet(SCRATCH_BAND, 0);
        quad = textureGather(luma, within(scratch, vec2(here)) + 0.5 * scratch.texel).wzxy;
        quad.yw = here.x == size.x - 1 ? quad.xz : quad.yw;
    } else {
        for (int corner = 0; corner < 4; corner++) {
            vec2 finer = 2.0 * vec2(here + ivec2(corner & 1, corner >> 1));
            quad[corner] = sum(quad_at(luma_sheet(band, level - 1), finer)) / 4.0;
        }
    }
    imageStore(luma_out, luma_corner(band, level) + here, quad);
}
