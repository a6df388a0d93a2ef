// Two pictures, each moved to the moment between them that the argument names. The side image is motion/trace.comp's.

void main() {
    vec4 traced = fetch_side(position);
    vec2 before = position - traced.xy * arguments[0].x, after = before + traced.xy;
    finish(mix(samples_at(FIRST, before), samples_at(SECOND, after), traced.z));
}
