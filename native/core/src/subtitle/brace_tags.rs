//! The tags in braces that plain subtitles borrow: ASS's `{\an8}` and MicroDVD's `{y:i}`.

use super::{Place, Style, USUAL_SIZE};

/// What positions and sizes refer to where no script names a canvas.
const CANVAS: [f32; 2] = [384.0, 288.0];
/// An ASS size is that of a whole line, which is this much taller than the letters.
const LINE_OVER_LETTERS: f32 = 1.17;

/// Carries out the like of `\an8\i1`.
pub fn apply_ass(tags: &str, style: &mut Style, place: &mut Place) {
    let mut depth = 0_usize;
    // The tags inside brackets are an animation's.
    let is_boundary = |character| {
        depth = (depth + usize::from(character == '(')).saturating_sub(usize::from(character == ')'));
        character == '\\' && depth == 0
    };
    for tag in tags.split(is_boundary).skip(1) {
        let tag = tag.strip_prefix('1').unwrap_or(tag);
        let (name, value) = tag.split_at(tag.find(|it: char| !it.is_ascii_lowercase()).unwrap_or(tag.len()));
        let is_on = number(value).is_some_and(|it| it != 0.0);
        match name {
            "b" => style.is_bold = number(value).is_some_and(|it| it == 1.0 || it >= 600.0),
            "i" => style.is_italic = is_on,
            "u" => style.is_underlined = is_on,
            "s" => style.is_struck_out = is_on,
            "c" => style.colour = blue_first(value).unwrap_or(Style::default().colour),
            "fs" => style.size = size(value).unwrap_or(USUAL_SIZE),
            "r" => *style = Style::default(),
            // ASS numbers the places as a keypad does. SSA has four to a row: bottom, top, then middle.
            "an" => place.anchor = anchor(value, 3, [1.0, 0.5, 0.0]).unwrap_or(place.anchor),
            "a" => place.anchor = anchor(value, 4, [1.0, 0.0, 0.5]).unwrap_or(place.anchor),
            "pos" | "move" => place.point = point(value),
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

fn number(text: &str) -> Option<f32> {
    text.trim().parse().ok().filter(|it: &f32| it.is_finite())
}

fn size(text: &str) -> Option<f32> {
    number(text).filter(|&it| it > 0.0).map(|it| (it / CANVAS[1] / LINE_OVER_LETTERS).min(0.5))
}

/// `&HBBGGRR&` or `$BBGGRR`.
fn blue_first(text: &str) -> Option<[u8; 3]> {
    let code = u32::from_str_radix(text.trim_matches(['&', 'H', 'h', '$', '#', ' ']), 16).ok()?;
    let [red, green, blue, _] = code.to_le_bytes();
    Some([red, green, blue])
}

fn anchor(text: &str, row_length: usize, rows: [f32; 3]) -> Option<[f32; 2]> {
    let index = text.trim().parse::<usize>().ok()?.checked_sub(1)?;
    Some([*[0.0, 0.5, 1.0].get(index % row_length)?, *rows.get(index / row_length)?])
}

fn point(text: &str) -> Option<[f32; 2]> {
    let mut numbers = text.trim_matches(['(', ')', ' ']).split(',').map(number);
    Some([numbers.next()?? / CANVAS[0], numbers.next()?? / CANVAS[1]].map(|it| it.clamp(-1.0, 2.0)))
}
