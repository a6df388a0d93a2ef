//! LRC lyrics: `[01:02.50]A line`.

use std::rc::Rc;

use super::sequence::Sequence;
use super::{Cue, Style, markup, timestamp};
use crate::time::{MediaTime, Span};
use crate::{Result, limits};

/// How many lines of titles and credits may come before the first timed one.
const LONGEST_PREAMBLE: usize = 50;

pub fn is_one(lines: &[&str]) -> bool {
    lines.iter().filter(|line| !line.is_empty()).take(LONGEST_PREAMBLE).any(|line| stamp(line, '[', b']').is_some())
}

pub fn parse(lines: &[&str], add: impl Fn(Cue) -> Result<()>) -> Result<()> {
    let offset = lines.iter().find_map(|line| offset(line)).unwrap_or_default();
    let mut sequence = Sequence::default();
    for line in lines {
        let text: Rc<str> = words(line).trim().into();
        let mut rest = *line;
        while let Some((start, after)) = stamp(rest, '[', b']') {
            sequence.push(start - offset, None, text.clone())?;
            rest = after.trim_start();
        }
    }
    sequence.finish(write, add)
}

/// Lyrics have no markup.
fn write(mut cue: Cue, text: &str) -> Cue {
    text.chars().for_each(|character| cue.append(character, Style::default()));
    cue
}

/// `[offset:+500]` shows everything half a second sooner.
fn offset(line: &str) -> Option<Span> {
    let (name, value) = line.strip_prefix('[')?.strip_suffix(']')?.split_once(':')?;
    name.trim().eq_ignore_ascii_case("offset").then(|| value.trim().parse().ok().map(Span::from_millis))?
}

/// The time in brackets that `text` starts with, and what follows it.
fn stamp(text: &str, opening: char, closing: u8) -> Option<(MediaTime, &str)> {
    if !text.starts_with(opening) {
        return None;
    }
    let inside = markup::enclosed(text, closing)?;
    let time = match inside.rsplit_once(':')? {
        // Songs are short: `01:02:50` has hundredths, not hours.
        (whole, fraction) if whole.contains(':') && !fraction.contains(['.', ',']) => {
            timestamp::time(&format!("{whole}.{fraction}"))
        }
        _ => timestamp::time(inside),
    };
    Some((time?, &text[inside.len() + 2..]))
}

/// A line without its stamps, whether they are its own or a word's.
fn words(mut line: &str) -> String {
    let mut words = String::new();
    while let Some(character) = line.chars().next().filter(|_| words.len() < limits::CUE_TEXT_BYTES) {
        if let Some((_, after)) = stamp(line, '[', b']').or_else(|| stamp(line, '<', b'>')) {
            line = if words.ends_with(' ') { after.trim_start() } else { after };
            continue;
        }
        words.push(if character.is_control() { ' ' } else { character });
        line = &line[character.len_utf8()..];
    }
    words
}
