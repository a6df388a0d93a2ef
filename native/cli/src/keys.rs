//! The keys, which are mpv's where it has one.

use winit::keyboard::{Key, ModifiersState, NamedKey};
use zeroplay_core::time::Span;

use crate::script::{Dial, Kind, Step};
use crate::subtitle_style::Restyle;

const SPEED_FACTOR: f64 = 1.1;
const ZOOM_FACTOR: f64 = 1.1;
const PAN_STEP: f64 = 0.05;
const ADJUSTMENT_STEP: f64 = 2.0;

pub fn step_for(key: Key<&str>, modifiers: ModifiersState) -> Option<Step> {
    let (has_control, has_alt) = (modifiers.control_key(), modifiers.alt_key());
    let skip = |seconds: i64| Step::Skip(Span::from_millis(seconds * 1_000));
    Some(match key {
        Key::Character("+" | "=") if has_control => Step::Nudge(Dial::AudioDelay, 0.1),
        Key::Character("-") if has_control => Step::Nudge(Dial::AudioDelay, -0.1),
        Key::Character("+" | "=") if has_alt => Step::Scale(Dial::Zoom, ZOOM_FACTOR),
        Key::Character("-") if has_alt => Step::Scale(Dial::Zoom, ZOOM_FACTOR.recip()),
        // The view moves with the arrow, so the picture moves against it.
        Key::Named(NamedKey::ArrowLeft) if has_alt => Step::Nudge(Dial::PanX, PAN_STEP),
        Key::Named(NamedKey::ArrowRight) if has_alt => Step::Nudge(Dial::PanX, -PAN_STEP),
        Key::Named(NamedKey::ArrowUp) if has_alt => Step::Nudge(Dial::PanY, PAN_STEP),
        Key::Named(NamedKey::ArrowDown) if has_alt => Step::Nudge(Dial::PanY, -PAN_STEP),
        Key::Named(NamedKey::Backspace) if has_alt => Step::ResetZoom,
        Key::Named(NamedKey::Space | NamedKey::MediaPlayPause) | Key::Character("p") => Step::TogglePause,
        Key::Named(NamedKey::ArrowLeft) => skip(-5),
        Key::Named(NamedKey::ArrowRight) => skip(5),
        Key::Named(NamedKey::ArrowDown) => skip(-60),
        Key::Named(NamedKey::ArrowUp) => skip(60),
        Key::Named(NamedKey::PageUp) => Step::Chapter(1),
        Key::Named(NamedKey::PageDown) => Step::Chapter(-1),
        Key::Named(NamedKey::Backspace) => Step::Set(Dial::Speed, 1.0),
        Key::Named(NamedKey::Enter) | Key::Character(">") => Step::Next,
        Key::Named(NamedKey::Escape) => Step::Quit,
        Key::Character(character) => match character {
            "q" | "Q" => Step::Quit,
            "<" => Step::Previous,
            "." => Step::Frame(1),
            "," => Step::Frame(-1),
            "[" => Step::Scale(Dial::Speed, SPEED_FACTOR.recip()),
            "]" => Step::Scale(Dial::Speed, SPEED_FACTOR),
            "{" => Step::Scale(Dial::Speed, 0.5),
            "}" => Step::Scale(Dial::Speed, 2.0),
            "9" | "/" => Step::Nudge(Dial::Volume, -5.0),
            "0" | "*" => Step::Nudge(Dial::Volume, 5.0),
            "v" => Step::Nudge(Dial::Boost, -3.0),
            "V" => Step::Nudge(Dial::Boost, 3.0),
            "m" => Step::ToggleMute,
            "z" => Step::Nudge(Dial::SubtitleDelay, -0.1),
            "Z" | "x" => Step::Nudge(Dial::SubtitleDelay, 0.1),
            "F" => Step::Nudge(Dial::SubtitleScale, -0.1),
            "G" => Step::Nudge(Dial::SubtitleScale, 0.1),
            "_" => Step::NextTrack(Kind::Video),
            "#" => Step::NextTrack(Kind::Audio),
            "j" => Step::NextTrack(Kind::Subtitle),
            "J" => Step::NextTrack(Kind::SecondSubtitle),
            "t" => Step::Nudge(Dial::SubtitleRaise, 2.0),
            "T" => Step::Nudge(Dial::SubtitleRaise, -2.0),
            "y" => Step::Restyle(Restyle::Colour(None)),
            "Y" => Step::Restyle(Restyle::Border(None)),
            "u" => Step::Restyle(Restyle::AssOverride(None)),
            "k" => Step::Restyle(Restyle::ToggleForcedOnly),
            "l" => Step::MarkRepeat,
            "L" => Step::ToggleLoop,
            "s" => Step::SaveFrame,
            "o" => Step::ShowProgress,
            "b" => Step::NextSmooth,
            "c" => Step::NextFilter,
            "n" => Step::Scaling(None),
            "d" => Step::Deinterlace(None),
            "A" => Step::Aspect(None),
            "1" => Step::Nudge(Dial::Contrast, -ADJUSTMENT_STEP),
            "2" => Step::Nudge(Dial::Contrast, ADJUSTMENT_STEP),
            "3" => Step::Nudge(Dial::Brightness, -ADJUSTMENT_STEP),
            "4" => Step::Nudge(Dial::Brightness, ADJUSTMENT_STEP),
            "7" => Step::Nudge(Dial::Saturation, -ADJUSTMENT_STEP),
            "8" => Step::Nudge(Dial::Saturation, ADJUSTMENT_STEP),
            "e" => Step::NextQuality,
            "r" => Step::NextRenderer,
            "i" | "I" => Step::ToggleStats,
            _ => return None,
        },
        _ => return None,
    })
}
