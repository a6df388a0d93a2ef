// What the shared code leaves to each renderer. native/render/src/gl/program.rs puts the parts together.

precision highp float;
precision highp int;
precision highp sampler2D;

#define UNIFORM_BLOCK(index) layout(std140) uniform
#define VARYING
#define VERTEX_INDEX gl_VertexID
#define INSTANCE_INDEX gl_InstanceID
#define Y_DIRECTION -1.0
