#![cfg_attr(feature = "engine", no_main)]

#[cfg(feature = "engine")]
libfuzzer_sys::fuzz_target!(|bytes: &[u8]| zeroplay_fuzz::bitstream(bytes));

#[cfg(not(feature = "engine"))]
fn main() -> std::io::Result<()> {
    zeroplay_fuzz::replay(zeroplay_fuzz::bitstream)
}
