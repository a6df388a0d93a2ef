//! The tags in braces that plain subtitles borrow: ASS's `{\an8}` and MicroDVD's `{y:i}`.

use super::ass_tags::{self, USUAL_CANVAS, anchor, number, point, size};
use super::{Place, Style, USUAL_SIZE};

/// Carries out the like of `\an8\i1`.
pub fn apply_ass(tags: &str, style: &mut Style, place: &mut Place) {
    for (name, value) in ass_tags::split(tags) {
        let is_on = number(value).is_some_and(|it| it != 0.0);
        match name {
            "b" => style.is_bold = number(value).is_some_and(|it| it == 1.0 || it >= 600.0),
            "i" => style.is_italic = is_on,
            "u" => style.is_underlined = is_on,
            "s" => style.is_struck_out = is_on,
            "c" => style.colour = blue_first(value).unwrap_or(Style::default().colour),
            "fs" => style.size = size(value, USUAL_CANVAS).unwrap_or(USUAL_SIZE),
            "r" => *style = Style::default(),
            "an" => place.anchor = anchor(value, false).unwrap_or(place.anchor),
            "a" => place.anchor = anchor(value, true).unwrap_or(place.anchor),
            "pos" | "move" => place.point = point(value, USUAL_CANVAS),
            _ => {}
        }
    }
}

/// The letter and the value of the like of `y:i`.
pub fn microdvd_code(tag: &str) -> Option<(char, &str)> {
    let (letter, value) = tag.split_once(':')?;
    let letter: char = letter.parse().ok()?;
    "ycfspho".contains(letter.to_ascii_lowercase()).then_some((letter, value))
}

/// Fonts, sizes, character sets and coordinates are left out.
pub fn apply_microdvd(letter: char, value: &str, style: &mut Style, place: &mut Place) {
    let has = |flag: char| value.chars().any(|it| it.eq_ignore_ascii_case(&flag));
    match letter.to_ascii_lowercase() {
        'y' => {
            style.is_bold |= has('b');
            style.is_italic |= has('i');
            style.is_underlined |= has('u');
            style.is_struck_out |= has('s');
        }
        'c' => style.colour = blue_first(value).unwrap_or(style.colour),
        'p' if value == "0" => place.anchor[1] = 0.0,
        _ => {}
    }
}

/// `&HBBGGRR&` or `$BBGGRR`.
fn blue_first(text: &str) -> Option<[u8; 3]> {
    let code = u32::from_str_radix(text.trim_matches(['&', 'H', 'h', '$', '#', ' ']), 16).ok()?;
    let [red, green, blue, _] = code.to_le_bytes();
    Some([red, green, blue])
}
