// Scales along one axis. VARIANT is the kernel's radius: 2 for a cubic, and more for Lanczos.
// VARIANT 1 is the cubic too, where it is widened no more than twice and fetches are filtered.
// Arguments: the axis as a unit vector, and how many times the kernel is widened, which is 1 to enlarge.

const float PI = 3.14159265, SHARPNESS = 0.6;
// The share of an overshoot that is taken back. More costs fine texture.
const float ANTI_RINGING = 0.3;
// Subsampled chroma has no detail that needs the cubic's lobes.
#define SHRINKS_CHROMA_APART (VARIANT == 2 && IS_SUBSAMPLED && PAIRS_TAPS)

vec2 kernel(vec2 distances) {
    if (VARIANT == 2) {
        return cubic_weights(distances, SHARPNESS);
    }
    // A GPU's sine may be off by 0.0005, which would swamp that of a tiny angle. The kernel is flat there.
    vec2 angles = PI * max(distances, 0.03);
    return float(VARIANT) * sin(angles) * sin(angles / float(VARIANT)) / (angles * angles);
}

// Offsets are in samples, from the place that is being worked out.
vec3 samples_off(float offset) {
    vec2 at = position + offset * arguments[0].xy * luma_grid.zw;
    return SHRINKS_CHROMA_APART ? vec3(fetch(FIRST, within(luma_bounds, at)).x, 0.0, 0.0) : samples_at(FIRST, at);
}

// Adds the samples of one lobe, and their weight. Those have one sign, so a filtered fetch can take two at once.
vec4 lobe(float place, float from, float to) {
    float width = arguments[0].z, first = ceil(place + from * width) - place, end = ceil(place + to * width) - place;
    int fetches = int(ceil(ceil((to - from) * width) / (PAIRS_TAPS ? 2.0 : 1.0)));
    vec4 sum = vec4(0.0);
    for (int index = 0; index < fetches; index++) {
        vec2 taps = first + float(PAIRS_TAPS ? 2 * index : index) + vec2(0.0, 1.0);
        vec2 pair = kernel(abs(taps) / width) * step(taps, vec2(end - 0.5)) * vec2(1.0, float(PAIRS_TAPS));
        float between = abs(pair.y) / max(abs(pair.x) + abs(pair.y), 1e-9);
        sum += (pair.x + pair.y) * vec4(samples_off(taps.x + between), 1.0);
    }
    return sum;
}

// A triangle, with a fetch for every other sample of luma.
vec2 shrunk_chroma() {
    float width = arguments[0].z;
    vec3 sum = vec3(0.0);
    for (float offset = 1.0 - ceil(width); offset < width; offset += 2.0) {
        vec2 at = position + offsets.zw + offset * arguments[0].xy * luma_grid.zw;
        sum += (width - abs(offset)) * vec3(fetch(FIRST, within(chroma_bounds, at)).yz, 1.0);
    }
    return sum.xy / sum.z;
}

vec3 widened(float place) {
    vec4 sum = lobe(place, -1.0, 1.0);
    for (int side = 1; side < VARIANT; side++) {
        sum += lobe(place, float(side), float(side + 1)) + lobe(place, float(-side - 1), float(-side));
    }
    return SHRINKS_CHROMA_APART ? vec3(sum.x / sum.w, shrunk_chroma()) : sum.xyz / sum.w;
}

// The same without loops: one fetch for each side lobe, and two for the middle one. Subsampled chroma is not shrunk at
// such a ratio, so it takes one fetch.
vec3 narrow_cubic(float place) {
    float width = arguments[0].z;
    vec4 lobes = ceil(place + vec4(-2.0, -1.0, 1.0, 2.0) * width) - place;
    vec4 taps = lobes.xyyz + vec4(0.0, 0.0, 2.0, 0.0), last = lobes.yzzw - 0.5;
    vec4 near = abs(taps) / width, far = abs(taps + 1.0) / width;
    near = vec4(cubic_weights(near.xy, SHARPNESS), cubic_weights(near.zw, SHARPNESS)) * step(taps, last);
    far = vec4(cubic_weights(far.xy, SHARPNESS), cubic_weights(far.zw, SHARPNESS)) * step(taps + 1.0, last);
    vec4 weights = near + far;
    taps += abs(far) / max(abs(weights), 1e-9);

    vec2 pitch = arguments[0].xy * luma_grid.zw;
    mat4x3 fetched = mat4x3(
        fetch(FIRST, within(luma_bounds, position + taps.x * pitch)),
        fetch(FIRST, within(luma_bounds, position + taps.y * pitch)),
        fetch(FIRST, within(luma_bounds, position + taps.z * pitch)),
        fetch(FIRST, within(luma_bounds, position + taps.w * pitch)));
    vec3 samples = fetched * weights / dot(weights, vec4(1.0));
    if (IS_SUBSAMPLED) {
        samples.yz = fetch(FIRST, within(chroma_bounds, position + offsets.zw)).yz;
    }
    return samples;
}

// Ringing is whatever goes beyond the two nearest samples.
vec3 enlarged_without_ringing(float place) {
    vec4 sum = vec4(0.0);
    vec3 least, most;
    for (int ring = 0; ring < VARIANT; ring++) {
        vec2 taps = vec2(-ring, ring + 1) - fract(place), pair = kernel(abs(taps));
        vec3 before = samples_off(taps.x), after = samples_off(taps.y);
        sum += pair.x * vec4(before, 1.0) + pair.y * vec4(after, 1.0);
        if (ring == 0) {
            least = min(before, after);
            most = max(before, after);
        }
    }
    vec3 samples = sum.xyz / sum.w;
    return mix(samples, clamp(samples, least, most), ANTI_RINGING);
}

void main() {
    float place = dot((position - luma_grid.xy) / luma_grid.zw, arguments[0].xy);
    finish(VARIANT == 1 ? narrow_cubic(place) : VARIANT == 4 ? enlarged_without_ringing(place) : widened(place));
}
