#version 450
#include "picture.glsl"

// What the image is, as `Reading` in native/render/src/vulkan/pipeline.rs.
const int CONVERTED = 0, STACKED = 1, FOLDED = 2, OVERLAY = 3;
layout(constant_id = 0) const int READING = CONVERTED;
// Set where the sampler cannot put chroma where the stream has it, so that the shader must.
layout(constant_id = 1) const bool SHIFTS_CHROMA = false;
layout(constant_id = 2) const int CURVE = 0;
layout(constant_id = 3) const int GAMUT = 0;
layout(constant_id = 4) const int PEAK_NITS = 0;
layout(constant_id = 5) const bool PASSES_THROUGH = false;

#include "folded.glsl"
#include "tone.glsl"

layout(push_constant) uniform Constants { Picture picture; };
// For CONVERTED, an immutable YCbCr sampler with the identity model: it returns (Cr, Y, Cb).
layout(set = 0, binding = 0) uniform sampler2D frame;

layout(location = 0) in vec2 position;
layout(location = 1) flat in vec2 buffer_size;
layout(location = 0) out vec4 colour;

vec3 sample_stacked(vec2 at) {
    vec3 rows = (at.y + vec3(0.0, 1.0, 2.0)) / 3.0;
    return vec3(
        textureLod(frame, vec2(at.x, rows.x), 0.0).r,
        textureLod(frame, vec2(at.x, rows.y), 0.0).r,
        textureLod(frame, vec2(at.x, rows.z), 0.0).r);
}

vec3 sample_converted(vec2 luma_at, vec2 chroma_at) {
    vec3 ycbcr = textureLod(frame, luma_at, 0.0).gbr;
    // Without a shift, the two differ only along the picture's edge.
    if (SHIFTS_CHROMA || chroma_at != luma_at) {
        ycbcr.yz = textureLod(frame, chroma_at, 0.0).br;
    }
    return ycbcr;
}

void main() {
    if (READING == OVERLAY) {
        colour = overlay_colour(textureLod(frame, position, 0.0));
        return;
    }
    vec2 luma_at = luma_position(picture, position), chroma_at = chroma_position(picture, position);
    vec3 ycbcr = READING == FOLDED ? sample_folded(frame, buffer_size, position, chroma_at)
        : READING == STACKED ? sample_stacked(luma_at) : sample_converted(luma_at, chroma_at);
    colour = vec4(tone_map(to_rgb(picture, ycbcr), gl_FragCoord.xy), 1.0);
}
