// One fetch.

void main() {
    finish(samples_at(FIRST, position));
}
