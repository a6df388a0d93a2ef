// Reading a decoder's frame, or an image that stands for one.

// Whether the image is three full-size planes, one above the other. If not, it gives (Cr, Y, Cb), as a YCbCr sampler
// with the identity model does.
layout(constant_id = 0) const bool IS_STACKED = false;

// (Y, Cb, Cr), all from one place.
vec3 sample_at(sampler2D image, vec2 at) {
    if (!IS_STACKED) {
        return textureLod(image, at, 0.0).gbr;
    }
    vec3 rows = (at.y + vec3(0.0, 1.0, 2.0)) / 3.0;
    return vec3(
        textureLod(image, vec2(at.x, rows.x), 0.0).r,
        textureLod(image, vec2(at.x, rows.y), 0.0).r,
        textureLod(image, vec2(at.x, rows.z), 0.0).r);
}
