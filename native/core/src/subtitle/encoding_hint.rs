//! What a language says about the encoding of a text too short to speak for itself.

use chardetng::{EncodingDetector, Utf8Detection};
use encoding_rs::{
    BIG5, EUC_JP, EUC_KR, Encoding, GBK, IBM866, ISO_8859_2, ISO_8859_4, ISO_8859_5, ISO_8859_6, ISO_8859_7,
    ISO_8859_8, ISO_8859_13, KOI8_U, SHIFT_JIS, WINDOWS_874, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252, WINDOWS_1253,
    WINDOWS_1254, WINDOWS_1255, WINDOWS_1256, WINDOWS_1257, WINDOWS_1258,
};

use crate::tracks::language;

/// The detector passes over whole scripts when it has no more bytes than this to go by.
const A_WORD_OR_TWO: usize = 8;

/// The guess for the first of `languages` that `bytes` can be in. The detector has been fed with them.
pub fn guess(bytes: &[u8], detector: &EncodingDetector, languages: &[String]) -> Option<&'static Encoding> {
    let is_accent = |one: u8, other: u8| !one.is_ascii() && other.is_ascii_alphabetic();
    let may_be_latin = bytes.windows(2).any(|pair| is_accent(pair[0], pair[1]) || is_accent(pair[1], pair[0]));
    let is_tiny = bytes.iter().filter(|byte| !byte.is_ascii()).count() <= A_WORD_OR_TWO;
    languages.iter().filter_map(|tag| habits(tag)).find_map(|(domain, encodings)| {
        let usual = encodings[0];
        if usual == WINDOWS_1252 && !may_be_latin {
            return None;
        }
        let guessed = detector.guess(Some(domain.as_bytes()), Utf8Detection::Deny);
        if encodings.contains(&guessed) {
            return Some(guessed);
        }
        let fits = || usual.decode_without_bom_handling_and_without_replacement(bytes).is_some();
        (is_tiny && !may_be_latin && fits()).then_some(usual)
    })
}

/// The detector was made for the web, so it takes its hint as a country's domain.
/// With it come the language's encodings, the usual one first.
fn habits(tag: &str) -> Option<(&'static str, Vec<&'static Encoding>)> {
    let (language, variant) = language::parse(tag);
    Some(match (language.as_str(), variant.as_deref()) {
        ("zho", Some("hant")) | ("yue", _) => ("tw", vec![BIG5, GBK]),
        ("zho", _) => ("cn", vec![GBK, BIG5]),
        ("jpn", _) => ("jp", vec![SHIFT_JIS, EUC_JP]),
        ("kor", _) => ("kr", vec![EUC_KR]),
        ("tha", _) => ("th", vec![WINDOWS_874]),
        ("vie", _) => ("vn", vec![WINDOWS_1258]),
        ("rus" | "ukr" | "bel" | "bul" | "mkd" | "kaz", _) => ("ru", vec![WINDOWS_1251, KOI8_U, IBM866, ISO_8859_5]),
        ("srp" | "bos", _) => ("ba", vec![WINDOWS_1250, WINDOWS_1251, ISO_8859_2]),
        ("ces" | "slk" | "pol" | "hun" | "slv" | "hrv" | "ron", _) => ("cz", vec![WINDOWS_1250, ISO_8859_2]),
        ("ell", _) => ("gr", vec![WINDOWS_1253, ISO_8859_7]),
        ("tur" | "aze", _) => ("tr", vec![WINDOWS_1254]),
        ("heb", _) => ("il", vec![WINDOWS_1255, ISO_8859_8]),
        ("ara" | "fas" | "urd", _) => ("sa", vec![WINDOWS_1256, ISO_8859_6]),
        ("lit" | "lav", _) => ("lt", vec![WINDOWS_1257, ISO_8859_13, ISO_8859_4]),
        ("isl" | "fao", _) => ("is", vec![WINDOWS_1252]),
        ("fra" | "deu" | "spa" | "por" | "ita" | "nld" | "cat", _) => ("fr", vec![WINDOWS_1252]),
        ("swe" | "dan" | "nor" | "nob" | "nno" | "fin" | "est", _) => ("se", vec![WINDOWS_1252]),
        // English is in everyone's list and is nearly all ASCII, so it must not pull other scripts its way.
        ("eng", _) => ("com", vec![WINDOWS_1252]),
        _ => return None,
    })
}
