// Measures how bright a frame gets, as a PQ signal. Each pixel takes the highest of a lattice of places in its tile.
// With VARIANT 1 the tile is all of such an image, and the result moves on from the last frame's, in the side image.
// Arguments: a tile's size, and how much of the way to a lower and to a higher peak to go.

const int LATTICE = 16;
// A leap this large is a cut, and is followed at once.
const float CUT = 0.1;

void main() {
    float peak = 0.0;
    for (int index = 0; index < LATTICE * LATTICE; index++) {
        vec2 inside = (vec2(index % LATTICE, index / LATTICE) + 0.5) / float(LATTICE) - 0.5;
        peak = max(peak, largest(in_output_units(samples_at(FIRST, position + inside * arguments[0].xy))));
    }
    if (VARIANT == 1) {
        float before = fetch_side(vec2(0.5)).r;
        peak = abs(peak - before) > CUT ? peak : mix(before, peak, peak < before ? arguments[0].z : arguments[0].w);
    }
    colour = vec4(vec3(min(peak, 1.0)), 1.0);
}
