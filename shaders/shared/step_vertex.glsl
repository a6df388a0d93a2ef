// The corners of a pass.

VARYING out vec2 position;

void main() {
    vec2 unit = corner(VERTEX_INDEX);
    position = offsets.xy + texture_axes.xy * unit.x + texture_axes.zw * unit.y;
    gl_Position = clip_position(mix(target.xy, target.zw, unit), turn);
}
