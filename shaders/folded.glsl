// An unscaled 4:2:0 picture in one single-channel image, as native/render/src/vulkan/folded.rs lays it out.
// The left pixel of a pair gathers Cb and the right one Cr, and each gets the other's from a derivative.

vec3 sample_folded(sampler2D image, vec2 buffer_size, vec2 luma_at, vec2 chroma_at) {
    vec2 image_size = buffer_size * vec2(0.5, 3.0);
    float fold = floor(2.0 * luma_at.x);
    float luma = textureLod(image, vec2(2.0 * luma_at.x - fold, (2.0 * luma_at.y + (fold - 0.5) / buffer_size.y) / 3.0), 0.0).r;

    float is_right = float(int(gl_FragCoord.x) & 1);
    vec2 texel = chroma_at * buffer_size * 0.5 - 0.5;
    // Both pixels must pick the same two columns, though the left one lies exactly on the first.
    vec2 first = floor(texel + vec2(0.25, 0.0));
    vec2 plane = vec2(0.0, buffer_size.y * (2.0 + 0.5 * is_right));
    vec4 around = textureGather(image, (plane + first + 1.0) / image_size);
    vec2 own = mix(around.wz, around.xy, texel.y - first.y);
    vec2 change = dFdxFine(own);
    vec2 cb = own - change * is_right, cr = cb + change;
    return vec3(luma, mix(vec2(cb.x, cr.x), vec2(cb.y, cr.y), texel.x - first.x));
}
