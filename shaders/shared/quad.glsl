// A rectangle on a surface.

// Vertices 0 to 3 make the unit square as a triangle strip.
vec2 corner(int vertex) {
    return vec2(vertex & 1, vertex >> 1);
}

// `place` runs from 0 to 1, with y down. `turn` has the columns that take it to the way that the surface is stored.
vec4 clip_position(vec2 place, vec4 turn) {
    return vec4(mat2(turn) * (place * 2.0 - 1.0), 0.0, 1.0);
}
