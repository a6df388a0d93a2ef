//! Changes to the look of subtitles, by a key or a script.

use zeroplay_core::subtitle::{AssOverride, Border, SubtitleStyle};

/// White, yellow, cyan and green.
const COLOURS: [[u8; 3]; 4] = [[255, 255, 255], [255, 230, 0], [0, 230, 255], [110, 255, 110]];

/// `None` means the next in turn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Restyle {
    Colour(Option<[u8; 3]>),
    Border(Option<Border>),
    AssOverride(Option<AssOverride>),
    ToggleForcedOnly,
}

impl Restyle {
    /// Copies only the part that it changes, since the rest may be from flags that are for one run.
    pub fn copy(self, from: &SubtitleStyle, to: &mut SubtitleStyle) {
        match self {
            Self::Colour(_) => to.colour = from.colour,
            Self::Border(_) => to.border = from.border,
            Self::AssOverride(_) => to.ass_override = from.ass_override,
            Self::ToggleForcedOnly => to.forced_only = from.forced_only,
        }
    }

    /// Returns what to tell the user.
    pub fn apply(self, style: &mut SubtitleStyle) -> String {
        match self {
            Self::Colour(colour) => {
                style.colour = colour.unwrap_or(after(style.colour, &COLOURS));
                format!("Subtitle colour: {}", SubtitleStyle::colour_name(style.colour))
            }
            Self::Border(border) => {
                style.border = border.unwrap_or(after(style.border, &Border::ALL));
                format!("Subtitle border: {}", style.border.name())
            }
            Self::AssOverride(extent) => {
                style.ass_override = extent.unwrap_or(after(style.ass_override, &AssOverride::ALL));
                format!("ASS override: {}", style.ass_override.name())
            }
            Self::ToggleForcedOnly => {
                style.forced_only = !style.forced_only;
                format!("Picture subtitles: {}", if style.forced_only { "forced only" } else { "all" })
            }
        }
    }
}

fn after<T: Copy + PartialEq>(current: T, all: &[T]) -> T {
    all[all.iter().position(|&it| it == current).map_or(0, |at| (at + 1) % all.len())]
}

pub fn colour(text: &str) -> Result<[u8; 3], String> {
    SubtitleStyle::colour_from_name(text).ok_or_else(|| "expected red, green and blue, as in ffe600".to_owned())
}
