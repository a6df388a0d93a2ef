#version 450
// For each place of the picture between the frames: the vector that passes through it, in a frame's coordinates,
// and the later frame's share of its colour.

#include "motion/atlas.glsl"

layout(set = 2, binding = 5, rgba16f) uniform writeonly image2D trace;

// The vectors of four cells this far aside, two from each direction, and standing still.
const int CANDIDATES = 5;
const float ASIDE = 4.0;
// Each is judged by a window of this many quads each way, this many pixels apart.
const int WINDOW = 2, QUADS = WINDOW * WINDOW;
const float STRIDE = 4.0;
const float LEAST_ERROR = 0.002, LEAST_DETAIL = 0.01, LIGHT = 0.3;
// A frame counts half where its own vector is this many pixels off.
const float HIDDEN_AT = 10.0;

float blur_of_fetch(float offset) {
    return fract(offset) * (1.0 - fract(offset));
}

// A fetch between pixels blurs, and so does a vector that is a little off, though the two frames' errors cancel in
// the mean. This gives the sharpest of a vector and those nearby that put one of the fetches on a pixel.
float sharpest(float exact) {
    vec2 shares = vec2(phase, 1.0 - phase), whole = round(exact * shares) / max(shares, 1e-3);
    vec3 vectors = vec3(exact, whole);
    float best = exact, least = 1e9;
    for (int index = 0; index < 3; index++) {
        float vector = vectors[index], error = vector - exact;
        float blur = shares.y * blur_of_fetch(shares.x * vector) + shares.x * blur_of_fetch(shares.y * vector)
            + shares.x * shares.y * error * error;
        best = blur < least ? vector : best;
        least = min(blur, least);
    }
    return best;
}

void main() {
    ivec2 here = ivec2(gl_GlobalInvocationID.xy), extent = imageSize(trace);
    if (any(greaterThanEqual(here, extent))) {
        return;
    }
    vec2 place = (vec2(here) + 0.5) / (vec2(extent) * pixel) - 0.5;
    Sheet forward = flow_sheet(FORWARD, RESULT, 0), backward = flow_sheet(BACKWARD, RESULT, 0);
    Sheet earlier = luma_sheet(band, 0), later = luma_sheet(1 - band, 0);
    // A cell's vector starts in a frame, so the one that passes here belongs to a cell further back.
    vec2 origin = place - phase * flow_near(forward, place).xy;
    vec2 goal = place - (1.0 - phase) * flow_near(backward, place).xy;

    vec3 total = vec3(0.0);
    for (int index = 0; index < CANDIDATES; index++) {
        bool is_forward = index == 0 || index == 3;
        vec2 aside = ASIDE * (vec2(index & 1, index >> 1) * 2.0 - 1.0);
        vec2 vector = flow_near(is_forward ? forward : backward, (is_forward ? origin : goal) + aside).xy;
        vector *= index == CANDIDATES - 1 ? 0.0 : is_forward ? 1.0 : -1.0;
        float squares = 0.0, lighter = 0.0, detail = LEAST_DETAIL;
        for (int quad = 0; quad < QUADS; quad++) {
            vec2 from = place - 0.5 + STRIDE * (vec2(quad % WINDOW, quad / WINDOW) - 0.5 * (WINDOW - 1)) - phase * vector;
            vec4 there = quad_at(earlier, from), difference = quad_at(later, from + vector) - there;
            squares += dot(difference, difference) / (4 * QUADS);
            lighter += sum(difference) / (4 * QUADS);
            there += 0.5 * difference;
            detail += (abs(there.x - there.w) + abs(there.y - there.z)) / (2 * QUADS);
        }
        float error = LEAST_ERROR + sqrt(max(squares - lighter * lighter, 0.0)) + LIGHT * abs(lighter);
        // Plain background matches anywhere, so what has detail wins.
        total += vec3(vector, 1.0) * pow(detail / error, 3.0);
    }
    vec2 vector = total.xy / total.z;

    // Where a frame has something else in front, its own vector there is another.
    vec2 before = place - phase * vector, after = before + vector;
    vec2 strays = vec2(length(flow_near(forward, before).xy - vector), length(flow_near(backward, after).xy + vector));
    vec2 shares = vec2(1.0 - phase, phase) / (1.0 + strays * strays / (HIDDEN_AT * HIDDEN_AT));
    // Nor does a frame show what is beyond its edge.
    vec4 limits = bounds / pixel.xyxy - 0.5;
    shares /= 1.0 + vec2(distance(before, clamp(before, limits.xy, limits.zw)), distance(after, clamp(after, limits.xy, limits.zw)));

    if (is_unscaled) {
        vector = vec2(sharpest(vector.x * shrink), sharpest(vector.y * shrink)) / shrink;
    }
    bool is_cut = texelFetch(flow, verdict_place(), 0).x > 0.5;
    imageStore(trace, here, is_cut ? vec4(0.0) : vec4(vector * pixel, shares.y / (shares.x + shares.y), 0.0));
}
