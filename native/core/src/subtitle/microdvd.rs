//! MicroDVD, which counts in frames: `{25}{100}First line|second line`.

use super::sequence::Sequence;
use super::{Cue, Subtitles, markup};
use crate::Result;
use crate::time::MediaTime;

pub const USUAL_RATE: f64 = 23.976;
/// How many lines of titles and credits may come before the first cue.
const LONGEST_PREAMBLE: usize = 20;

struct Line<'a> {
    start: u32,
    end: Option<u32>,
    text: &'a str,
}

pub fn is_one(lines: &[&str]) -> bool {
    lines.iter().filter(|line| !line.is_empty()).take(LONGEST_PREAMBLE).any(|line| split(line).is_some())
}

/// From a first line such as `{1}{1}25.000`.
pub fn stated_rate(lines: &[&str]) -> Option<f64> {
    header(lines).filter(|&rate| is_frame_rate(rate))
}

pub fn parse(lines: &[&str], add: impl Fn(Cue) -> Result<()>) -> Result<()> {
    let rate = stated_rate(lines).unwrap_or(USUAL_RATE);
    let time = |frame: u32| MediaTime::from_seconds(f64::from(frame) / rate);
    let mut sequence = Sequence::default();
    for line in lines.iter().filter_map(|line| split(line)).skip(usize::from(header(lines).is_some())) {
        sequence.push(time(line.start), line.end.map(time), as_markup(line.text).into())?;
    }
    sequence.finish(markup::styled, add)
}

impl Subtitles {
    /// A copy timed for a video of `rate` frames a second, if these count in frames and state no rate of their own.
    pub(crate) fn at_frame_rate(&self, rate: f64) -> Subtitles {
        let Some(assumed) = self.assumed_frame_rate().filter(|_| is_frame_rate(rate)) else { return self.clone() };
        let retime = |time: MediaTime| MediaTime::at(time.since_zero() * (assumed / rate));
        let copy = Self::assuming_frame_rate(rate);
        let added = self
            .cues()
            .into_iter()
            .try_for_each(|cue| copy.add(Cue { start: retime(cue.start), end: retime(cue.end), ..cue }));
        // It cannot fail, since the same cues were within the limits before.
        added.map_or_else(|_| self.clone(), |()| copy)
    }
}

fn is_frame_rate(rate: f64) -> bool {
    (3.0..=1_000.0).contains(&rate)
}

/// A first cue that is a number and has no time to show in is a header, even if it names no usable rate.
fn header(lines: &[&str]) -> Option<f64> {
    let first = lines.iter().find_map(|line| split(line))?;
    let has_no_time = first.start <= 1 && first.end.is_none_or(|end| end <= 1);
    first.text.trim().replace(',', ".").parse().ok().filter(|_| has_no_time)
}

fn split(line: &str) -> Option<Line<'_>> {
    let (start, rest) = line.strip_prefix('{')?.split_once('}')?;
    let (end, text) = rest.trim_start().strip_prefix('{')?.split_once('}')?;
    let end = match end.trim() {
        "" => None,
        frame => Some(frame.parse().ok()?),
    };
    Some(Line { start: start.trim().parse().ok()?, end, text })
}

/// A bar breaks the line, and a slash at a line's start makes it italic.
fn as_markup(text: &str) -> String {
    let mut markup = String::new();
    for line in text.split('|').map(str::trim).filter(|line| !line.is_empty()) {
        if !markup.is_empty() {
            markup.push('\n');
        }
        match line.strip_prefix('/') {
            Some(italic) => markup.extend(["{y:i}", italic.trim_start()]),
            None => markup.push_str(line),
        }
    }
    markup
}
