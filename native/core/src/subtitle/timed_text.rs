//! SRT and WebVTT. Only the lines with times are relied on: numbers and blank lines often go astray.

use super::timestamp::time;
use super::{Cue, Place, markup};
use crate::Result;
use crate::time::MediaTime;

pub fn is_one(lines: &[&str]) -> bool {
    is_webvtt(lines) || lines.iter().any(|line| timing(line).is_some())
}

fn is_webvtt(lines: &[&str]) -> bool {
    lines.iter().find(|line| !line.is_empty()).is_some_and(|line| line.starts_with("WEBVTT"))
}

/// A cue as a file writes it.
pub struct RawCue<'a> {
    pub start: MediaTime,
    pub end: MediaTime,
    pub settings: &'a str,
    /// With its tags.
    pub text: String,
}

pub fn parse(lines: &[&str], add: impl Fn(Cue) -> Result<()>) -> Result<()> {
    raw_cues(lines).try_for_each(|RawCue { start, end, settings, text }| {
        add(markup::styled(Cue { start, end, place: place(settings), ..Cue::default() }, &text))
    })
}

pub fn raw_cues<'a>(lines: &'a [&str]) -> impl Iterator<Item = RawCue<'a>> {
    let is_web = is_webvtt(lines);
    let mut timings = lines.iter().enumerate().filter_map(|(at, line)| Some((at, timing(line)?))).peekable();
    std::iter::from_fn(move || {
        let (at, (start, end, settings)) = timings.next()?;
        let next = timings.peek().map_or(lines.len(), |&(next, _)| next);
        Some(RawCue { start, end, settings, text: text_of(&lines[at + 1..next], is_web, next < lines.len()) })
    })
}

/// The text among the lines between two timings, which may end with the next cue's number or name.
fn text_of(mut lines: &[&str], is_web: bool, has_next: bool) -> String {
    let is_number = |line: &str| !line.is_empty() && line.bytes().all(|byte| byte.is_ascii_digit());
    let mut blocks = lines.split(|line| line.is_empty()).filter(|block| !block.is_empty());
    if is_web && lines.first().is_some_and(|line| !line.is_empty()) && blocks.clone().count() > 1 {
        // All after the first blank line is a note, a style or a name.
        lines = blocks.next().unwrap_or_default();
    } else if let Some(last) = lines.iter().rposition(|line| !line.is_empty())
        && has_next
        // A lone number with a blank line after it is a cue's text, in a file without numbers.
        && (last + 1 == lines.len() || lines[..last].last() == Some(&"") && lines[..last].iter().any(|it| !it.is_empty()))
        && (is_number(lines[last]) || is_web && last > 0 && lines[last - 1].is_empty())
    {
        lines = &lines[..last];
    }
    // A damaged timing ends the text too.
    let damaged =
        lines.iter().position(|line| line.contains("-->") && line.starts_with(|it: char| it.is_ascii_digit()));
    let end = damaged.map_or(lines.len(), |at| at - usize::from(at > 0 && is_number(lines[at - 1])));
    lines[..end].iter().filter(|line| !line.is_empty()).copied().collect::<Vec<_>>().join("\n")
}

fn timing(line: &str) -> Option<(MediaTime, MediaTime, &str)> {
    let (start, rest) = line.split_once("->")?;
    let (end, settings) = rest.trim().split_once(char::is_whitespace).unwrap_or((rest, ""));
    Some((time(start.trim_end_matches('-'))?, time(end)?, settings))
}

/// From WebVTT's cue settings.
pub fn place(settings: &str) -> Place {
    let value = |name: &str| settings.split_whitespace().find_map(|it| it.strip_prefix(name)?.split(',').next());
    let share = |name: &str| {
        Some(value(name)?.strip_suffix('%')?.parse::<f32>().ok().filter(|it| (0.0..=100.0).contains(it))? / 100.0)
    };
    let across = match value("align:") {
        Some("left" | "start") => 0.0,
        Some("right" | "end") => 1.0,
        _ => 0.5,
    };
    let counts_from_top = value("line:").is_some_and(|line| !line.starts_with('-') && line != "auto");
    let down = if counts_from_top { 0.0 } else { 1.0 };
    let (x, y) = (share("position:"), share("line:"));
    let at_margin = |side: f32| 0.05 + 0.9 * side;
    Place {
        anchor: [across, down],
        point: x.or(y).map(|_| [x.unwrap_or(at_margin(across)), y.unwrap_or(at_margin(down))]),
    }
}
