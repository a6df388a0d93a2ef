#version 450
#include "picture.glsl"
#include "atlas.glsl"

layout(push_constant) uniform Constants { Bands bands; };
layout(location = 0) out vec3 position_and_phase;

void main() {
    vec4 places = band_corner(bands, gl_InstanceIndex, corner(gl_VertexIndex));
    position_and_phase = vec3(places.zw, 0.0);
    gl_Position = vec4(places.xy, 0.0, 1.0);
}
