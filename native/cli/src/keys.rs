//! The keys, which are mpv's where it has one.

use winit::keyboard::{Key, NamedKey};
use zeroplay_core::time::Span;

use crate::script::{Dial, Kind, Step};
use crate::subtitle_style::Restyle;

const SPEED_FACTOR: f64 = 1.1;

pub fn step_for(key: Key<&str>, has_control: bool) -> Option<Step> {
    let skip = |seconds: i64| Step::Skip(Span::from_millis(seconds * 1_000));
    Some(match key {
        Key::Character("+" | "=") if has_control => Step::Nudge(Dial::AudioDelay, 0.1),
        Key::Character("-") if has_control => Step::Nudge(Dial::AudioDelay, -0.1),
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
            "e" => Step::NextQuality,
            "r" => Step::NextRenderer,
            "i" | "I" => Step::ToggleStats,
            _ => return None,
        },
        _ => return None,
    })
}
