// Debanding: where four pixels some way off all have nearly this one's colour, it becomes their mean. The
// distance differs from pixel to pixel, which turns a step into a ramp, and dither keeps the fractions.

#define FURTHEST 16
#define STEP 4.5f

uint scramble(int2 at) {
    uint bits = (uint)at.x * 0x9e3779b1u ^ (uint)at.y * 0x85ebca77u;
    bits = (bits ^ bits >> 15) * 0x2c1b3c6du;
    return bits ^ bits >> 13;
}

float3 filter(Picture picture, int2 at) {
    uint bits = scramble(at);
    int2 out = (int2)((int)(bits % FURTHEST) + 1, (int)(bits / FURTHEST % FURTHEST)), across = (int2)(-out.y, out.x);
    float3 own = pixel(picture, at);
    float3 a = pixel(picture, at + out), b = pixel(picture, at - out);
    float3 c = pixel(picture, at + across), d = pixel(picture, at - across);
    float3 furthest = fmax(fmax(fabs(a - own), fabs(b - own)), fmax(fabs(c - own), fabs(d - own)));
    float dither = ((float)(bits >> 24) - 127.5f) / 256.0f;
    return max(furthest.x, max(furthest.y, furthest.z)) < STEP ? 0.25f * (a + b + c + d) + dither : own;
}
