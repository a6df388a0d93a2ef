#version 450
#include "picture.glsl"

layout(push_constant) uniform Constants { Picture picture; };
// An immutable YCbCr sampler with the identity model: it returns (Cr, Y, Cb).
layout(set = 0, binding = 0) uniform sampler2D frame;
layout(location = 0) in vec2 position;
layout(location = 0) out vec4 colour;

void main() {
    vec2 luma_at = inside(picture.luma_bounds, position);
    vec2 chroma_at = inside(picture.chroma_bounds, position);
    vec3 ycbcr = textureLod(frame, luma_at, 0.0).gbr;
    // Only along the picture's edge must chroma stop short of where luma goes.
    if (chroma_at != luma_at) {
        ycbcr.yz = textureLod(frame, chroma_at, 0.0).br;
    }
    colour = to_display(picture, ycbcr);
}
