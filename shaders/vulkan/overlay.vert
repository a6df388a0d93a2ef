#version 450
#define VERTEX

layout(push_constant) uniform Constants { vec4 overlay[8]; };

#include "vulkan/dialect.glsl"
#include "shared/quad.glsl"
#include "shared/overlay.glsl"
