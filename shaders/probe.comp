#version 450
// For the import library's example and tests: samples every pixel of an image into a buffer.

layout(local_size_x = 8, local_size_y = 8) in;
layout(set = 0, binding = 0) uniform sampler2D image;
layout(set = 0, binding = 1) writeonly buffer Output { uint pixels[]; };

void main() {
    uvec2 size = gl_NumWorkGroups.xy * gl_WorkGroupSize.xy, here = gl_GlobalInvocationID.xy;
    pixels[here.y * size.x + here.x] = packUnorm4x8(textureLod(image, (vec2(here) + 0.5) / vec2(size), 0.0));
}
