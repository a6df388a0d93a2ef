// Adaptive sharpening: an unsharp mask on brightness that leaves noise alone, eases off at edges that are
// strong already, and hardly overshoots its neighbours, so that it draws no halo.

#define STRENGTH 1.5f
#define NOISE 1.0f
#define STRONG_EDGE 128.0f
#define OVERSHOOT 0.15f

float brightness(Picture picture, int2 at) {
    return dot(pixel(picture, at), (float3)(0.25f, 0.625f, 0.125f));
}

float3 filter(Picture picture, int2 at) {
    float own = brightness(picture, at);
    float left = brightness(picture, at - (int2)(1, 0)), right = brightness(picture, at + (int2)(1, 0));
    float above = brightness(picture, at - (int2)(0, 1)), below = brightness(picture, at + (int2)(0, 1));
    float least = min(own, min(min(left, right), min(above, below)));
    float most = max(own, max(max(left, right), max(above, below)));

    float detail = own - 0.25f * (left + right + above + below), contrast = most - least;
    detail -= clamp(detail, -NOISE, NOISE);
    float sharpened = own + detail * STRENGTH * STRONG_EDGE / (STRONG_EDGE + contrast) * 2.0f;
    return pixel(picture, at) + (clamp(sharpened, least - OVERSHOOT * contrast, most + OVERSHOOT * contrast) - own);
}
