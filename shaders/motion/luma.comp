#version 450
// A frame's luma at the size of level 0, into the scratch band.

#include "vulkan/frame.glsl"
#include "motion/atlas.glsl"

layout(set = 0, binding = 0) uniform sampler2D frame;

float grey_at(vec2 place) {
    return luma_gain * sample_at(frame, clamp((place + 0.5) * pixel, bounds.xy, bounds.zw)).x;
}

void main() {
    ivec2 here = ivec2(gl_GlobalInvocationID.xy);
    if (any(greaterThanEqual(here, size))) {
        return;
    }
    // One filtered fetch is the mean of up to two by two pixels.
    int taps = clamp(shrink / 2, 1, 4);
    float grey = 0.0;
    for (int tap = 0; tap < taps * taps; tap++) {
        grey += grey_at(vec2(here) + (vec2(tap % taps, tap / taps) + 0.5) / float(taps) - 0.5);
    }
    imageStore(luma_out, luma_corner(SCRATCH_BAND, 0) + here, vec4(grey / float(taps * taps)));
}
