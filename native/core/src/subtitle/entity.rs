//! HTML's names and numbers for characters.

use encoding_rs::WINDOWS_1252;

const LONGEST: usize = 12;
#[rustfmt::skip]
const NAMES: &[(&str, char)] = &[
    ("amp", '&'), ("lt", '<'), ("gt", '>'), ("quot", '"'), ("apos", '\''), ("lrm", '\u{200e}'), ("rlm", '\u{200f}'),
    ("ndash", '–'), ("mdash", '—'), ("lsquo", '‘'), ("rsquo", '’'), ("ldquo", '“'), ("rdquo", '”'), ("bdquo", '„'),
    ("hellip", '…'), ("bull", '•'), ("euro", '€'), ("trade", '™'), ("hearts", '♥'), ("OElig", 'Œ'), ("oelig", 'œ'),
];
/// In order, from U+00A0 to U+00FF.
const LATIN_1: &str = "nbsp iexcl cent pound curren yen brvbar sect uml copy ordf laquo not shy reg macr \
    deg plusmn sup2 sup3 acute micro para middot cedil sup1 ordm raquo frac14 frac12 frac34 iquest \
    Agrave Aacute Acirc Atilde Auml Aring AElig Ccedil Egrave Eacute Ecirc Euml Igrave Iacute Icirc Iuml \
    ETH Ntilde Ograve Oacute Ocirc Otilde Ouml times Oslash Ugrave Uacute Ucirc Uuml Yacute THORN szlig \
    agrave aacute acirc atilde auml aring aelig ccedil egrave eacute ecirc euml igrave iacute icirc iuml \
    eth ntilde ograve oacute ocirc otilde ouml divide oslash ugrave uacute ucirc uuml yacute thorn yuml";

/// The character of the entity that `text` starts with, and the entity's length.
pub fn at_start(text: &str) -> Option<(char, usize)> {
    let rest = text.strip_prefix('&')?;
    // SAMI files write this one in any case, and often without its end.
    if rest.get(..4).is_some_and(|name| name.eq_ignore_ascii_case("nbsp")) {
        return Some(('\u{a0}', if rest[4..].starts_with(';') { 6 } else { 5 }));
    }
    let name = &rest[..rest.bytes().take(LONGEST).position(|byte| byte == b';')?];
    let character = match name.strip_prefix('#') {
        Some(number) => numbered(number),
        None => named(name),
    };
    Some((character?, name.len() + 2))
}

fn named(name: &str) -> Option<char> {
    let latin = (0xa0..=0xff_u8).map(char::from).zip(LATIN_1.split(' ')).map(|(character, name)| (name, character));
    NAMES.iter().copied().chain(latin).find(|(known, _)| *known == name).map(|(_, character)| character)
}

fn numbered(number: &str) -> Option<char> {
    let code =
        number.strip_prefix(['x', 'X']).map_or_else(|| number.parse(), |hex| u32::from_str_radix(hex, 16)).ok()?;
    match u8::try_from(code) {
        // As in browsers: `&#146;` means an apostrophe, not a control.
        Ok(byte) => WINDOWS_1252.decode_without_bom_handling(&[byte]).0.chars().next(),
        Err(_) => char::from_u32(code),
    }
}
