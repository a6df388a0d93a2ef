// The numbers for one pass. native/render/src/chain/uniforms.rs fills them in.

UNIFORM_BLOCK(0) Step {
    vec4 target;        // the corners to draw between: min, then max, from 0 to 1
    vec4 turn;
    vec4 texture_axes;  // where the target's x axis points in the input, then its y axis
    vec4 offsets;       // the target's origin in the input, then the shift to read chroma with
    vec4 luma_bounds;   // min, then max, of the coordinates that read no padding
    vec4 chroma_bounds;
    vec4 luma_grid;     // the centre of the first sample, then the way to the next
    vec4 chroma_grid;
    vec4 to_output[3];  // the rows of the affine map from (Y, Cb, Cr)
    vec4 arguments[2];  // each stage says what they are
};
