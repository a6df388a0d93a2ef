//! Languages as people name them, in the names of files above all.

use isolang::Language;

use super::language;

/// Each tag with its names and its unofficial codes, in lower case.
#[rustfmt::skip]
const NAMES: &[(&str, &str)] = &[
    ("ar", "arabic العربية"), ("bg", "bulgarian български"), ("bn", "bengali"), ("bs", "bosnian"), ("ca", "catalan"),
    ("cs", "czech čeština cz"), ("da", "danish dansk"), ("de", "german deutsch"), ("el", "greek ελληνικά"),
    ("en", "english 英文 英语 英語"), ("es", "spanish español espanol castellano latino"), ("et", "estonian"),
    ("eu", "basque"), ("fa", "persian farsi فارسی"), ("fi", "finnish suomi"), ("fil", "filipino fil"),
    ("fr", "french français francais"), ("gl", "galician"), ("he", "hebrew עברית"), ("hi", "hindi"),
    ("hr", "croatian hrvatski"), ("hu", "hungarian magyar"), ("id", "indonesian"), ("is", "icelandic"),
    ("it", "italian italiano"), ("ja", "japanese 日本語 日文 日语 jp jap"), ("kn", "kannada"),
    ("ko", "korean 한국어 한글 韩语 kr kr-kr"), ("lt", "lithuanian"), ("lv", "latvian"), ("mk", "macedonian"),
    ("ml", "malayalam"), ("ms", "malay"), ("nl", "dutch nederlands"), ("no", "norwegian norsk"),
    ("pl", "polish polski"), ("pt", "portuguese português portugues"), ("pt-BR", "brazilian brazil pob ptbr"),
    ("ro", "romanian română"), ("ru", "russian русский"), ("sk", "slovak"), ("sl", "slovenian slovene"),
    ("sq", "albanian"), ("sr", "serbian srpski"), ("sv", "swedish svenska"), ("ta", "tamil"), ("te", "telugu"),
    ("th", "thai ไทย"), ("tl", "tagalog"), ("tr", "turkish türkçe"), ("uk", "ukrainian українська"), ("ur", "urdu"),
    ("vi", "vietnamese"), ("yue", "cantonese yue 粤语 粵語"), ("zh", "chinese mandarin 中文 中字 中英 中英双语 中日 cn chn"),
    ("zh-Hans", "simplified chs sc gb gbk zhs jpsc 简 简体 简中 简体中文 简英 简日 簡體"),
    ("zh-Hant", "traditional cht tc big5 zht jptc 繁 繁体 繁體 繁中 繁体中文 繁體中文 繁英 繁日"),
];

/// The language tag for the like of `English`, `chs`, `简体`, `ger` or `pt_br`.
pub fn tag_of(word: &str) -> Option<String> {
    let word = word.to_lowercase();
    if let Some((tag, _)) = NAMES.iter().find(|(_, names)| names.split(' ').any(|name| name == word)) {
        return Some((*tag).to_owned());
    }
    let mut parts = word.split(['-', '_']);
    let mut tag = parts.next()?.to_owned();
    // Nearly any three letters are some language's code, so only those count that have a two-letter one as well.
    Language::from_639_3(&language::parse(&tag).0)?.to_639_1()?;
    for part in parts {
        tag.push('-');
        tag.push_str(&subtag(part)?);
    }
    Some(tag)
}

/// A script or a region, in its usual case.
fn subtag(part: &str) -> Option<String> {
    let script = ["Hans", "Hant", "Latn", "Cyrl", "Arab"].into_iter().find(|script| script.eq_ignore_ascii_case(part));
    let is_country = part.len() == 2 && part.bytes().all(|byte| byte.is_ascii_alphabetic());
    // The number is Latin America's.
    script.map(str::to_owned).or_else(|| (is_country || part == "419").then(|| part.to_ascii_uppercase()))
}
