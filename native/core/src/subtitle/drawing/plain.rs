//! Plain cues as an ASS script, in the user's style. Its coordinates are pixels.

use unicode_linebreak::linebreaks;

use super::layout::Layout;
use super::wrapping::INVISIBLE_SPACE;
use crate::backend::ScriptEvent;
use crate::subtitle::ass::EVENTS_SECTION;
use crate::subtitle::{Cue, Slot, Style, USUAL_SIZE};

/// As a share of the picture.
const MARGIN: f64 = 0.04;
/// It keeps a backslash from forming an escape with the letter after it.
const WORD_JOINER: char = '\u{2060}';
/// libass's own encoding, with which each line's first letter decides its direction.
const ANY_DIRECTION: i32 = -1;

pub fn header(layout: &Layout) -> String {
    let (visible, style) = (layout.visible(), layout.text_style(1.0));
    let colour = |[red, green, blue, opacity]: [u8; 4]| format!("&H{:02X}{blue:02X}{green:02X}{red:02X}", !opacity);
    let [across, down] = [visible.width, visible.height].map(|side| (f64::from(side) * MARGIN).round());
    format!(
        "[Script Info]\nScriptType: v4.00+\nPlayResX: {}\nPlayResY: {}\nScaledBorderAndShadow: yes\nKerning: yes\n\
         [V4+ Styles]\nFormat: Name, Fontname, Fontsize, PrimaryColour, OutlineColour, BackColour, ScaleX, ScaleY, \
         BorderStyle, Outline, Shadow, Alignment, MarginL, MarginR, MarginV, Encoding\n\
         Style: Default,sans-serif,{:.2},{},{},{},100,100,{},{:.2},{:.2},2,{across},{across},{down},{ANY_DIRECTION}\n\
         {EVENTS_SECTION}",
        visible.width,
        visible.height,
        style.line_height,
        colour(style.colour),
        colour(style.outline_colour),
        colour(style.back_colour),
        style.border_style,
        style.outline,
        style.shadow,
    )
}

pub fn event(cue: &Cue, order: u32, slot: Slot, layout: &Layout) -> ScriptEvent {
    let (visible, whole_text) = (layout.visible(), cue.text());
    let mut text = match slot {
        Slot::First => {
            let [column, row] = cue.place.anchor.map(|side| (side * 2.0) as u32);
            let point = cue.place.point.map(|[x, y]| (x * visible.width as f32, y * visible.height as f32));
            let position = point.map(|(x, y)| format!("\\pos({x:.1},{y:.1})")).unwrap_or_default();
            format!("{{\\an{}{position}}}", 7 - 3 * row + column)
        }
        Slot::Second => "{\\an8}".to_owned(),
    };
    let widest_line = whole_text.lines().map(|line| line.chars().count()).max().unwrap_or(0);
    let may_overflow = widest_line as f64 * layout.letter_height() > f64::from(visible.width) * 0.75;
    let mut breaks = linebreaks(&whole_text).map(|(offset, _)| offset).filter(|_| may_overflow).peekable();
    let (mut offset, mut previous) = (0, ' ');
    for (run, style) in &cue.runs {
        text += &tags(style, slot, layout);
        for character in run.chars() {
            if breaks.next_if_eq(&offset).is_some() && !previous.is_whitespace() {
                text += INVISIBLE_SPACE;
            }
            match character {
                '\n' => text += "\\N",
                '{' | '}' => text.extend(['\\', character]),
                '\\' => text.extend([character, WORD_JOINER]),
                _ => text.push(character),
            }
            (offset, previous) = (offset + character.len_utf8(), character);
        }
    }
    // A margin of 0 stands for the style's.
    let is_at_top = slot == Slot::Second || cue.place.anchor[1] == 0.0;
    let top_margin = (f64::from(visible.height) * MARGIN).round() as i32 + layout.covered_top_rows();
    let margin = if is_at_top { top_margin } else { 0 };
    ScriptEvent { start: cue.start, end: cue.end, order, fields: format!("0,Default,,0,0,{margin},,{text}") }
}

/// A second track may be a script, whose sizes and colours need its outlines and places.
fn tags(style: &Style, slot: Slot, layout: &Layout) -> String {
    let usual = Style::default();
    let own = if slot == Slot::First { style } else { &usual };
    let [red, green, blue] = if own.colour == usual.colour { layout.style.colour } else { own.colour };
    let line_height = layout.text_style(1.0).line_height * f64::from(own.size / USUAL_SIZE);
    let [bold, italic, underlined, struck_out] =
        [style.is_bold, style.is_italic, style.is_underlined, style.is_struck_out].map(u8::from);
    format!(
        "{{\\b{bold}\\i{italic}\\u{underlined}\\s{struck_out}\\c&H{blue:02X}{green:02X}{red:02X}&\\fs{line_height:.2}}}"
    )
}
