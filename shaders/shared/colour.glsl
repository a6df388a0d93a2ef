// The end of every stage: from samples to what the output stores. native/render/src/chain/colour.rs sets it up.
// A pass into an intermediate image has all of the constants off, and so only changes units.

// The values of CURVE.
const int AS_IT_IS = 0, BT1886 = 1, SRGB = 2, PQ = 3, HLG = 4;
const int MAX_PIECES = 8, MAX_MULTIVARIATE_PIECES = 8;
const float MOST_BLEACHING = 0.75;

UNIFORM_BLOCK(1) Colour {
    mat3 to_primaries;    // from the stream's light to the output's
    float stated_peak;    // this and the next are PQ signals
    float white_signal;
    float output_level;   // one step of the output
    vec4 adjustment[3];   // of a converted signal
    // Dolby Vision, for each of the three components.
    vec4 to_signal[3];
    vec4 limits[3];       // the first pivot and the last
    vec4 pivots[2 * 3];   // those between, and then numbers that no sample reaches
    vec4 pieces[MAX_PIECES * 3];                // a polynomial and 0, or a constant, a place in `weights`, 0 and 1
    vec4 weights[MAX_MULTIVARIATE_PIECES * 6];  // for each of three powers: those of y, u, v, and then of the products
};

layout(location = 0) out vec4 colour;

vec3 transformed(vec4 red, vec4 green, vec4 blue, vec3 samples) {
    return vec4(samples, 1.0) * mat3x4(red, green, blue);
}

vec3 in_output_units(vec3 samples) {
    return transformed(to_output[0], to_output[1], to_output[2], samples);
}

float multivariate(int at, vec3 samples) {
    vec4 products = vec4(samples.xxy * samples.yzz, samples.x * samples.y * samples.z);
    vec3 singles = weights[at].xyz + samples * (weights[at + 2].xyz + samples * weights[at + 4].xyz);
    vec4 pairs = weights[at + 1] + products * (weights[at + 3] + products * weights[at + 5]);
    return dot(singles, samples) + dot(pairs, products);
}

float reshaped(int component, vec3 samples) {
    float own = samples[component];
    vec4 passed = step(pivots[2 * component], vec4(own)) + step(pivots[2 * component + 1], vec4(own));
    vec4 piece = pieces[MAX_PIECES * component + int(dot(passed, vec4(1.0)))];
    float result = piece.x + own * (piece.y + own * piece.z);
    if (piece.w > 0.0) {
        result = piece.x + multivariate(int(piece.y), samples);
    }
    return clamp(result, limits[component].x, limits[component].y);
}

vec3 dolby_vision_signal(vec3 samples) {
    samples = clamp(samples, 0.0, 1.0);
    samples = vec3(reshaped(0, samples), reshaped(1, samples), reshaped(2, samples));
    return transformed(to_signal[0], to_signal[1], to_signal[2], samples);
}

// BT.2390: what a brightness becomes when the peak is rolled off to white.
vec3 roll_off(vec3 nits) {
    float peak = max(IS_PEAK_MEASURED ? fetch_side(vec2(0.5)).r : stated_peak, white_signal + 0.001);
    float top = white_signal / peak, knee = 1.5 * top - 0.5;
    vec3 level = min(nits_to_pq(nits) / peak, 1.0), t = max(level - knee, 0.0) / (1.0 - knee);
    vec3 above_knee = (top - knee) * t * t * (3.0 - 2.0 * t) + (1.0 - knee) * t * (1.0 - t) * (1.0 - t);
    return pq_to_nits((min(level, knee) + above_knee) * peak);
}

// A colour outside the gamut moves towards the grey of its own brightness, which keeps its hue.
vec3 into_gamut(vec3 light) {
    float grey = max(dot(light, BT709_LUMA), TINY), least = min(-largest(-light), 0.0);
    return mix(vec3(grey), light, grey / (grey - least));
}

vec3 tone_mapped(vec3 nits) {
    nits = into_gamut(nits);
    // One factor for all channels keeps the hue, but flattens bright colours. So the more that a
    // colour is dimmed, the more each channel goes its own way, towards white.
    vec3 each = roll_off(nits);
    float factor = min(largest(each) / max(largest(nits), TINY), 1.0);
    return power(mix(nits * factor, each, MOST_BLEACHING * (1.0 - factor)) / WHITE_NITS, 1.0 / DISPLAY_GAMMA);
}

vec3 converted(vec3 signal) {
    signal = clamp(signal, 0.0, 1.0);
    if (CURVE == BT1886) {
        return power(to_primaries * power(signal, 2.4), 1.0 / 2.4);
    }
    if (CURVE == SRGB) {
        return light_to_srgb(to_primaries * srgb_to_light(signal));
    }
    vec3 nits = to_primaries * (CURVE == PQ ? pq_to_nits(signal) : hlg_to_nits(signal));
    return IS_OUTPUT_PQ ? nits_to_pq(nits) : tone_mapped(nits);
}

// Interleaved gradient noise: nearly half a step either way, so that black and white stay as they are.
float dither() {
    return (fract(52.9829189 * fract(dot(gl_FragCoord.xy, vec2(0.06711056, 0.00583715)))) - 0.5) * 0.98 * output_level;
}

void finish(vec3 samples) {
    vec3 signal = in_output_units(samples);
    if (RESHAPES) {
        signal = dolby_vision_signal(signal);
    }
    if (CURVE != AS_IT_IS) {
        signal = transformed(adjustment[0], adjustment[1], adjustment[2], clamp(converted(signal), 0.0, 1.0));
    }
    colour = vec4(DITHERS ? signal + dither() : signal, 1.0);
}
