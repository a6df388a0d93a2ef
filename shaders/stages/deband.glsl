// Where four places some way off all have nearly this one's colour, it becomes their mean. The distance differs
// from pixel to pixel, which turns a step into a ramp. The argument is the largest step that counts as a band.

const uint FURTHEST = 16u;

uint scrambled(uvec2 pixel) {
    uint bits = pixel.x * 0x9e3779b1u ^ pixel.y * 0x85ebca77u;
    bits = (bits ^ bits >> 15) * 0x2c1b3c6du;
    return bits ^ bits >> 13;
}

void main() {
    uint bits = scrambled(uvec2(position / luma_grid.zw));
    vec2 pixels = vec2(bits % FURTHEST + 1u, bits / FURTHEST % FURTHEST);
    vec2 out_there = pixels * luma_grid.zw, aside = vec2(-pixels.y, pixels.x) * luma_grid.zw;
    vec3 own = samples_at(FIRST, position);
    vec3 a = samples_at(FIRST, position + out_there), b = samples_at(FIRST, position - out_there);
    vec3 c = samples_at(FIRST, position + aside), d = samples_at(FIRST, position - aside);
    float furthest = largest(max(max(abs(a - own), abs(b - own)), max(abs(c - own), abs(d - own))));
    finish(furthest < arguments[0].x ? 0.25 * (a + b + c + d) : own);
}
