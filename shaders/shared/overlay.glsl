// What lies over the picture: a sprite, or the bands of the subtitles' atlas. native/render/src/overlay.rs fills in
// `overlay`. Its first row is the surface's size and the first column of its turn. Each other row is a band's corner
// and its size, which is 0 if it is unused. The bands lie one under the other in the image.

#ifdef VERTEX

VARYING out vec2 texel;

void main() {
    float first_row = 0.0;
    for (int above = 0; above < INSTANCE_INDEX; above++) {
        first_row += overlay[1 + above].w;
    }
    vec4 band = overlay[1 + INSTANCE_INDEX];
    vec2 inside = band.zw * corner(VERTEX_INDEX), across = overlay[0].zw;
    texel = vec2(inside.x, first_row + inside.y);
    gl_Position = clip_position((band.xy + inside) / overlay[0].xy, vec4(across, Y_DIRECTION * vec2(-across.y, across.x)));
}

#else

// By columns.
const mat3 BT709_TO_BT2020 = mat3(0.627404, 0.069097, 0.016391, 0.329283, 0.919540, 0.088013, 0.043313, 0.011362, 0.895595);

VARYING in vec2 texel;
layout(location = 0) out vec4 colour;

// The image is SDR, with premultiplied alpha. It is not filtered, since the texels beside a band are another's.
void main() {
    colour = texelFetch(image, ivec2(texel), 0);
    if (IS_OUTPUT_PQ) {
        vec3 light = power(colour.rgb / max(colour.a, TINY), DISPLAY_GAMMA);
        colour.rgb = nits_to_pq(BT709_TO_BT2020 * light * WHITE_NITS) * colour.a;
    }
}

#endif
