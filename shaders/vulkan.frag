#version 450
#include "picture.glsl"

// Set where the sampler cannot put chroma where the stream has it, so that the shader must.
layout(constant_id = 0) const bool SHIFTS_CHROMA = false;

layout(push_constant) uniform Constants { Picture picture; };
// An immutable YCbCr sampler with the identity model: it returns (Cr, Y, Cb).
layout(set = 0, binding = 0) uniform sampler2D frame;
layout(location = 0) in vec2 position;
layout(location = 0) out vec4 colour;

void main() {
    vec2 luma_at = luma_position(picture, position);
    vec2 chroma_at = chroma_position(picture, position);
    vec3 ycbcr = textureLod(frame, luma_at, 0.0).gbr;
    // Otherwise the two differ only along the picture's edge.
    if (SHIFTS_CHROMA || chroma_at != luma_at) {
        ycbcr.yz = textureLod(frame, chroma_at, 0.0).br;
    }
    colour = to_display(picture, ycbcr);
}
