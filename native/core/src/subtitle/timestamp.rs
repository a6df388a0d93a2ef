//! Times as subtitle files write them.

use crate::time::MediaTime;

/// `1:02:03,4`, where the hours and the fraction may be missing and the comma be a dot or a colon.
///
/// Tools that shift a time to before zero put the minus in front, or on each part: `00:00:-1,-500`.
pub fn time(text: &str) -> Option<MediaTime> {
    let text = text.trim();
    let by_colon = || text.rsplit_once(':').filter(|_| text.matches(':').count() == 3);
    let (whole, fraction) = text.split_once([',', '.']).or_else(by_colon).unwrap_or((text, "0"));
    let parts: Vec<u32> = whole.split(':').take(4).map(|part| unsigned(part).parse().ok()).collect::<Option<_>>()?;
    let fraction: f64 = format!("0.{}", unsigned(fraction)).parse().ok().filter(|&it| it < 1.0)?;
    let seconds = parts.iter().fold(0.0, |sum, &part| sum * 60.0 + f64::from(part));
    let sign = if text.contains('-') { -1.0 } else { 1.0 };
    (2..=3).contains(&parts.len()).then(|| MediaTime::from_seconds(sign * (seconds + fraction)))
}

fn unsigned(part: &str) -> &str {
    let part = part.trim();
    part.strip_prefix('-').unwrap_or(part)
}
