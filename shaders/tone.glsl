// HDR, the same for every renderer. Each defines these four, as native/render/src/tone.rs says:
//   CURVE: 0 SDR, 1 PQ, 2 HLG      GAMUT: 0 BT.709, 1 BT.2020, 2 P3      PEAK_NITS      PASSES_THROUGH

// Diffuse white by BT.2408, which becomes SDR's white.
const float WHITE_NITS = 203.0;
const float SDR_GAMMA = 2.2;
const float MOST_BLEACHING = 0.75;
const vec3 BT709_LUMA = vec3(0.2126, 0.7152, 0.0722);
const vec3 BT2020_LUMA = vec3(0.2627, 0.6780, 0.0593);
// By columns.
const mat3 BT2020_TO_BT709 = mat3(1.660491, -0.124550, -0.018151, -0.587641, 1.132900, -0.100579, -0.072850, -0.008349, 1.118730);
const mat3 P3_TO_BT709 = mat3(1.224940, -0.042057, -0.019638, -0.224940, 1.042057, -0.078636, 0.0, 0.0, 1.098274);
const mat3 BT709_TO_BT2020 = mat3(0.627404, 0.069097, 0.016391, 0.329283, 0.919540, 0.088013, 0.043313, 0.011362, 0.895595);

// SMPTE ST 2084.
const float PQ_M1 = 0.1593017578125, PQ_M2 = 78.84375, PQ_C1 = 0.8359375, PQ_C2 = 18.8515625, PQ_C3 = 18.6875;
// Keeps pow() away from zero, where some GPUs give no number.
const float TINY = 1e-10;

vec3 pq_to_nits(vec3 signal) {
    vec3 power = pow(max(signal, TINY), vec3(1.0 / PQ_M2));
    return 10000.0 * pow(max((power - PQ_C1) / (PQ_C2 - PQ_C3 * power), TINY), vec3(1.0 / PQ_M1));
}

vec3 nits_to_pq(vec3 nits) {
    vec3 power = pow(max(nits / 10000.0, TINY), vec3(PQ_M1));
    return pow((PQ_C1 + PQ_C2 * power) / (1.0 + PQ_C3 * power), vec3(PQ_M2));
}

// BT.2100: the inverse of the camera's curve, and then the system gamma.
vec3 hlg_to_nits(vec3 signal) {
    vec3 high = (exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12.0;
    vec3 scene = mix(signal * signal / 3.0, high, step(0.5, signal));
    return float(PEAK_NITS) * pow(max(dot(scene, BT2020_LUMA), TINY), 0.2) * scene;
}

// BT.2390: what a brightness becomes when the stream's peak is rolled off to white.
vec3 roll_off(vec3 nits) {
    vec2 limits = nits_to_pq(vec3(WHITE_NITS, max(float(PEAK_NITS), WHITE_NITS + 1.0), 0.0)).xy;
    float top = limits.x / limits.y, knee = 1.5 * top - 0.5;
    vec3 level = min(nits_to_pq(nits) / limits.y, 1.0), t = max(level - knee, 0.0) / (1.0 - knee);
    vec3 above_knee = (top - knee) * t * t * (3.0 - 2.0 * t) + (1.0 - knee) * t * (1.0 - t) * (1.0 - t);
    return pq_to_nits((min(level, knee) + above_knee) * limits.y);
}

float largest(vec3 values) {
    return max(values.r, max(values.g, values.b));
}

vec3 to_bt709(vec3 light) {
    return GAMUT == 1 ? BT2020_TO_BT709 * light : GAMUT == 2 ? P3_TO_BT709 * light : light;
}

// A colour outside the gamut moves towards the grey of its own brightness, which keeps its hue.
vec3 into_gamut(vec3 light) {
    float grey = max(dot(light, BT709_LUMA), TINY), least = min(-largest(-light), 0.0);
    return mix(vec3(grey), light, grey / (grey - least));
}

// Interleaved gradient noise: half a level either way, with no pattern that the eye picks up.
float dither(vec2 pixel) {
    return (fract(52.9829189 * fract(dot(pixel, vec2(0.06711056, 0.00583715)))) - 0.5) / 255.0;
}

vec3 tone_map(vec3 signal, vec2 pixel) {
    if (CURVE == 0 || (PASSES_THROUGH && CURVE == 1 && GAMUT == 1)) {
        return signal;
    }
    signal = clamp(signal, 0.0, 1.0);
    vec3 nits = CURVE == 1 ? pq_to_nits(signal) : hlg_to_nits(signal);
    if (PASSES_THROUGH) {
        return nits_to_pq(GAMUT == 1 ? nits : BT709_TO_BT2020 * to_bt709(nits));
    }
    nits = into_gamut(to_bt709(nits));
    // One factor for all channels keeps the hue, but flattens bright colours. So the more that a
    // colour is dimmed, the more each channel goes its own way, towards white.
    vec3 each = roll_off(nits);
    float factor = min(largest(each) / max(largest(nits), TINY), 1.0);
    vec3 light = mix(nits * factor, each, MOST_BLEACHING * (1.0 - factor)) / WHITE_NITS;
    return pow(max(light, TINY), vec3(1.0 / SDR_GAMMA)) + dither(pixel);
}

// An SDR sprite with premultiplied alpha, for the target.
vec4 overlay_colour(vec4 sprite) {
    if (!PASSES_THROUGH) {
        return sprite;
    }
    vec3 light = pow(max(sprite.rgb / max(sprite.a, TINY), TINY), vec3(SDR_GAMMA));
    return vec4(nits_to_pq(BT709_TO_BT2020 * light * WHITE_NITS) * sprite.a, sprite.a);
}
