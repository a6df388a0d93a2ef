//! From the bytes that people save to text with plain line ends.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::encoding_hint;
use crate::{ErrorKind, Result};

/// The guess is slow, and no surer from more bytes than this.
const GUESSED_FROM: usize = 1 << 18;
/// With more letters than this to go by, the text says more about its encoding than the languages do.
const SHORT_TEXT: usize = 160;

pub fn decode(bytes: &[u8], label: Option<&str>, languages: &[String]) -> Result<String> {
    let chosen = match label {
        Some(label) => Encoding::for_label_no_replacement(label.as_bytes())
            .ok_or_else(|| ErrorKind::InvalidCall.because(format!("{label:?} is not a known text encoding")))?,
        None => guess(bytes, languages),
    };
    let text = utf32(bytes).unwrap_or_else(|| chosen.decode(bytes).0.into_owned());
    // Joined files have marks in the middle, a second conversion doubles the CR, and DOS ends with ^Z.
    Ok(text.replace(['\u{feff}', '\0', '\x1a'], "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"))
}

fn guess(bytes: &[u8], languages: &[String]) -> &'static Encoding {
    // Times are ASCII, so UTF-16 has many zeros, mostly on one side.
    let [even, odd] = [0, 1].map(|side| bytes.iter().skip(side).step_by(2).filter(|&&byte| byte == 0).count());
    if even.abs_diff(odd) * 16 > bytes.len() {
        return if odd > even { UTF_16LE } else { UTF_16BE };
    }
    if is_mostly_utf8(bytes) {
        return UTF_8;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    let telling = &bytes[bytes.iter().position(|byte| !byte.is_ascii()).unwrap_or(0).saturating_sub(2)..];
    detector.feed(&telling[..telling.len().min(GUESSED_FROM)], telling.len() <= GUESSED_FROM);
    let hinted = if is_short(bytes) { encoding_hint::guess(bytes, &detector, languages) } else { None };
    hinted.unwrap_or_else(|| detector.guess(None, Utf8Detection::Deny))
}

/// Only the letters count, and only in the lines that the encoding matters to.
fn is_short(bytes: &[u8]) -> bool {
    let lines = bytes.split(|byte| matches!(byte, b'\n' | b'\r')).filter(|line| !line.is_ascii());
    lines.flatten().filter(|byte| !byte.is_ascii() || byte.is_ascii_alphabetic()).nth(SHORT_TEXT).is_none()
}

/// One stray byte must not garble all the rest. Other encodings form UTF-8 by chance, but far less often than not.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let wide: usize = bytes.utf8_chunks().map(|chunk| chunk.valid().chars().filter(|it| !it.is_ascii()).count()).sum();
    let strays = bytes.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count();
    match strays {
        1 => wide >= 2,
        _ => wide >= 3 * strays,
    }
}

/// encoding_rs leaves UTF-32 out, and would take its mark for UTF-16's.
fn utf32(bytes: &[u8]) -> Option<String> {
    let (units, _) = bytes.as_chunks();
    let read = [u32::from_le_bytes, u32::from_be_bytes]
        .into_iter()
        .find(|read| units.first().map(|&it| read(it)) == Some(0xfeff))?;
    Some(units.iter().map(|&unit| char::from_u32(read(unit)).unwrap_or(char::REPLACEMENT_CHARACTER)).collect())
}
