#version 450
// Two frames, each moved to a moment between them. The second extra is that moment, out of 65535.

#include "fragment.glsl"

layout(set = 1, binding = 0) uniform sampler2D next_frame;
// From motion/trace.comp.
layout(set = 2, binding = 4) uniform sampler2D trace;

void main() {
    vec4 traced = textureLod(trace, position, 0.0);
    vec2 before = position - traced.xy * (extras.y / 65535.0), after = before + traced.xy;
    paint(mix(sample_frame(frame, picture, before), sample_frame(next_frame, picture, after), traced.z));
}
