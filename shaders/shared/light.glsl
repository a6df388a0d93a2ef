// Between signals and light.

// Diffuse white by BT.2408, which becomes SDR's white.
const float WHITE_NITS = 203.0;
const float DISPLAY_GAMMA = 2.2;
const vec3 BT709_LUMA = vec3(0.2126, 0.7152, 0.0722);
const vec3 BT2020_LUMA = vec3(0.2627, 0.6780, 0.0593);
// SMPTE ST 2084.
const float PQ_M1 = 0.1593017578125, PQ_M2 = 78.84375, PQ_C1 = 0.8359375, PQ_C2 = 18.8515625, PQ_C3 = 18.6875;
// The display that BT.2100 renders HLG for.
const float HLG_PEAK_NITS = 1000.0;
// Keeps pow() away from zero, where some GPUs give no number.
const float TINY = 1e-10;

float largest(vec3 values) {
    return max(values.r, max(values.g, values.b));
}

vec3 power(vec3 base, float exponent) {
    return pow(max(base, TINY), vec3(exponent));
}

vec3 pq_to_nits(vec3 signal) {
    vec3 root = power(signal, 1.0 / PQ_M2);
    return 10000.0 * power((root - PQ_C1) / (PQ_C2 - PQ_C3 * root), 1.0 / PQ_M1);
}

vec3 nits_to_pq(vec3 nits) {
    vec3 root = power(nits / 10000.0, PQ_M1);
    return power((PQ_C1 + PQ_C2 * root) / (1.0 + PQ_C3 * root), PQ_M2);
}

// BT.2100: the inverse of the camera's curve, and then the system gamma.
vec3 hlg_to_nits(vec3 signal) {
    vec3 high = (exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12.0;
    vec3 scene = mix(signal * signal / 3.0, high, step(0.5, signal));
    return HLG_PEAK_NITS * pow(max(dot(scene, BT2020_LUMA), TINY), 0.2) * scene;
}

vec3 srgb_to_light(vec3 signal) {
    return mix(signal / 12.92, power((signal + 0.055) / 1.055, 2.4), step(0.04045, signal));
}

vec3 light_to_srgb(vec3 light) {
    return mix(light * 12.92, 1.055 * power(light, 1.0 / 2.4) - 0.055, step(0.0031308, light));
}
