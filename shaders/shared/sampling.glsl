// Reading a stage's inputs. Each renderer defines these two before it:
//   vec3 fetch(int which, vec2 at): (Y, Cb, Cr) from one place of the first or the second input, which are alike
//   vec4 fetch_side(vec2 at): from a plain image that some stages need beside them

const int FIRST = 0, SECOND = 1;

VARYING in vec2 position;

vec2 within(vec4 bounds, vec2 at) {
    return clamp(at, bounds.xy, bounds.zw);
}

// Bilinear, with chroma from where the stream has it, and no padding.
vec3 samples_at(int which, vec2 at) {
    vec2 luma_at = within(luma_bounds, at), chroma_at = within(chroma_bounds, at + offsets.zw);
    vec3 samples = fetch(which, luma_at);
    // Without a shift, the two differ only along the picture's edge.
    if (IS_SUBSAMPLED && (SHIFTS_CHROMA || chroma_at != luma_at)) {
        samples.yz = fetch(which, chroma_at).yz;
    }
    return samples;
}

// Keys' cubic, at a distance of up to 2. A `sharpness` of 0.5 gives Catmull-Rom.
vec2 cubic_weights(vec2 distances, float sharpness) {
    vec2 inner = ((2.0 - sharpness) * distances - (3.0 - sharpness)) * distances * distances + 1.0;
    vec2 outer = sharpness * (1.0 - distances) * (distances - 2.0) * (distances - 2.0);
    return mix(inner, outer, step(1.0, distances));
}

// Bicubic in five fetches. The filter joins the two middle samples of each axis, and the corners' small weights go
// to the middle.
vec3 cubic_at(vec2 at, vec4 grid, vec4 bounds, float sharpness) {
    vec2 place = (at - grid.xy) / grid.zw, past = fract(place), left = 1.0 - past;
    vec2 before = -sharpness * past * left * left, after = -sharpness * past * past * left;
    vec2 middle = 1.0 - before - after;
    vec2 second = ((2.0 - sharpness) * left - (3.0 - sharpness)) * left * left + 1.0;
    vec2 first_at = at - past * grid.zw;
    vec2 low = within(bounds, first_at - grid.zw), high = within(bounds, first_at + 2.0 * grid.zw);
    vec2 centre = within(bounds, first_at + second / middle * grid.zw);

    vec3 own = fetch(FIRST, centre), sum = own;
    sum += before.x * middle.y * (fetch(FIRST, vec2(low.x, centre.y)) - own);
    sum += after.x * middle.y * (fetch(FIRST, vec2(high.x, centre.y)) - own);
    sum += before.y * middle.x * (fetch(FIRST, vec2(centre.x, low.y)) - own);
    sum += after.y * middle.x * (fetch(FIRST, vec2(centre.x, high.y)) - own);
    return sum;
}
