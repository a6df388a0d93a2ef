#version 450
#include "picture.glsl"

layout(push_constant) uniform Constants { Picture picture; };
layout(location = 0) out vec2 position;

void main() {
    vec2 unit = corner(gl_VertexIndex);
    position = texture_position(picture, unit);
    gl_Position = vec4(surface_position(picture, unit), 0.0, 1.0);
}
