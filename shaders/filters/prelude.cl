// This comes before every filter's source. docs/filters.md describes it.

typedef struct {
    global const uint *pixels;
    int2 size;
    int pitch;
    // Of each channel: 8 or 10. Red is the lowest.
    int bits;
} Picture;

// Red, green and blue, from 0 to 255 at any depth. Beyond the picture, its edge goes on.
float3 pixel(Picture picture, int2 at) {
    at = clamp(at, (int2)(0), picture.size - 1);
    uint word = picture.pixels[at.y * picture.pitch + at.x], highest = (1u << picture.bits) - 1;
    uint3 codes = (uint3)(word, word >> picture.bits, word >> 2 * picture.bits) & highest;
    return convert_float3(codes) * (picture.bits == 8 ? 1.0f : 255.0f / 1023.0f);
}

float3 filter(Picture picture, int2 at);

kernel void filter_picture(global const uint *input, global uint *output, int2 size, int pitch, int bits) {
    int2 at = (int2)((int)get_global_id(0), (int)get_global_id(1));
    if (at.x < size.x && at.y < size.y) {
        Picture picture = {input, size, pitch, bits};
        float3 colour = fmin(fmax(filter(picture, at), 0.0f), 255.0f);
        uint3 codes = convert_uint3(colour * (bits == 8 ? 1.0f : 1023.0f / 255.0f) + 0.5f);
        output[at.y * pitch + at.x] = codes.x | codes.y << bits | codes.z << 2 * bits | ~0u << 3 * bits;
    }
}
