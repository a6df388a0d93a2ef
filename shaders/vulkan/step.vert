#version 450

#include "vulkan/dialect.glsl"
#include "shared/quad.glsl"
#include "shared/step.glsl"
#include "shared/step_vertex.glsl"
