//! Names the DRM that a stream needs, so that the refusal can say which.

use zeroplay_core::{Error, ErrorKind};

/// A part of an HLS key format or of a DASH scheme, and whose it is.
const SYSTEMS: [(&str, &str); 9] = [
    ("edef8ba9", "Widevine"),
    ("com.widevine", "Widevine"),
    ("9a04f079", "PlayReady"),
    ("playready", "PlayReady"),
    ("94ce86fb", "FairPlay"),
    ("streamingkeydelivery", "FairPlay"),
    ("3d5e6d35", "WisePlay"),
    ("e2719d58", "Clear Key"),
    ("1077efec", "Clear Key"),
];

/// `otherwise` is for schemes that are all unknown.
pub fn refusal<'a>(schemes: impl IntoIterator<Item = &'a str>, otherwise: &str) -> Error {
    let schemes = schemes.into_iter().collect::<Vec<_>>().join(" ").to_ascii_lowercase();
    let mut names: Vec<_> = SYSTEMS.iter().filter(|(mark, _)| schemes.contains(mark)).map(|(_, name)| *name).collect();
    names.dedup();
    let names = if names.is_empty() { otherwise.to_owned() } else { names.join(" or ") };
    ErrorKind::Encrypted.because(format!("the stream is protected by {names}, which only its provider's own app plays"))
}
