// This comes before every filter's source. docs/filters.md describes it.

typedef struct {
    global const uchar4 *pixels;
    int2 size;
    int pitch;
} Picture;

// Red, green and blue, from 0 to 255. Beyond the picture, its edge goes on.
float3 pixel(Picture picture, int2 at) {
    at = clamp(at, (int2)(0), picture.size - 1);
    return convert_float4(picture.pixels[at.y * picture.pitch + at.x]).xyz;
}

float3 filter(Picture picture, int2 at);

kernel void filter_picture(global const uchar4 *input, global uchar4 *output, int2 size, int pitch) {
    int2 at = (int2)((int)get_global_id(0), (int)get_global_id(1));
    if (at.x < size.x && at.y < size.y) {
        Picture picture = {input, size, pitch};
        float3 colour = fmin(fmax(filter(picture, at), 0.0f), 255.0f);
        output[at.y * pitch + at.x] = convert_uchar4((float4)(colour + 0.5f, 255.0f));
    }
}
