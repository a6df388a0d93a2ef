// The bands of the subtitles' atlas, the same for every renderer. native/render/src/uniforms.rs fills them in.

const int MAX_BANDS = 7;

struct Bands {
    vec4 surface;            // its width and height, in pixels
    vec4 places[MAX_BANDS];  // each band's corner on the surface, and then its size, which is 0 if it is unused
};

// One corner of one band: on the surface, from -1 to 1 with y down, and then in the atlas, in texels.
vec4 band_corner(Bands bands, int band, vec2 corner) {
    float first_row = 0.0;
    for (int above = 0; above < band; above++) {
        first_row += bands.places[above].w;
    }
    vec2 within = bands.places[band].zw * corner;
    return vec4((bands.places[band].xy + within) / bands.surface.xy * 2.0 - 1.0, within.x, first_row + within.y);
}
