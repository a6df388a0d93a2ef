// Both stages for OpenGL ES 3.0. native/render/src/gl/program.rs puts the version, a stage's name, a
// kind of texture, picture.glsl, atlas.glsl and tone.glsl before this.

uniform vec4 constants[8];

Picture the_picture() {
    return Picture(
        constants[0], constants[1], constants[2], constants[3], constants[4], constants[5], constants[6], constants[7]);
}

#ifdef VERTEX

out vec2 position;

#ifdef ATLAS

void main() {
    Bands bands;
    bands.surface = constants[0];
    for (int band = 0; band < MAX_BANDS; band++) {
        bands.places[band] = constants[band + 1];
    }
    vec4 places = band_corner(bands, gl_InstanceID, corner(gl_VertexID));
    position = places.zw;
    gl_Position = vec4(places.x, -places.y, 0.0, 1.0);
}

#else

void main() {
    vec2 unit = corner(gl_VertexID);
    position = texture_position(the_picture(), unit);
    gl_Position = vec4(surface_position(the_picture(), unit) * vec2(1.0, -1.0), 0.0, 1.0);
}

#endif
#else

in vec2 position;
layout(location = 0) out vec4 colour;

#if defined(PLANES)

uniform highp sampler2D planes[3];

vec3 sample_rgb(Picture picture) {
    vec2 chroma_at = chroma_position(picture, position);
    float luma = texture(planes[0], luma_position(picture, position)).r;
    return to_rgb(picture, vec3(luma, texture(planes[1], chroma_at).r, texture(planes[2], chroma_at).r));
}

#elif defined(EXTERNAL_YUV)

uniform highp __samplerExternal2DY2YEXT frame;

vec3 sample_rgb(Picture picture) {
    float luma = texture(frame, luma_position(picture, position)).r;
    return to_rgb(picture, vec3(luma, texture(frame, chroma_position(picture, position)).gb));
}

#elif defined(EXTERNAL_RGB)

// The driver chooses matrix and range, and luma must stop where chroma does.
uniform highp samplerExternalOES frame;

vec3 sample_rgb(Picture picture) {
    return texture(frame, clamp(position, picture.chroma_bounds.xy, picture.chroma_bounds.zw)).rgb;
}

#endif

#ifdef OVERLAY

uniform sampler2D sprite;

void main() {
    colour = overlay_colour(texture(sprite, position));
}

#elif defined(ATLAS)

uniform sampler2D atlas;

void main() {
    colour = overlay_colour(texelFetch(atlas, ivec2(position), 0));
}

#else

void main() {
    colour = vec4(tone_map(sample_rgb(the_picture()), gl_FragCoord.xy), 1.0);
}

#endif
#endif
