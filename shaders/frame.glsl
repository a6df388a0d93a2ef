// Reading a decoder's frame, for every Vulkan shader that does. native/render/src/vulkan/pipeline.rs sets the constants.

#include "picture.glsl"

// What the image is, as `Reading` there.
const int CONVERTED = 0, STACKED = 1, OVERLAY = 2, ATLAS = 3;
layout(constant_id = 0) const int READING = CONVERTED;
// Set where the sampler cannot put chroma where the stream has it, so that the shader must.
layout(constant_id = 1) const bool SHIFTS_CHROMA = false;
layout(constant_id = 2) const int CURVE = 0;
layout(constant_id = 3) const int GAMUT = 0;
layout(constant_id = 4) const int PEAK_NITS = 0;
layout(constant_id = 5) const bool PASSES_THROUGH = false;

// For CONVERTED, an immutable YCbCr sampler with the identity model: it returns (Cr, Y, Cb).
layout(set = 0, binding = 0) uniform sampler2D frame;

// (Y, Cb, Cr), all from one place.
vec3 sample_at(sampler2D image, vec2 at) {
    if (READING != STACKED) {
        return textureLod(image, at, 0.0).gbr;
    }
    vec3 rows = (at.y + vec3(0.0, 1.0, 2.0)) / 3.0;
    return vec3(
        textureLod(image, vec2(at.x, rows.x), 0.0).r,
        textureLod(image, vec2(at.x, rows.y), 0.0).r,
        textureLod(image, vec2(at.x, rows.z), 0.0).r);
}

vec3 sample_frame(sampler2D image, Picture picture, vec2 position) {
    vec2 luma_at = luma_position(picture, position), chroma_at = chroma_position(picture, position);
    vec3 ycbcr = sample_at(image, luma_at);
    // Without a shift, the two differ only along the picture's edge.
    if (READING != STACKED && (SHIFTS_CHROMA || chroma_at != luma_at)) {
        ycbcr.yz = sample_at(image, chroma_at).yz;
    }
    return ycbcr;
}
