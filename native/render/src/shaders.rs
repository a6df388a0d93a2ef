//! The files of shaders/, built into the library.

/// A source, by its path without the ending.
macro_rules! glsl {
    ($name:expr) => {
        include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/../../shaders/", $name, ".glsl"))
    };
}

/// A compiled shader, by the path of its source.
macro_rules! spirv {
    ($name:expr) => {
        include_bytes!(concat!(env!("CARGO_MANIFEST_DIR"), "/../../shaders/spirv/", $name, ".spv")).as_slice()
    };
}
