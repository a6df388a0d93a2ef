// All that comes before a file of stages/.

#include "vulkan/dialect.glsl"
#include "vulkan/frame.glsl"

// In the order of `Shader::CONSTANTS` in native/render/src/chain/shader.rs.
layout(constant_id = 1) const bool IS_OUTPUT_PQ = false;
layout(constant_id = 2) const int VARIANT = 0;
layout(constant_id = 3) const bool PAIRS_TAPS = false;
layout(constant_id = 4) const bool IS_SUBSAMPLED = false;
layout(constant_id = 5) const bool SHIFTS_CHROMA = false;
layout(constant_id = 6) const int CURVE = 0;
layout(constant_id = 7) const bool RESHAPES = false;
layout(constant_id = 8) const bool IS_PEAK_MEASURED = false;
layout(constant_id = 9) const bool DITHERS = false;

layout(set = 1, binding = 0) uniform sampler2D first;
layout(set = 2, binding = 0) uniform sampler2D second;
layout(set = 3, binding = 0) uniform sampler2D side;

vec3 fetch(int which, vec2 at) {
    return which == 0 ? sample_at(first, at) : sample_at(second, at);
}

vec4 fetch_side(vec2 at) {
    return textureLod(side, at, 0.0);
}

#include "shared/step.glsl"
#include "shared/light.glsl"
#include "shared/sampling.glsl"
#include "shared/colour.glsl"
