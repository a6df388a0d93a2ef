//! All that is known of a file before it plays.

use std::collections::BTreeMap;

use crate::Error;
use crate::geometry::Size;
use crate::media::{MediaInfo, Titles, Track};
use crate::time::{MediaTime, Span};

/// This far into a chapter, going back returns to its start and not to the chapter before.
const RESTARTS_CHAPTER_AFTER: Span = Span::from_millis(2_000);
/// A seek to a chapter can land on a frame that begins this much before it.
const CHAPTER_TOLERANCE: Span = Span::from_millis(100);

#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Description {
    pub info: MediaInfo,
    pub titles: Titles,
    /// The damage that the file's structure shows.
    pub damage: Option<Error>,
    /// By track. A track that is not listed has none.
    pub flags: BTreeMap<u32, TrackFlags>,
    /// In order of their starts.
    pub chapters: Vec<Chapter>,
    /// Those of an HLS or DASH stream, the lowest bit rate first. A file has none.
    pub qualities: Vec<Quality>,
    pub is_live: bool,
}

/// One of the forms in which a stream is offered.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Quality {
    /// In bits a second. 0 if the stream does not tell.
    pub bit_rate: u64,
    pub size: Option<Size>,
}

impl Quality {
    #[doc(hidden)]
    pub fn new(bit_rate: u64, size: Option<Size>) -> Self {
        Self { bit_rate, size }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct TrackFlags {
    pub is_default: bool,
    /// Subtitles that translate only signs and foreign speech.
    pub is_forced: bool,
    /// A commentary, or a spoken description of the picture.
    pub is_commentary: bool,
    /// A video track that holds one picture.
    pub is_still: bool,
    /// The broadcast programme that the track belongs to, in a file that has several.
    pub programme: Option<u32>,
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Chapter {
    pub start: MediaTime,
    /// Empty if the file gives none.
    pub title: String,
}

impl Chapter {
    pub fn new(start: MediaTime, title: String) -> Self {
        Self { start, title }
    }
}

impl Description {
    pub fn flags_of(&self, track: u32) -> TrackFlags {
        self.flags.get(&track).copied().unwrap_or_default()
    }

    /// Each track of a stream may be a download of its own.
    pub(crate) fn is_stream(&self) -> bool {
        !self.qualities.is_empty()
    }

    pub(crate) fn track(&self, index: u32) -> Option<&Track> {
        self.info.tracks.iter().find(|track| track.index == index)
    }

    /// The index of the chapter that `time` lies in.
    pub fn chapter_at(&self, time: MediaTime) -> Option<usize> {
        self.chapters.iter().rposition(|chapter| chapter.start <= time + CHAPTER_TOLERANCE)
    }

    /// Where a skip of `count` chapters from `time` leads. `None` beyond the last chapter, or without any.
    pub(crate) fn chapter_start_from(&self, time: MediaTime, count: i32) -> Option<MediaTime> {
        self.chapters.first()?;
        let current = self.chapter_at(time);
        let restarts = count < 0 && current.is_some_and(|it| time - self.chapters[it].start > RESTARTS_CHAPTER_AFTER);
        let wanted = current.map_or(-1, |it| it as i64) + i64::from(count) + i64::from(restarts);
        match usize::try_from(wanted) {
            Ok(index) => self.chapters.get(index).map(|chapter| chapter.start),
            Err(_) => Some(MediaTime::ZERO),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn going_back_restarts_a_chapter_that_is_well_under_way() {
        let chapters = [5.0, 10.0, 20.0].map(|start| Chapter::new(MediaTime::from_seconds(start), String::new()));
        let film = Description { chapters: chapters.into(), ..Description::default() };
        let skip = |from, count| film.chapter_start_from(MediaTime::from_seconds(from), count).map(|it| it.seconds());
        assert_eq!([skip(0.0, 1), skip(9.98, 1), skip(21.0, 1)], [Some(5.0), Some(20.0), None]);
        assert_eq!([skip(15.0, -1), skip(11.0, -1), skip(5.5, -1)], [Some(10.0), Some(5.0), Some(0.0)]);
    }
}
