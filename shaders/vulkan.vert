#version 450
#include "picture.glsl"

layout(push_constant) uniform Constants { Picture picture; };
layout(location = 0) out vec2 position;
// Two more numbers. The push constants are full, so they come as the halves of the instance's index.
layout(location = 1) flat out vec2 extras;

void main() {
    extras = vec2(gl_InstanceIndex >> 16, gl_InstanceIndex & 0xffff);
    vec2 unit = corner(gl_VertexIndex);
    position = texture_position(picture, unit);
    gl_Position = vec4(surface_position(picture, unit), 0.0, 1.0);
}
