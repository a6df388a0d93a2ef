//! Compares language tags, which files write in ISO 639-1, in either form of ISO 639-2, or in BCP 47.

use isolang::Language;

/// ISO 639-2 has a second, bibliographic code for these languages, and Matroska uses it.
const BIBLIOGRAPHIC: [(&str, &str); 20] = [
    ("alb", "sqi"),
    ("arm", "hye"),
    ("baq", "eus"),
    ("bur", "mya"),
    ("chi", "zho"),
    ("cze", "ces"),
    ("dut", "nld"),
    ("fre", "fra"),
    ("geo", "kat"),
    ("ger", "deu"),
    ("gre", "ell"),
    ("ice", "isl"),
    ("mac", "mkd"),
    ("mao", "mri"),
    ("may", "msa"),
    ("per", "fas"),
    ("rum", "ron"),
    ("slo", "slk"),
    ("tib", "bod"),
    ("wel", "cym"),
];

/// How well a track's language suits a wish. Better sorts first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Match {
    Exact,
    /// One of the two names no script or region.
    Language,
    OtherVariant,
}

pub fn compare(wished: &str, offered: &str) -> Option<Match> {
    let ((wished_language, wished_variant), (language, variant)) = (parse(wished), parse(offered));
    if wished_language != language {
        return None;
    }
    Some(match (wished_variant, variant) {
        (wished, offered) if wished == offered => Match::Exact,
        (None, _) | (_, None) => Match::Language,
        _ => Match::OtherVariant,
    })
}

/// Traditional and simplified Chinese count as different.
pub fn is_same_language(first: &str, second: &str) -> bool {
    compare(first, second).is_some_and(|degree| degree != Match::OtherVariant)
}

/// The place of a language among the preferred ones, and how well it matches there. Better sorts first.
pub fn rank(offered: &str, preferred: &[String]) -> Option<(usize, Match)> {
    preferred.iter().enumerate().find_map(|(place, wished)| Some((place, compare(wished, offered)?)))
}

/// The three-letter code, and the script or region that follows it.
pub fn parse(tag: &str) -> (String, Option<String>) {
    let tag = tag.trim().to_ascii_lowercase();
    let mut parts = tag.split(['-', '_']);
    let first = parts.next().unwrap_or_default();
    let bibliographic = BIBLIOGRAPHIC.iter().find(|(code, _)| *code == first).map(|(_, code)| *code);
    let language = bibliographic.or(Language::from_639_1(first).map(|it| it.to_639_3())).unwrap_or(first);
    // A system's locale names Chinese by region, and a file's subtitles by script.
    let variant = match (language, parts.next()) {
        ("zho", Some("cn" | "sg")) => Some("hans"),
        ("zho", Some("tw" | "hk" | "mo")) => Some("hant"),
        (_, variant) => variant,
    };
    (language.to_owned(), variant.map(str::to_owned))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_of_a_language_matches_every_other() {
        let german = ["de", "ger", "deu", "de-AT", "DE"];
        assert!(german.iter().all(|wished| german.iter().all(|offered| compare(wished, offered).is_some())));
        assert_eq!([compare("de", "dan"), compare("de", "")], [None; 2]);
    }

    #[test]
    fn the_same_script_beats_none_and_none_beats_another() {
        let matches = ["zh-Hant", "chi", "zh-Hans"].map(|offered| compare("zh-TW", offered).unwrap());
        assert_eq!(matches, [Match::Exact, Match::Language, Match::OtherVariant]);
    }
}
