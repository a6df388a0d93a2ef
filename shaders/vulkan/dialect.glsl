// What the shared code leaves to each renderer.

#define UNIFORM_BLOCK(index) layout(std140, set = 0, binding = index) uniform
#define VARYING layout(location = 0)
#define VERTEX_INDEX gl_VertexIndex
#define INSTANCE_INDEX gl_InstanceIndex
#define Y_DIRECTION 1.0
