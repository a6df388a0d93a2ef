// Two pictures, one over the other. The argument is the share of the later one.

void main() {
    finish(mix(samples_at(FIRST, position), samples_at(SECOND, position), arguments[0].x));
}
