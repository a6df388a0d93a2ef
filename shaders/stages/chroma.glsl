// Brings chroma to luma's grid with a cubic, in place of the sampler's straight lines.

const float SHARPNESS = 0.8;

void main() {
    float luma = fetch(FIRST, within(luma_bounds, position)).x;
    finish(vec3(luma, cubic_at(position + offsets.zw, chroma_grid, chroma_bounds, SHARPNESS).yz));
}
