//! TTML's times.

use roxmltree::Node;

use crate::time::{MediaTime, Span};
use crate::xml::attribute;
use crate::{ErrorKind, Result};

#[derive(Clone, Copy)]
pub struct Interval {
    pub start: MediaTime,
    pub end: MediaTime,
}

impl Interval {
    /// The whole document's. What nothing else ends lasts until its end.
    pub const ALWAYS: Self = Self { start: MediaTime::ZERO, end: MediaTime::at(Span::from_nanos(i64::MAX)) };
}

/// How many of each there are to a second.
pub struct Rates {
    frames: f64,
    sub_frames: f64,
    ticks: f64,
}

impl Rates {
    pub fn of(root: Node) -> Self {
        let positive = |text: &str| number(text).filter(|&it| it > 0.0);
        let rate = |name| attribute(root, name).and_then(positive);
        let multiplier = attribute(root, "frameRateMultiplier").and_then(|it| {
            let (above, below) = it.split_once([' ', ':'])?;
            Some(positive(above)? / positive(below)?)
        });
        let frames = rate("frameRate").unwrap_or(30.0) * multiplier.unwrap_or(1.0);
        let sub_frames = frames * rate("subFrameRate").unwrap_or(1.0);
        let usual_ticks = if rate("frameRate").is_some() { sub_frames } else { 1.0 };
        Self { frames, sub_frames, ticks: rate("tickRate").unwrap_or(usual_ticks) }
    }

    /// When an element shows. Its times count from the start of `parent`, which it cannot outlast.
    pub fn interval(&self, element: Node, parent: Interval) -> Result<Interval> {
        let time = |name| {
            let Some(text) = attribute(element, name).filter(|text| !text.is_empty()) else { return Ok(None) };
            let unknown = || ErrorKind::Unreadable.because(format!("{name}=\"{text:.40}\" is not a TTML time"));
            self.seconds(text).map(|seconds| Some(Span::from_seconds(seconds))).ok_or_else(unknown)
        };
        let start = parent.start + time("begin")?.unwrap_or_default();
        let ends = [time("end")?.map(|end| parent.start + end), time("dur")?.map(|duration| start + duration)];
        Ok(Interval { start, end: ends.into_iter().flatten().fold(parent.end, MediaTime::min) })
    }

    /// `00:01:02.5`, `00:01:02:12` with frames, or a number with its unit.
    fn seconds(&self, text: &str) -> Option<f64> {
        let clock =
            |hours, minutes, seconds| Some(number(hours)? * 3_600.0 + number(minutes)? * 60.0 + number(seconds)?);
        match text.splitn(5, [':', ';']).collect::<Vec<_>>()[..] {
            [offset] => self.offset(offset),
            [minutes, seconds] => clock("0", minutes, seconds),
            [hours, minutes, seconds] => clock(hours, minutes, seconds),
            [hours, minutes, seconds, frames] => {
                let (frames, sub_frames) = frames.split_once('.').unwrap_or((frames, "0"));
                Some(
                    clock(hours, minutes, seconds)?
                        + number(frames)? / self.frames
                        + number(sub_frames)? / self.sub_frames,
                )
            }
            _ => None,
        }
    }

    fn offset(&self, text: &str) -> Option<f64> {
        let (count, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
        let count = number(count)?;
        match unit {
            "h" => Some(count * 3_600.0),
            "m" => Some(count * 60.0),
            "s" | "" => Some(count),
            "ms" => Some(count / 1e3),
            "f" => Some(count / self.frames),
            "t" => Some(count / self.ticks),
            _ => None,
        }
    }
}

fn number(text: &str) -> Option<f64> {
    text.trim().replace(',', ".").parse().ok().filter(|it: &f64| it.is_finite())
}
