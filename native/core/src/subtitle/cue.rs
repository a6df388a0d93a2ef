//! One cue, with its styles and its place.

use crate::limits;
use crate::time::MediaTime;

/// The height of ordinary letters, as a share of the picture's.
pub const USUAL_SIZE: f32 = 0.05;

#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Style {
    pub colour: [u8; 3],
    pub is_bold: bool,
    pub is_italic: bool,
    pub is_underlined: bool,
    pub is_struck_out: bool,
    /// As a share of the picture's height.
    pub size: f32,
}

impl Default for Style {
    fn default() -> Self {
        Self {
            colour: [255; 3],
            is_bold: false,
            is_italic: false,
            is_underlined: false,
            is_struck_out: false,
            size: USUAL_SIZE,
        }
    }
}

/// Where a cue goes. Each pair is across and down, from 0 to 1.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Place {
    /// The point of the text that is placed: each part is 0, 0.5 or 1.
    pub anchor: [f32; 2],
    /// Where on the picture that point goes. Without it, to the same point, inside a margin.
    pub point: Option<[f32; 2]>,
}

impl Default for Place {
    fn default() -> Self {
        Self { anchor: [0.5, 1.0], point: None }
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Cue {
    pub start: MediaTime,
    pub end: MediaTime,
    pub runs: Vec<(String, Style)>,
    pub place: Place,
    pub(super) text_bytes: usize,
}

impl Cue {
    /// Without its styles.
    pub fn text(&self) -> String {
        self.runs.iter().map(|(text, _)| text.as_str()).collect()
    }

    pub(super) fn is_blank(&self) -> bool {
        self.runs.iter().all(|(text, _)| text.trim().is_empty())
    }

    pub(super) fn append(&mut self, character: char, style: Style) {
        if self.text_bytes >= limits::CUE_TEXT_BYTES || (character.is_control() && character != '\n') {
            return;
        }
        self.text_bytes += character.len_utf8();
        match self.runs.last_mut() {
            Some((text, last)) if *last == style => text.push(character),
            _ => self.runs.push((character.into(), style)),
        }
    }
}
