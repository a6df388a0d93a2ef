#version 450
// One frame, or one sprite. The extras are the buffer's size.

#include "folded.glsl"
#include "fragment.glsl"

void main() {
    if (READING == OVERLAY) {
        colour = overlay_colour(textureLod(frame, position, 0.0));
    } else if (READING == FOLDED) {
        paint(sample_folded(frame, extras, position, chroma_position(picture, position)));
    } else {
        paint(sample_frame(frame, picture, position));
    }
}
