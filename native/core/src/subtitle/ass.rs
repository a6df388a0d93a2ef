//! ASS and SSA. libass draws the events as they are. The cues, for whoever lays text out without it, have only
//! position, colour, bold, italic and size.

use std::collections::HashMap;
use std::sync::Arc;

use super::ass_tags::{self, USUAL_CANVAS, anchor, number, point, size};
use super::event::ScriptEvent;
use super::list::Form;
use super::timestamp::time;
use super::{Cue, Place, Style, Subtitles};
use crate::Result;

const USUAL_EVENT_FORMAT: &str = "layer,start,end,style,name,marginl,marginr,marginv,effect,text";
/// The end of every header, since events are kept with their fields in the usual order.
pub const EVENTS_SECTION: &str =
    "[Events]\nFormat: Layer, Start, End, Style, Name, MarginL, MarginR, MarginV, Effect, Text\n";

/// A style has 23 fields. Past these, a format's fields and a script's styles are left out.
const MAX_FIELDS: usize = 64;
const MAX_STYLES: usize = 100_000;

/// A script's header.
#[derive(Default)]
pub struct Script {
    canvas: [Option<f32>; 2],
    /// By their names in lower case.
    styles: HashMap<String, (Style, Place)>,
}

pub fn read(lines: &[&str]) -> Result<Subtitles> {
    let subtitles = Subtitles::default();
    subtitles.set_form(Form::Script(header_of(lines.iter().copied())));
    Script::parse(lines.iter().copied(), |script, event| script.add_event(event, &subtitles))?;
    Ok(subtitles)
}

/// All of a script but its events, which may be followed by its fonts.
pub fn header_of<'a>(lines: impl Iterator<Item = &'a str>) -> Arc<str> {
    let (mut header, mut is_among_events) = (String::new(), false);
    for line in lines {
        if line.starts_with('[') {
            is_among_events = line.eq_ignore_ascii_case("[events]");
        }
        if !is_among_events {
            header.extend([line, "\n"]);
        }
    }
    (header + EVENTS_SECTION).into()
}

impl Script {
    pub fn of_header(header: &str) -> Self {
        Self::parse(header.lines().map(str::trim), |_, _| Ok(())).unwrap_or_default()
    }

    pub fn add_event(&self, event: ScriptEvent, subtitles: &Subtitles) -> Result<()> {
        let cue =
            self.styled(Cue { start: event.start, end: event.end, ..Cue::default() }, event.style(), event.text());
        subtitles.add_event(event, cue)
    }

    fn parse<'a>(lines: impl Iterator<Item = &'a str>, add: impl Fn(&Self, ScriptEvent) -> Result<()>) -> Result<Self> {
        let fields_of = |format: &'a str| format.split(',').take(MAX_FIELDS).map(str::trim).collect::<Vec<_>>();
        let (mut script, mut format, mut is_ssa) = (Self::default(), fields_of(USUAL_EVENT_FORMAT), false);
        for (order, line) in (0..).zip(lines) {
            if line.starts_with('[') {
                (format, is_ssa) = (fields_of(USUAL_EVENT_FORMAT), line.eq_ignore_ascii_case("[v4 styles]"));
            }
            let Some((key, value)) = line.split_once(':') else { continue };
            let field = |name: &str| {
                let at = format.iter().position(|it| it.eq_ignore_ascii_case(name))?;
                value.splitn(format.len(), ',').nth(at).map(str::trim)
            };
            match &*key.trim().to_ascii_lowercase() {
                "playresx" => script.canvas[0] = number(value).filter(|&it| it > 0.0),
                "playresy" => script.canvas[1] = number(value).filter(|&it| it > 0.0),
                "format" => format = fields_of(value),
                "style" if script.styles.len() < MAX_STYLES => script.add_style(field, is_ssa),
                "dialogue" => {
                    if let (Some(start), Some(end)) = (field("start").and_then(time), field("end").and_then(time)) {
                        let names = ["layer", "style", "name", "marginl", "marginr", "marginv", "effect", "text"];
                        let fields = names.map(|name| field(name).unwrap_or_default()).join(",");
                        add(&script, ScriptEvent { start, end, order, fields })?;
                    }
                }
                _ => {}
            }
        }
        Ok(script)
    }

    /// `cue`, with an event's text as its runs.
    pub fn styled(&self, mut cue: Cue, style_name: &str, text: &str) -> Cue {
        let (base, place) = self.named(style_name).or_else(|| self.named("default")).unwrap_or_default();
        let (mut style, mut is_drawing, mut is_invisible, mut rest) = (base, false, false, text);
        cue.place = place;
        while !rest.is_empty() {
            let block = rest.split_once('{').and_then(|(plain, after)| Some((plain, after.split_once('}')?)));
            let (plain, (tags, after)) = block.unwrap_or((rest, ("", "")));
            let plain = plain.replace("\\N", "\n").replace("\\n", " ").replace("\\h", "\u{a0}");
            let shown = plain.chars().filter(|_| !is_drawing && !is_invisible);
            shown.for_each(|character| cue.append(character, style));
            is_invisible = makes_invisible(tags).unwrap_or(is_invisible);
            is_drawing = self.apply(tags, base, &mut style, &mut cue.place).unwrap_or(is_drawing);
            rest = after;
        }
        cue
    }

    /// Carries out a block of tags. Returns whether a drawing begins or ends.
    fn apply(&self, tags: &str, base: Style, style: &mut Style, place: &mut Place) -> Option<bool> {
        let mut is_drawing = None;
        for (name, value) in ass_tags::split(tags) {
            match name {
                "b" => style.is_bold = number(value).map_or(base.is_bold, |it| it == 1.0 || it >= 600.0),
                "i" => style.is_italic = number(value).map_or(base.is_italic, |it| it != 0.0),
                "c" => style.colour = colour(value).unwrap_or(base.colour),
                "fs" => style.size = size(value, self.canvas()).unwrap_or(base.size),
                "an" => place.anchor = anchor(value, false).unwrap_or(place.anchor),
                "a" => place.anchor = anchor(value, true).unwrap_or(place.anchor),
                "pos" | "move" => place.point = point(value, self.canvas()),
                "p" => is_drawing = number(value).map(|it| it != 0.0),
                "r" => *style = self.named(value).map_or(base, |(style, _)| style),
                _ => {}
            }
        }
        is_drawing
    }

    fn add_style<'a>(&mut self, field: impl Fn(&str) -> Option<&'a str>, is_ssa: bool) {
        let (usual, is_set) = (Style::default(), |name| field(name).and_then(number).is_some_and(|it| it != 0.0));
        let style = Style {
            colour: field("primarycolour").and_then(colour).unwrap_or(usual.colour),
            is_bold: is_set("bold"),
            is_italic: is_set("italic"),
            size: field("fontsize").and_then(|it| size(it, self.canvas())).unwrap_or(usual.size),
            ..usual
        };
        let place = field("alignment").and_then(|it| anchor(it, is_ssa)).map(|anchor| Place { anchor, point: None });
        self.styles.insert(field("name").unwrap_or_default().to_ascii_lowercase(), (style, place.unwrap_or_default()));
    }

    fn named(&self, name: &str) -> Option<(Style, Place)> {
        self.styles.get(&name.trim_start_matches('*').to_ascii_lowercase()).copied()
    }

    fn canvas(&self) -> [f32; 2] {
        match self.canvas {
            [None, None] => USUAL_CANVAS,
            [width, height] => [(width, height, 4.0 / 3.0), (height, width, 0.75)]
                .map(|(own, other, ratio)| own.or(other.map(|it| it * ratio)).unwrap_or(1.0)),
        }
    }
}

/// Whether a block of tags hides its text for good or shows it again, if it does either.
fn makes_invisible(tags: &str) -> Option<bool> {
    let (_, alpha) = tags.rsplit_once("\\alpha")?;
    Some(alpha.trim_start_matches(['&', 'H', 'h']).to_ascii_lowercase().starts_with("ff") && !tags.contains("\\t("))
}

/// `&HAABBGGRR&`, or the same number in decimal.
fn colour(text: &str) -> Option<[u8; 3]> {
    let text = text.trim_matches(['&', ' ']);
    let code = text.strip_prefix(['H', 'h']).map_or_else(|| text.parse(), |hex| i64::from_str_radix(hex, 16)).ok()?;
    let [red, green, blue, ..] = code.to_le_bytes();
    Some([red, green, blue])
}
