//! Text subtitles: SRT, WebVTT and ASS, from files and from inside MP4 and Matroska.

mod ass;
pub(crate) mod embedded;
mod encoding;
mod markup;
mod matroska;
mod mp4;
mod timed_text;

use std::sync::Arc;

use parking_lot::RwLock;

use crate::time::MediaTime;
use crate::{ErrorKind, FileRange, Result};

/// The height of ordinary letters, as a share of the picture's.
pub const USUAL_SIZE: f32 = 0.05;
const MAX_FILE_SIZE: u64 = 64 << 20;
/// Typeset signs can stack up hundreds of cues, which no one could read as plain text.
const MAX_AT_ONCE: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Style {
    pub colour: [u8; 3],
    pub is_bold: bool,
    pub is_italic: bool,
    /// As a share of the picture's height.
    pub size: f32,
}

impl Default for Style {
    fn default() -> Self {
        Self { colour: [255; 3], is_bold: false, is_italic: false, size: USUAL_SIZE }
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
}

impl Cue {
    /// Without its styles.
    pub fn text(&self) -> String {
        self.runs.iter().map(|(text, _)| text.as_str()).collect()
    }

    fn append(&mut self, character: char, style: Style) {
        match self.runs.last_mut() {
            _ if character.is_control() && character != '\n' => {}
            Some((text, last)) if *last == style => text.push(character),
            _ => self.runs.push((character.into(), style)),
        }
    }
}

/// A list of cues. That of a track inside a video grows while the video is being read.
#[derive(Clone, Debug, Default)]
pub struct Subtitles(Arc<RwLock<Vec<Cue>>>);

impl Subtitles {
    /// Reads a subtitle file. `encoding`, such as `gbk`, overrules the guess but not a byte-order mark.
    pub fn read(file: &FileRange, encoding: Option<&str>) -> Result<Self> {
        if file.length() > MAX_FILE_SIZE {
            return Err(ErrorKind::Unreadable.because("this is too large to be a subtitle file"));
        }
        Self::parse(&file.read_range(0, file.length())?, encoding)
    }

    fn parse(bytes: &[u8], encoding: Option<&str>) -> Result<Self> {
        let text = encoding::decode(bytes, encoding)?;
        let lines: Vec<_> = text.split('\n').map(str::trim).collect();
        let cues = if lines.iter().any(|line| line.eq_ignore_ascii_case("[events]")) {
            ass::Script::parse(&lines).1
        } else {
            timed_text::parse(&lines)?
        };
        let subtitles = Self::default();
        cues.into_iter().for_each(|cue| subtitles.add(cue));
        Ok(subtitles)
    }

    /// In order of their starts.
    pub fn cues(&self) -> Vec<Cue> {
        self.0.read().clone()
    }

    pub(crate) fn count(&self) -> usize {
        self.0.read().len()
    }

    /// The cues that show at `time`, and when that next changes.
    pub(crate) fn at(&self, time: MediaTime) -> (Vec<Cue>, Option<MediaTime>) {
        let cues = self.0.read();
        let (begun, to_come) = cues.split_at(cues.partition_point(|cue| cue.start <= time));
        let showing: Vec<_> = begun.iter().filter(|cue| cue.end > time).take(MAX_AT_ONCE).cloned().collect();
        let change = showing.iter().map(|cue| cue.end).chain(to_come.first().map(|cue| cue.start)).min();
        (showing, change)
    }

    fn add(&self, cue: Cue) {
        let mut cues = self.0.write();
        let place = cues.partition_point(|other| other.start <= cue.start);
        let is_known =
            cues[..place].iter().rev().take_while(|other| other.start == cue.start).take(64).any(|it| *it == cue);
        if !is_known && cue.end > cue.start && !cue.text().trim().is_empty() {
            cues.insert(place, cue);
        }
    }
}

#[cfg(test)]
mod tests;
