//! Texts that show until the next one begins, as in SAMI, LRC and some MicroDVD files.

use std::rc::Rc;

use super::{Cue, Style};
use crate::Result;
use crate::limits::{self, too_many_subtitles};
use crate::time::{MediaTime, Span};

/// How long the last text shows if nothing ends it.
const LAST_DURATION: Span = Span::from_millis(5_000);

struct Entry {
    start: MediaTime,
    end: Option<MediaTime>,
    text: Rc<str>,
}

#[derive(Default)]
pub struct Sequence(Vec<Entry>);

impl Sequence {
    /// In any order. An empty text only ends the one before it.
    pub fn push(&mut self, start: MediaTime, end: Option<MediaTime>, text: Rc<str>) -> Result<()> {
        // Each cue may have an empty text to end it.
        if self.0.len() == 2 * limits::CUES {
            return Err(too_many_subtitles(limits::CUES, "cues"));
        }
        self.0.push(Entry { start, end, text });
        Ok(())
    }

    /// Texts with the same times become the lines of one cue. `write` adds a text to a cue.
    pub fn finish(mut self, write: impl Fn(Cue, &str) -> Cue, add: impl Fn(Cue) -> Result<()>) -> Result<()> {
        self.0.sort_by_key(|entry| entry.start);
        for group in self.0.chunk_by(|one, other| (one.start, one.end) == (other.start, other.end)) {
            let start = group[0].start;
            let next = self.0.get(self.0.partition_point(|entry| entry.start <= start));
            let end = group[0].end.or(next.map(|entry| entry.start)).unwrap_or(start + LAST_DURATION);
            let mut cue = Cue { start, end, ..Cue::default() };
            for entry in group.iter().filter(|entry| !entry.text.is_empty()) {
                if cue.text_bytes >= limits::CUE_TEXT_BYTES {
                    break;
                }
                if !cue.runs.is_empty() {
                    cue.append('\n', Style::default());
                }
                cue = write(cue, &entry.text);
            }
            add(cue)?;
        }
        Ok(())
    }
}
