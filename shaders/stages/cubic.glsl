// Enlarges both ways in one pass, with luma and chroma each on its own grid.

const float SHARPNESS = 0.65;

void main() {
    vec3 samples = cubic_at(position, luma_grid, luma_bounds, SHARPNESS);
    if (IS_SUBSAMPLED) {
        samples.yz = cubic_at(position + offsets.zw, chroma_grid, chroma_bounds, SHARPNESS).yz;
    }
    finish(samples);
}
