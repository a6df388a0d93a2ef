// Colour and geometry, the same for every renderer. native/render/src/uniforms.rs fills it in.

struct Picture {
    vec4 target;        // the picture's corners on the surface: min, then max, from 0 to 1
    vec4 texture_axes;  // where the picture's x axis points in the texture, then its y axis
    vec4 offsets;       // the picture's origin in the texture, then the shift to read chroma with
    vec4 luma_bounds;   // min, then max, of the coordinates that read no padding
    vec4 chroma_bounds;
    vec4 to_red;        // the rows of the affine map from (Y, Cb, Cr)
    vec4 to_green;
    vec4 to_blue;
};

// Vertices 0 to 3 make the unit square as a triangle strip.
vec2 corner(int vertex) {
    return vec2(vertex & 1, vertex >> 1);
}

// From -1 to 1, with y down.
vec2 surface_position(Picture picture, vec2 corner) {
    return mix(picture.target.xy, picture.target.zw, corner) * 2.0 - 1.0;
}

vec2 texture_position(Picture picture, vec2 corner) {
    return picture.offsets.xy + picture.texture_axes.xy * corner.x + picture.texture_axes.zw * corner.y;
}

vec2 luma_position(Picture picture, vec2 position) {
    return clamp(position, picture.luma_bounds.xy, picture.luma_bounds.zw);
}

vec2 chroma_position(Picture picture, vec2 position) {
    return clamp(position + picture.offsets.zw, picture.chroma_bounds.xy, picture.chroma_bounds.zw);
}

vec3 to_rgb(Picture picture, vec3 ycbcr) {
    vec4 samples = vec4(ycbcr, 1.0);
    return vec3(dot(picture.to_red, samples), dot(picture.to_green, samples), dot(picture.to_blue, samples));
}
