//! The tags in SRT, WebVTT, SAMI and MicroDVD text. What only looks like a tag stays text.

use super::{Cue, Place, Style, brace_tags, css_colour, entity, timestamp};

const LONGEST_TAG: usize = 200;
/// Of tags that are open at once. Deeper ones still act, but are not remembered.
const DEEPEST: usize = 32;

/// `cue`, with `text` added to its runs.
pub fn styled(cue: Cue, mut text: &str) -> Cue {
    let mut writer = Writer { cue, style: Style::default(), next_line_style: Style::default(), open: Vec::new() };
    while let Some(character) = text.chars().next() {
        let markup_length = match character {
            '<' => enclosed(text, b'>').filter(|tag| writer.follow_html(tag)).map(|tag| tag.len() + 2),
            '{' => enclosed(text, b'}').filter(|tag| writer.follow_braces(tag)).map(|tag| tag.len() + 2),
            _ => None,
        };
        let length = markup_length.unwrap_or_else(|| {
            let (meant, length) = escaped(text).unwrap_or((character, character.len_utf8()));
            writer.write(meant);
            length
        });
        text = &text[length..];
    }
    writer.cue
}

/// The value of an attribute in the inside of an HTML tag, with or without quotes.
pub fn attribute<'a>(tag: &'a str, name: &str) -> Option<&'a str> {
    tag.match_indices('=').find_map(|(at, _)| {
        let key = tag[..at].trim_end().rsplit(|it: char| !it.is_ascii_alphabetic()).next()?;
        if !key.eq_ignore_ascii_case(name) {
            return None;
        }
        let value = tag[at + 1..].trim_start();
        match value.strip_prefix(['"', '\'']) {
            Some(quoted) => quoted.split(['"', '\'']).next(),
            None => value.split_whitespace().next(),
        }
    })
}

/// What lies between the bracket that `text` starts with and `end`, unless that bracket opens again first.
pub fn enclosed(text: &str, end: u8) -> Option<&str> {
    let (&start, rest) = text.as_bytes().split_first()?;
    let length = rest.iter().take(LONGEST_TAG).take_while(|&&byte| byte != start).position(|&byte| byte == end)?;
    text.get(1..=length)
}

/// The character that the start of `text` stands for, and how long that start is.
fn escaped(text: &str) -> Option<(char, usize)> {
    match text.as_bytes() {
        [b'\\', b'N', ..] => Some(('\n', 2)),
        [b'\\', b'h', ..] => Some(('\u{a0}', 2)),
        [b'\t', ..] => Some((' ', 1)),
        _ => entity::at_start(text),
    }
}

/// The part of a style that an HTML tag sets.
#[derive(Clone, Copy, PartialEq)]
enum Property {
    Bold,
    Italic,
    Underline,
    StrikeOut,
    Colour,
}

impl Property {
    fn copy(self, from: Style, to: &mut Style) {
        match self {
            Self::Bold => to.is_bold = from.is_bold,
            Self::Italic => to.is_italic = from.is_italic,
            Self::Underline => to.is_underlined = from.is_underlined,
            Self::StrikeOut => to.is_struck_out = from.is_struck_out,
            Self::Colour => to.colour = from.colour,
        }
    }
}

struct Writer {
    cue: Cue,
    style: Style,
    /// The same, but for the MicroDVD codes that last only for their line.
    next_line_style: Style,
    /// Each open tag, with the style before it.
    open: Vec<(Property, Style)>,
}

impl Writer {
    fn write(&mut self, character: char) {
        self.cue.append(character, self.style);
        if character == '\n' {
            self.style = self.next_line_style;
        }
    }

    fn change(&mut self, change: impl Fn(&mut Style, &mut Place)) {
        change(&mut self.style, &mut self.cue.place);
        change(&mut self.next_line_style, &mut self.cue.place);
    }

    /// Returns whether it is a tag.
    fn follow_html(&mut self, tag: &str) -> bool {
        let tag = tag.to_ascii_lowercase();
        let (opens, tag) = tag.strip_prefix('/').map_or((true, tag.as_str()), |rest| (false, rest));
        let (name, rest) = tag.split_once([' ', '\n', '.', '/']).unwrap_or((tag, ""));
        let (property, colour) = match name {
            "b" | "strong" => (Property::Bold, None),
            "i" | "em" => (Property::Italic, None),
            "u" => (Property::Underline, None),
            "s" | "strike" => (Property::StrikeOut, None),
            "font" => (Property::Colour, attribute(rest, "color").and_then(css_colour::parse)),
            "c" => (Property::Colour, rest.split('.').find_map(css_colour::parse)),
            "br" => {
                self.write('\n');
                return true;
            }
            // A reading, which belongs above its word, follows it in brackets.
            "rt" => {
                self.write(if opens { '(' } else { ')' });
                return true;
            }
            "v" | "lang" | "ruby" | "span" => return true,
            // A karaoke timestamp.
            _ => return timestamp::time(tag).is_some(),
        };
        if opens {
            self.open(property, colour);
        } else {
            self.close(property);
        }
        true
    }

    fn open(&mut self, property: Property, colour: Option<[u8; 3]>) {
        if self.open.len() < DEEPEST {
            self.open.push((property, self.style));
        }
        let colour = colour.unwrap_or(self.style.colour);
        let set =
            Style { colour, is_bold: true, is_italic: true, is_underlined: true, is_struck_out: true, ..self.style };
        self.change(|style, _| property.copy(set, style));
    }

    /// Only the tag's own property goes back, since people close tags in any order.
    fn close(&mut self, property: Property) {
        let opening = self.open.iter().rposition(|(open, _)| *open == property);
        let before = opening.map(|at| self.open.remove(at).1).unwrap_or_default();
        self.change(|style, _| property.copy(before, style));
    }

    /// Returns whether it is a tag.
    fn follow_braces(&mut self, tag: &str) -> bool {
        if tag.starts_with('\\') {
            self.change(|style, place| brace_tags::apply_ass(tag, style, place));
            return true;
        }
        let Some((letter, value)) = brace_tags::microdvd_code(tag) else { return false };
        if letter.is_ascii_uppercase() {
            self.change(|style, place| brace_tags::apply_microdvd(letter, value, style, place));
        } else {
            brace_tags::apply_microdvd(letter, value, &mut self.style, &mut self.cue.place);
        }
        true
    }
}
