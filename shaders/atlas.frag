#version 450
// Subtitles. Texels are fetched and not filtered, since those beside a band are another's, or were never written.

#include "fragment.glsl"

void main() {
    colour = overlay_colour(texelFetch(frame, ivec2(position_and_phase.xy), 0));
}
