//! TTML, and DFXP as its drafts were called.

use roxmltree::Node;

use super::ttml_style::{Properties, Sheet};
use super::ttml_time::{Interval, Rates};
use super::{Cue, Place, Style};
use crate::xml::{self, attribute};
use crate::{ErrorKind, Result};

/// A paragraph whose words come and go more often than this shows whole.
const MAX_CHANGES: usize = 64;

pub fn is_one(text: &str) -> bool {
    let mut names = text.split('<').skip(1).filter_map(|tag| tag.split([' ', '\t', '\n', '>', '/']).next());
    text.trim_start().starts_with('<') && names.any(|name| name == "tt" || name.ends_with(":tt"))
}

/// A text that nothing ends gets the latest end there is.
pub(super) fn parse(text: &str, add: impl Fn(Cue) -> Result<()>) -> Result<()> {
    let document = xml::parse(text, "the subtitles'")?;
    let root = document.root_element();
    if root.tag_name().name() != "tt" {
        return Err(ErrorKind::Unreadable.because("this XML is not TTML"));
    }
    let reader = Reader { rates: Rates::of(root), sheet: Sheet::of(root) };
    let context = Context {
        interval: Interval::ALWAYS,
        properties: Properties::default(),
        region: Properties::default(),
        keeps_line_breaks: attribute(root, "space") == Some("preserve"),
    };
    reader.read_blocks(root, context, &add)
}

/// What an element hands down to those inside it.
#[derive(Clone, Copy)]
struct Context {
    interval: Interval,
    properties: Properties,
    region: Properties,
    keeps_line_breaks: bool,
}

/// A stretch of a paragraph's text.
struct Piece<'a> {
    text: &'a str,
    interval: Interval,
    style: Style,
    keeps_line_breaks: bool,
}

impl<'a> Piece<'a> {
    fn new(text: &'a str, context: Context) -> Self {
        let Context { interval, properties, region, keeps_line_breaks } = context;
        Self { text, interval, style: properties.over(region).style(), keeps_line_breaks }
    }
}

/// Its methods recurse no deeper than `xml::parse` lets a document nest.
struct Reader<'a> {
    rates: Rates,
    sheet: Sheet<'a>,
}

impl Reader<'_> {
    fn enter(&self, element: Node, outer: Context) -> Result<Context> {
        Ok(Context {
            interval: self.rates.interval(element, outer.interval)?,
            properties: self.sheet.properties(element).over(outer.properties),
            region: self.sheet.region(element).unwrap_or(outer.region),
            keeps_line_breaks: attribute(element, "space").map_or(outer.keeps_line_breaks, |it| it == "preserve"),
        })
    }

    fn read_blocks(&self, parent: Node, mut outer: Context, add: &impl Fn(Cue) -> Result<()>) -> Result<()> {
        let is_sequence = attribute(parent, "timeContainer") == Some("seq");
        for block in parent.children().filter(|node| matches!(node.tag_name().name(), "body" | "div" | "p")) {
            let context = self.enter(block, outer)?;
            if block.tag_name().name() == "p" {
                let mut pieces = Vec::new();
                self.gather(block, context, &mut pieces)?;
                add_paragraph(&pieces, context.properties.over(context.region).place(), add)?;
            } else {
                self.read_blocks(block, context, add)?;
            }
            if is_sequence && context.interval.end < outer.interval.end {
                outer.interval.start = context.interval.end;
            }
        }
        Ok(())
    }

    fn gather<'a>(&self, parent: Node<'a, '_>, context: Context, pieces: &mut Vec<Piece<'a>>) -> Result<()> {
        for node in parent.children() {
            match node.tag_name().name() {
                "span" => self.gather(node, self.enter(node, context)?, pieces)?,
                "br" => pieces.push(Piece { keeps_line_breaks: true, ..Piece::new("\n", context) }),
                _ if node.is_text() => pieces.push(Piece::new(node.text().unwrap_or_default(), context)),
                _ => {}
            }
        }
        Ok(())
    }
}

/// One cue for each stretch of time in which the same pieces show.
fn add_paragraph(pieces: &[Piece], place: Place, add: &impl Fn(Cue) -> Result<()>) -> Result<()> {
    let worded = pieces.iter().filter(|piece| !piece.text.trim().is_empty());
    let mut changes: Vec<_> = worded.flat_map(|piece| [piece.interval.start, piece.interval.end]).collect();
    changes.sort();
    changes.dedup();
    if changes.len() > MAX_CHANGES {
        changes.drain(1..changes.len() - 1);
    }
    for (&start, &end) in changes.iter().zip(changes.iter().skip(1)) {
        let showing = pieces.iter().filter(|piece| piece.interval.start < end && start < piece.interval.end);
        let cue = written(Cue { start, end, place, ..Cue::default() }, showing);
        if !cue.is_blank() {
            add(cue)?;
        }
    }
    Ok(())
}

/// Spaces and line breaks count only between words, where a stretch of them is one.
fn written<'a>(mut cue: Cue, pieces: impl Iterator<Item = &'a Piece<'a>>) -> Cue {
    let mut gap = None;
    for piece in pieces {
        for character in piece.text.chars() {
            if character == '\n' && piece.keeps_line_breaks {
                gap = Some(('\n', piece.style));
            } else if character.is_ascii_whitespace() {
                gap = gap.or(Some((' ', piece.style)));
            } else {
                if let Some((gap, style)) = gap.take().filter(|_| !cue.runs.is_empty()) {
                    cue.append(gap, style);
                }
                cue.append(character, piece.style);
            }
        }
    }
    cue
}
