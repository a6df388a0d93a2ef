// An unscaled 4:2:0 picture in one single-channel image, as native/render/src/vulkan/folded.rs lays it out.
// The left pixel of a pair gathers Cb and the right one Cr, and each gets the other's from a derivative.

vec3 sample_folded(sampler2D image, vec2 buffer_size, vec2 luma_at, vec2 chroma_at) {
    vec2 texel_size = vec2(2.0, 1.0 / 3.0) / buffer_size;
    vec2 fold = luma_at.x > 0.5 ? vec2(-1.0, 0.5 * texel_size.y) : vec2(0.0, -0.5 * texel_size.y);
    float luma = textureLod(image, luma_at * vec2(2.0, 2.0 / 3.0) + fold, 0.0).r;

    bool is_right = fract(gl_FragCoord.x * 0.5) > 0.5;
    vec2 texel = chroma_at * buffer_size * 0.5 - 0.5;
    // Both pixels must pick the same two columns, though the left one lies exactly on the first.
    vec2 first = floor(texel + vec2(0.25, 0.0));
    vec4 around = textureGather(image, (first + 1.0) * texel_size + vec2(0.0, is_right ? 5.0 / 6.0 : 4.0 / 6.0));
    vec2 own = mix(around.wz, around.xy, texel.y - first.y), to_cr = dFdxFine(own);
    vec2 cb = is_right ? own - to_cr : own;
    vec2 both = mix(vec2(cb.x, to_cr.x), vec2(cb.y, to_cr.y), texel.x - first.x);
    return vec3(luma, both.x, both.x + both.y);
}
