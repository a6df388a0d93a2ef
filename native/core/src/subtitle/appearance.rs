//! How the user wants subtitles to look.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct SubtitleStyle {
    /// How far subtitles are raised from the bottom, as a share of the picture's height.
    #[serde(rename = "subtitle_position")]
    pub position: f64,
    #[serde(rename = "subtitle_colour")]
    pub colour: [u8; 3],
    #[serde(rename = "subtitle_border")]
    pub border: Border,
    #[serde(rename = "subtitle_ass_override")]
    pub ass_override: AssOverride,
    /// Of picture subtitles, shows only the captions that are marked as forced.
    #[serde(rename = "subtitle_forced_only")]
    pub forced_only: bool,
    /// Under [`AssOverride::Size`], a script's signs grow with its dialogue. It is not remembered.
    #[serde(skip)]
    pub scales_signs: bool,
}

impl Default for SubtitleStyle {
    fn default() -> Self {
        let (border, ass_override) = Default::default();
        Self { position: 0.0, colour: [255; 3], border, ass_override, forced_only: false, scales_signs: false }
    }
}

impl SubtitleStyle {
    /// From `#ff8000`, with or without the sign.
    pub fn colour_from_name(name: &str) -> Option<[u8; 3]> {
        let digits = name.strip_prefix('#').unwrap_or(name);
        let is_whole = digits.len() == 6 && digits.bytes().all(|digit| digit.is_ascii_hexdigit());
        let [_, colour @ ..] = u32::from_str_radix(digits, 16).ok().filter(|_| is_whole)?.to_be_bytes();
        Some(colour)
    }

    pub fn colour_name([red, green, blue]: [u8; 3]) -> String {
        format!("#{red:02x}{green:02x}{blue:02x}")
    }
}

/// What sets the letters off from the picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Border {
    #[default]
    Outline,
    Box,
}

impl Border {
    pub const ALL: [Self; 2] = [Self::Outline, Self::Box];

    pub fn name(self) -> &'static str {
        match self {
            Self::Outline => "outline",
            Self::Box => "box",
        }
    }

    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|border| border.name() == name)
    }
}

/// What of the user's style an ASS script takes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum AssOverride {
    None,
    /// Its dialogue takes the size and the position.
    #[default]
    Size,
    /// Its dialogue looks like plain text, and its signs stay as they are.
    All,
}

impl AssOverride {
    pub const ALL: [Self; 3] = [Self::None, Self::Size, Self::All];

    pub fn name(self) -> &'static str {
        match self {
            Self::None => "none",
            Self::Size => "size",
            Self::All => "all",
        }
    }

    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|extent| extent.name() == name)
    }
}

/// Which of the two tracks that can show at once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slot {
    First,
    /// It shows at the top, as plain text.
    Second,
}

impl Slot {
    pub const ALL: [Self; 2] = [Self::First, Self::Second];
}
