#version 450

layout(constant_id = 1) const bool IS_OUTPUT_PQ = false;
layout(set = 0, binding = 0) uniform sampler2D image;

#include "vulkan/dialect.glsl"
#include "shared/light.glsl"
#include "shared/overlay.glsl"
