#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| zeroplay_fuzz::container(bytes));
