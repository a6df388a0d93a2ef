//! Text subtitles: SRT, WebVTT and ASS, from files and from inside MP4 and Matroska.

mod ass;
pub mod embedded;
mod encoding;
mod markup;
mod matroska;
mod mp4;
mod timed_text;

use std::collections::BTreeMap;
use std::sync::Arc;

use parking_lot::RwLock;

use crate::limits::{self, too_many_subtitles};
use crate::time::{MediaTime, Span};
use crate::{FileRange, Result};

/// The height of ordinary letters, as a share of the picture's.
pub const USUAL_SIZE: f32 = 0.05;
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
    text_bytes: usize,
}

impl Cue {
    /// Without its styles.
    pub fn text(&self) -> String {
        self.runs.iter().map(|(text, _)| text.as_str()).collect()
    }

    fn append(&mut self, character: char, style: Style) {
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

/// A list of cues. That of a track inside a video grows while the video is being read.
#[derive(Clone, Debug, Default)]
pub struct Subtitles(Arc<RwLock<List>>);

#[derive(Debug, Default)]
struct List {
    /// By start, and then in the order of their coming.
    cues: BTreeMap<(MediaTime, usize), Cue>,
    longest: Span,
    runs: usize,
}

impl List {
    fn starting(&self, from: MediaTime, to: MediaTime) -> impl DoubleEndedIterator<Item = &Cue> {
        self.cues.range((from, 0)..=(to, usize::MAX)).map(|(_, cue)| cue)
    }
}

impl Subtitles {
    /// Reads a subtitle file. `encoding`, such as `gbk`, overrules the guess but not a byte-order mark.
    pub fn read(file: &FileRange, encoding: Option<&str>) -> Result<Self> {
        limits::require_subtitle_bytes(file.length())?;
        Self::parse(&file.read_range(0, file.length())?, encoding)
    }

    fn parse(bytes: &[u8], encoding: Option<&str>) -> Result<Self> {
        let text = encoding::decode(bytes, encoding)?;
        let lines: Vec<_> = text.split('\n').map(str::trim).take(limits::SUBTITLE_LINES + 1).collect();
        if lines.len() > limits::SUBTITLE_LINES {
            return Err(too_many_subtitles(limits::SUBTITLE_LINES, "lines"));
        }
        let subtitles = Self::default();
        if lines.iter().any(|line| line.eq_ignore_ascii_case("[events]")) {
            ass::Script::parse(lines.into_iter(), |cue| subtitles.add(cue))?;
        } else {
            timed_text::parse(&lines, |cue| subtitles.add(cue))?;
        }
        Ok(subtitles)
    }

    /// In order of their starts.
    pub fn cues(&self) -> Vec<Cue> {
        self.0.read().cues.values().cloned().collect()
    }

    pub(crate) fn count(&self) -> usize {
        self.0.read().cues.len()
    }

    /// The cues that show at `time`, and when that next changes.
    pub fn at(&self, time: MediaTime) -> (Vec<Cue>, Option<MediaTime>) {
        let list = self.0.read();
        let begun = list.starting(time - list.longest, time);
        let showing: Vec<_> = begun.filter(|cue| cue.end > time).take(MAX_AT_ONCE).cloned().collect();
        let next = list.cues.range((time, usize::MAX)..).next().map(|(_, cue)| cue.start);
        let change = showing.iter().map(|cue| cue.end).chain(next).min();
        (showing, change)
    }

    fn add(&self, mut cue: Cue) -> Result<()> {
        let mut list = self.0.write();
        let is_known = list.starting(cue.start, cue.start).rev().take(MAX_AT_ONCE).any(|known| *known == cue);
        if is_known || cue.end <= cue.start || cue.runs.iter().all(|(text, _)| text.trim().is_empty()) {
            return Ok(());
        }
        let count = list.cues.len();
        if count == limits::CUES {
            return Err(too_many_subtitles(limits::CUES, "cues"));
        }
        if list.runs + cue.runs.len() > limits::CUE_RUNS {
            return Err(too_many_subtitles(limits::CUE_RUNS, "changes of style"));
        }
        cue.runs.shrink_to_fit();
        (list.runs, list.longest) = (list.runs + cue.runs.len(), list.longest.max(cue.end - cue.start));
        list.cues.insert((cue.start, count), cue);
        Ok(())
    }
}

#[cfg(test)]
mod tests;
