//! A scene's peak, from the metadata of SMPTE ST 2094-40.

use hdr10plus::metadata::Hdr10PlusMetadata;

/// The United States, Samsung, and application 4.
const PREFIX: [u8; 6] = [0xb5, 0x00, 0x3c, 0x00, 0x01, 0x04];
const UNITS_PER_NIT: f32 = 10.0;

/// `message` is registered user data of ITU-T T.35, of any kind.
pub fn scene_peak_nits(message: &[u8]) -> Option<f32> {
    let metadata = message.starts_with(&PREFIX).then(|| Hdr10PlusMetadata::parse(message))?.ok()?;
    // Some encoders leave the maxima at 0, and fill in only the percentiles.
    let maximum = metadata.maxscl.into_iter().max().filter(|&level| level > 0);
    let level = maximum.or(metadata.distribution_maxrgb.last().map(|highest| highest.percentile))?;
    (level > 0).then_some(level as f32 / UNITS_PER_NIT)
}
