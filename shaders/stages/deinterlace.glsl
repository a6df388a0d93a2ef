// Makes a whole picture of one field. The first input is its frame, and the second a neighbouring frame.
//
// Where nothing moves, a missing row is that of the fields before and after. Where something does, it comes from the
// rows above and below, with those fields' fine vertical detail. The constants were fitted to real footage.
//
// Arguments: the parity of the field's rows, one level of 8 bits, and the kind of neighbour. Then the scale and the
// offset that lead to the side image.

// The values of VARIANT. Chroma with half the rows has its own fields, so it takes a pass before luma's.
const int ALL_PLANES = 0, CHROMA_ALONE = 1, LUMA_BESIDE_CHROMA = 2;
// The kinds of neighbour, as in native/core/src/composition.rs.
const float ADJACENT = 0.0, NO_NEIGHBOUR = 2.0;

// How much of the rows three away goes into a missing row, without the other fields' detail and with it.
const float SHARPNESS_ALONE = 0.2, SHARPNESS = 0.08;
// The other fields' detail at two rows' distance, and at four.
const float NEAR_DETAIL = 0.66, FAR_DETAIL = -0.16;
// How far a row may leave the other fields', by the motion and by the combing that it would have.
const float MOTION_REACH = 0.75, COMBING_REACH = 2.0, MOST_REACH = 8.0;
// Stripes of more levels than this are taken for flicker.
const float FAINT_STRIPES = 48.0;

vec4 grid, bounds;
// The centre of the sample that is being worked out.
vec2 centre;

// Beyond the picture, a field's last row goes on.
vec3 row(int which, float offset) {
    float y = centre.y + offset * grid.w, two_rows = 2.0 * grid.w;
    y += two_rows * (ceil(max(bounds.y - y, 0.0) / two_rows - 0.25) - ceil(max(y - bounds.w, 0.0) / two_rows - 0.25));
    return VARIANT == ALL_PLANES ? samples_at(which, vec2(centre.x, y)) : fetch(which, within(bounds, vec2(centre.x, y)));
}

// What one of the other fields has at the missing row, two rows up and down, and on average four rows away.
struct Column {
    vec3 here, up, down, far;
};

Column column(int which) {
    return Column(row(which, 0.0), row(which, -2.0), row(which, 2.0), 0.5 * (row(which, -4.0) + row(which, 4.0)));
}

// How badly a field fits between this one's rows. After a cut, only one of the two does.
vec3 misfit(Column field, vec3 between, vec3 tolerance) {
    vec3 error = abs(0.5 * field.here + 0.25 * (field.up + field.down) - between) + tolerance;
    return error * error;
}

// How far `woven` sticks out between the rows above and below, where the next row of its field does so too.
vec3 combing(Column woven, vec3 above, vec3 below) {
    vec3 lighter = min(woven.here - max(above, below), max(woven.up - above, woven.down - below));
    vec3 darker = min(min(above, below) - woven.here, max(above - woven.up, below - woven.down));
    return max(max(lighter, darker), 0.0);
}

// What flickers from field to field looks like still stripes. No camera makes those, since they would twitter.
vec3 stripes(Column woven, vec3 own_least, vec3 own_most) {
    vec3 least = min(min(woven.here, woven.far), min(woven.up, woven.down));
    vec3 most = max(max(woven.here, woven.far), max(woven.up, woven.down));
    return max(least - own_most, own_least - most);
}

vec3 rebuilt() {
    float level = arguments[0].y, neighbour = arguments[0].z;
    vec3 above = row(FIRST, -1.0), below = row(FIRST, 1.0), between = 0.5 * (above + below);
    vec3 higher = row(FIRST, -3.0), lower = row(FIRST, 3.0);
    vec3 curve = between - 0.5 * (higher + lower), edge = 1.4 * level + abs(above - below);

    Column own = column(FIRST), other = column(SECOND);
    vec3 own_misfit = misfit(own, between, edge), other_misfit = misfit(other, between, edge);
    vec3 share = neighbour == ADJACENT ? own_misfit / (own_misfit + other_misfit) : vec3(0.0);
    Column woven = Column(
        mix(own.here, other.here, share), mix(own.up, other.up, share),
        mix(own.down, other.down, share), mix(own.far, other.far, share));

    vec3 comb = combing(woven, above, below), change = neighbour == NO_NEIGHBOUR ? 2.0 * comb : abs(own.here - other.here);
    vec3 own_least = min(min(above, below), min(higher, lower)), own_most = max(max(above, below), max(higher, lower));
    change = max(change, 2.0 * (stripes(woven, own_least, own_most) - FAINT_STRIPES * level));
    vec3 motion = 0.5 * max(change, abs(row(SECOND, -1.0) - above) + abs(row(SECOND, 1.0) - below));
    vec3 detail = NEAR_DETAIL * (woven.here - 0.5 * (woven.up + woven.down)) + FAR_DETAIL * (woven.here - woven.far);
    // The faster a place changes, the less the other fields' detail belongs to it.
    vec3 moving = between + mix(SHARPNESS * curve + detail, SHARPNESS_ALONE * curve, min(change / (1.2 * edge), 1.0));
    vec3 reach = max(MOTION_REACH * motion, min(COMBING_REACH * comb, MOST_REACH * motion));
    return clamp(moving, woven.here - reach, woven.here + reach);
}

void main() {
    grid = VARIANT == CHROMA_ALONE ? chroma_grid : luma_grid;
    bounds = VARIANT == CHROMA_ALONE ? chroma_bounds : luma_bounds;
    vec2 place = floor((position - grid.xy) / grid.zw + 0.5);
    centre = grid.xy + place * grid.zw;
    vec3 samples = float(int(place.y) & 1) == arguments[0].x ? row(FIRST, 0.0) : rebuilt();
    if (VARIANT == CHROMA_ALONE) {
        samples.x = 0.0;
    } else if (VARIANT == LUMA_BESIDE_CHROMA) {
        samples.yz = fetch_side(centre * arguments[1].xy + arguments[1].zw).br;
    }
    finish(samples);
}
