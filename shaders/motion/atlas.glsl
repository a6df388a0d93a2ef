// Where the motion shaders keep their results. native/render/src/vulkan/motion/grid.rs gives the sizes.
// Places and vectors are in pixels of a level, and a pixel's centre has whole coordinates.

layout(local_size_x = 8, local_size_y = 8) in;

layout(push_constant) uniform Constants {
    vec4 bounds;   // min, then max, of a frame's coordinates that read no padding
    vec2 pixel;    // one pixel of level 0, in a frame's coordinates
    ivec2 size;    // of level 0
    int padded_width;
    int shrink;
    int levels;
    int level;
    int band;      // that of the frame being read, or of the earlier of the two
    float phase;
    float luma_gain;
    bool is_unscaled;  // whether the picture's pixels are the window's
};

// Each texel is a quad: a pixel, and those to its right, below, and below right. So one filtered fetch gives
// four pixels from any fraction of a place, and their gradient.
layout(set = 2, binding = 0) uniform sampler2D luma;
layout(set = 2, binding = 1, rgba8) uniform writeonly image2D luma_out;
// Each texel is a cell's vector, how badly that matches, and how much detail the cell has.
layout(set = 2, binding = 2) uniform sampler2D flow;
layout(set = 2, binding = 3, rgba16f) uniform writeonly image2D flow_out;

const int CELL = 8, SCRATCH_BAND = 2;
const int FORWARD = 0, BACKWARD = 1;
const int DRAFT = 0, RESULT = 1;

ivec2 pixels_at(int at_level) {
    return (size + (1 << at_level) - 1) >> at_level;
}

ivec2 cells_at(int at_level) {
    return (pixels_at(at_level) + CELL - 1) / CELL;
}

ivec2 luma_corner(int in_band, int at_level) {
    return ivec2(2 * padded_width - (2 * padded_width >> at_level), in_band * size.y);
}

ivec2 flow_corner(int direction, int stage, int at_level) {
    return ivec2(luma_corner(0, at_level).x / CELL, (2 * direction + stage) * cells_at(0).y);
}

// No level reaches this far to the right.
ivec2 verdict_place() {
    return ivec2(textureSize(flow, 0).x - 1, 0);
}

// One level of one band, in an atlas's coordinates.
struct Sheet {
    vec2 first, last, texel;
};

Sheet sheet(ivec2 corner, ivec2 extent, ivec2 atlas) {
    vec2 texel = 1.0 / vec2(atlas);
    return Sheet((vec2(corner) + 0.5) * texel, (vec2(corner + extent) - 0.5) * texel, texel);
}

Sheet luma_sheet(int in_band, int at_level) {
    return sheet(luma_corner(in_band, at_level), pixels_at(at_level), ivec2(2 * padded_width, 3 * size.y));
}

Sheet flow_sheet(int direction, int stage, int at_level) {
    return sheet(flow_corner(direction, stage, at_level), cells_at(at_level), textureSize(flow, 0));
}

vec2 within(Sheet area, vec2 place) {
    return clamp(area.first + place * area.texel, area.first, area.last);
}

vec4 quad_at(Sheet area, vec2 place) {
    return textureLod(luma, within(area, place), 0.0);
}

vec4 flow_of(Sheet area, vec2 cell) {
    return textureLod(flow, within(area, cell), 0.0);
}

// The nearest cell's, since a mean of two objects' vectors would be that of neither.
vec4 flow_near(Sheet area, vec2 place) {
    return flow_of(area, floor((place + 0.5) / CELL));
}

float sum(vec4 quad) {
    return dot(quad, vec4(1.0));
}
