// A stage's inputs, for the kind of texture that is defined.

#if defined(PLANES)

uniform sampler2D first[3], second[3];

vec3 fetch(int which, vec2 at) {
    return which == 0
        ? vec3(textureLod(first[0], at, 0.0).r, textureLod(first[1], at, 0.0).r, textureLod(first[2], at, 0.0).r)
        : vec3(textureLod(second[0], at, 0.0).r, textureLod(second[1], at, 0.0).r, textureLod(second[2], at, 0.0).r);
}

#elif defined(EXTERNAL_YUV)

uniform highp __samplerExternal2DY2YEXT first;
uniform highp __samplerExternal2DY2YEXT second;

vec3 fetch(int which, vec2 at) {
    return which == 0 ? texture(first, at).rgb : texture(second, at).rgb;
}

#elif defined(EXTERNAL_RGB)

uniform highp samplerExternalOES first;
uniform highp samplerExternalOES second;

// Planar RGB comes as green, blue and red.
vec3 fetch(int which, vec2 at) {
    return which == 0 ? texture(first, at).gbr : texture(second, at).gbr;
}

#else

uniform sampler2D first, second;

// An intermediate image has (Cr, Y, Cb).
vec3 fetch(int which, vec2 at) {
    return which == 0 ? textureLod(first, at, 0.0).gbr : textureLod(second, at, 0.0).gbr;
}

#endif

uniform sampler2D side;

vec4 fetch_side(vec2 at) {
    return textureLod(side, at, 0.0);
}
