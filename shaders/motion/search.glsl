// The search for one cell's vector: the best of some candidates, refined by Gauss-Newton steps.

#include "motion/atlas.glsl"

// A cell is matched by a window of this many quads each way, this many pixels apart.
const int WINDOW = 3, QUADS = WINDOW * WINDOW;
const float STRIDE = 4.0;
// What it costs to stray from the neighbours, and to need a change of light.
const float SMOOTHNESS = 0.005, LIGHT = 0.15;
// How much of a change of light a step sees through, and how it is held back where there is no detail.
const float SEES_THROUGH = 0.9, DAMPING = 0.002;

const float UNTRIED = 1e9, SAME = 0.4;

ivec2 cell;
int direction;
Sheet other;
vec2 window_corner;
vec4 own[QUADS];
mat2 to_step;
vec2 mean_slope;
float detail;

// What the neighbours say.
vec2 expected;
vec2 best, next_guess;
float best_price = UNTRIED, best_error;

vec2 quad_place(int index) {
    return window_corner + STRIDE * vec2(index % WINDOW, index / WINDOW);
}

vec2 gradient(vec4 quad) {
    return 0.5 * vec2(quad.y + quad.w - quad.x - quad.z, quad.z + quad.w - quad.x - quad.y);
}

bool begin_search() {
    cell = ivec2(gl_GlobalInvocationID.xy);
    if (any(greaterThanEqual(cell, cells_at(level)))) {
        return false;
    }
    direction = int(gl_GlobalInvocationID.z);
    other = luma_sheet(1 - (band ^ direction), level);
    window_corner = vec2(cell * CELL) + 0.5 * (CELL - 2 - STRIDE * (WINDOW - 1));
    Sheet home = luma_sheet(band ^ direction, level);
    mat2 structure = mat2(DAMPING);
    detail = 0.0;
    mean_slope = vec2(0.0);
    for (int index = 0; index < QUADS; index++) {
        own[index] = quad_at(home, quad_place(index));
        vec2 slope = gradient(own[index]);
        structure += outerProduct(slope, slope);
        mean_slope += slope / QUADS;
        detail += (abs(slope.x) + abs(slope.y)) / QUADS;
    }
    to_step = inverse(structure - SEES_THROUGH * QUADS * outerProduct(mean_slope, mean_slope));
    return true;
}

void try(vec2 vector) {
    // Where all moves as one, most candidates are the same.
    if (best_price < UNTRIED && distance(vector, best) < (vector == next_guess ? 0.03 : SAME)) {
        return;
    }
    float squares = 0.0, lighter = 0.0;
    vec2 pull = vec2(0.0);
    for (int index = 0; index < QUADS; index++) {
        vec4 difference = quad_at(other, quad_place(index) + vector) - own[index];
        squares += dot(difference, difference) / (4 * QUADS);
        lighter += sum(difference) / (4 * QUADS);
        pull += gradient(own[index]) * sum(difference) / 4.0;
    }
    // A change of light counts for little, so that a fade is not taken for motion.
    pull -= SEES_THROUGH * QUADS * lighter * mean_slope;
    float error = sqrt(max(squares - lighter * lighter, 0.0));
    float price = error + LIGHT * abs(lighter) + SMOOTHNESS * sqrt(length(vector - expected));
    if (price < best_price) {
        best_price = price;
        best_error = error;
        best = vector;
        next_guess = vector - clamp(to_step * pull, -1.5, 1.5);
    } else if (vector == next_guess) {
        next_guess = 0.5 * (best + vector);
    }
}

void end_search(int stage) {
    imageStore(flow_out, flow_corner(direction, stage, level) + cell, vec4(best, best_error, detail));
}
