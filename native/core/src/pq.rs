//! The perceptual quantiser of SMPTE ST 2084. It is internal, and may change in any release.

const M1: f64 = 2_610.0 / 16_384.0;
const M2: f64 = 2_523.0 / 32.0;
const C1: f64 = 3_424.0 / 4_096.0;
const C2: f64 = 2_413.0 / 128.0;
const C3: f64 = 2_392.0 / 128.0;
const MOST_NITS: f64 = 10_000.0;

pub fn to_nits(signal: f64) -> f64 {
    let power = signal.powf(M2.recip());
    MOST_NITS * ((power - C1).max(0.0) / (C2 - C3 * power)).powf(M1.recip())
}

pub fn from_nits(nits: f64) -> f64 {
    let power = (nits / MOST_NITS).powf(M1);
    ((C1 + C2 * power) / (1.0 + C3 * power)).powf(M2)
}
