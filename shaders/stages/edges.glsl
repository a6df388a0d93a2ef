// Follows an enlargement. It smooths along each clean edge, which takes out the stairs of drawn lines, and steepens
// across it. Texture has no clean edges, and stays as it is.
// Arguments: the size of one of the source's pixels, and one level of 8 bits.

const float ALONG = 0.3, ACROSS = 0.25, NOISE_LEVELS = 3.0;

void main() {
    vec2 pixel = arguments[0].xy, falling = 0.5 * pixel, rising = vec2(falling.x, -falling.y);
    float down_right = samples_at(FIRST, position + falling).x - samples_at(FIRST, position - falling).x;
    float up_right = samples_at(FIRST, position + rising).x - samples_at(FIRST, position - rising).x;
    vec2 gradient = 0.5 * vec2(down_right + up_right, down_right - up_right);
    float slope = length(gradient);
    vec2 normal = gradient / max(slope, 1e-6), across = normal * pixel, along = vec2(-normal.y, normal.x) * pixel;

    vec3 own = samples_at(FIRST, position);
    vec3 ahead = samples_at(FIRST, position + along), behind = samples_at(FIRST, position - along);
    vec3 lighter = samples_at(FIRST, position + across), darker = samples_at(FIRST, position - across);
    float roughness = abs(ahead.x - own.x) + abs(behind.x - own.x);
    float cleanness = slope / (slope + NOISE_LEVELS * arguments[0].z + 2.0 * roughness);
    vec3 change = ALONG * (0.5 * (ahead + behind) - own) - ACROSS * (0.5 * (lighter + darker) - own);
    finish(clamp(own + cleanness * change, min(min(lighter, darker), own), max(max(lighter, darker), own)));
}
