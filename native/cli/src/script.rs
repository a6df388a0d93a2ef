//! What a user can ask of a running player, by key or by `--script`.

use std::collections::VecDeque;
use std::ops::RangeInclusive;
use std::str::FromStr;

use zeroplay_core::effects::{Filter, HdrMode, Smooth};
use zeroplay_core::geometry::Size;
use zeroplay_core::picture::{Deinterlace, Framing, PictureSettings, Scale};
use zeroplay_core::platform::RenderPath;
use zeroplay_core::subtitle::{AssOverride, Border};
use zeroplay_core::time::{MediaTime, Span};
use zeroplay_core::{DecoderChoice, Repeat};

use crate::args::{self, QualityChoice};
use crate::picture_flags::{self, AspectChoice};
use crate::subtitle_style::{self, Restyle};

/// A setting that is a number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Dial {
    Speed,
    Volume,
    AudioDelay,
    SubtitleDelay,
    SubtitleScale,
    Boost,
    SubtitleRaise,
    Brightness,
    Contrast,
    Saturation,
    Zoom,
    PanX,
    PanY,
}

impl Dial {
    pub const ALL: [Self; 13] = [
        Self::Speed,
        Self::Volume,
        Self::AudioDelay,
        Self::SubtitleDelay,
        Self::SubtitleScale,
        Self::Boost,
        Self::SubtitleRaise,
        Self::Brightness,
        Self::Contrast,
        Self::Saturation,
        Self::Zoom,
        Self::PanX,
        Self::PanY,
    ];

    pub fn range(self) -> RangeInclusive<f64> {
        match self {
            Self::Speed => 0.01..=100.0,
            Self::Volume | Self::SubtitleRaise => 0.0..=100.0,
            Self::AudioDelay | Self::SubtitleDelay => -3_600.0..=3_600.0,
            Self::SubtitleScale => 0.2..=5.0,
            Self::Boost => 0.0..=18.0,
            Self::Brightness | Self::Contrast | Self::Saturation => PictureSettings::ADJUSTMENTS,
            Self::Zoom => Framing::ZOOMS,
            Self::PanX | Self::PanY => Framing::PANS,
        }
    }

    pub fn parse(self, text: &str) -> Result<f64, String> {
        args::number(text, *self.range().start(), *self.range().end())
    }

    pub fn describe(self, value: f64) -> String {
        match self {
            Self::Speed => format!("Speed {value:.2}"),
            Self::Volume => format!("Volume {value:.0}%"),
            Self::AudioDelay => format!("Audio delay {value:.1} s"),
            Self::SubtitleDelay => format!("Subtitle delay {value:.1} s"),
            Self::SubtitleScale => format!("Subtitle size {value:.1}"),
            Self::SubtitleRaise => format!("Subtitles raised by {value:.0}%"),
            Self::Boost => format!("Volume boost {value:.0} dB"),
            Self::Brightness => format!("Brightness {value:.0}"),
            Self::Contrast => format!("Contrast {value:.0}"),
            Self::Saturation => format!("Saturation {value:.0}"),
            Self::Zoom => format!("Zoom {value:.2}"),
            Self::PanX => format!("Moved right by {value:.2}"),
            Self::PanY => format!("Moved down by {value:.2}"),
        }
    }
}

/// Of a track.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Video,
    Audio,
    Subtitle,
    SecondSubtitle,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Video => "Video",
            Self::Audio => "Audio",
            Self::Subtitle => "Subtitle",
            Self::SecondSubtitle => "Second subtitle",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    Wait(Span),
    Seek(MediaTime),
    Skip(Span),
    Pause,
    Resume,
    TogglePause,
    Scrub(MediaTime),
    /// One frame on or back.
    Frame(i32),
    Set(Dial, f64),
    Nudge(Dial, f64),
    Scale(Dial, f64),
    ToggleMute,
    Track(Kind, Option<u32>),
    NextTrack(Kind),
    Restyle(Restyle),
    /// This many chapters on or back.
    Chapter(i32),
    Decoder(DecoderChoice),
    Quality(QualityChoice),
    NextQuality,
    Repeat(Repeat),
    MarkRepeat,
    ToggleLoop,
    Next,
    Previous,
    SaveFrame,
    ShowProgress,
    Resize(Size),
    Renderer(RenderPath),
    NextRenderer,
    Smooth(Smooth),
    NextSmooth,
    /// By its place among those that are built in.
    Filter(usize),
    NextFilter,
    Hdr(HdrMode),
    /// For these three, `None` is the next one.
    Scaling(Option<Scale>),
    Deinterlace(Option<Deinterlace>),
    Aspect(Option<AspectChoice>),
    ResetZoom,
    ToggleStats,
    Quit,
}

#[derive(Clone, Debug, Default)]
pub struct Script(pub VecDeque<Step>);

impl Script {
    /// Whether it will still do something that is worth outstaying the end of the file for.
    pub fn has_work_left(&self) -> bool {
        self.0.iter().take_while(|&&step| step != Step::Quit).any(|step| !matches!(step, Step::Wait(_)))
    }
}

impl FromStr for Script {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let steps = text.split([';', '\n']).map(str::trim).filter(|step| !step.is_empty());
        steps.map(|step| parse(step).map_err(|why| format!("in {step:?}: {why}"))).collect::<Result<_, _>>().map(Self)
    }
}

fn parse(step: &str) -> Result<Step, String> {
    let set = |dial: Dial, text| dial.parse(text).map(|value| Step::Set(dial, value));
    let track = |kind, text: &str| {
        text.parse().map(|index| Step::Track(kind, Some(index))).map_err(|_| "expected a track's number")
    };
    Ok(match *step.split_whitespace().collect::<Vec<_>>() {
        ["wait", seconds] => Step::Wait(args::time(seconds)?.since_zero()),
        ["seek", seconds] => Step::Seek(args::time(seconds)?),
        ["pause"] => Step::Pause,
        ["resume"] => Step::Resume,
        ["scrub", seconds] => Step::Scrub(args::time(seconds)?),
        ["step"] => Step::Frame(1),
        ["back"] => Step::Frame(-1),
        ["speed", speed] => set(Dial::Speed, speed)?,
        ["volume", volume] => set(Dial::Volume, volume)?,
        ["audio-delay", seconds] => set(Dial::AudioDelay, seconds)?,
        ["sub-delay", seconds] => set(Dial::SubtitleDelay, seconds)?,
        ["sub-scale", scale] => set(Dial::SubtitleScale, scale)?,
        ["sub-raise", percent] => set(Dial::SubtitleRaise, percent)?,
        ["sub-colour", colour] => Step::Restyle(Restyle::Colour(Some(subtitle_style::colour(colour)?))),
        ["sub-border", name] => {
            Step::Restyle(Restyle::Border(Some(Border::from_name(name).ok_or("expected outline or box")?)))
        }
        ["sub-ass-override", name] => {
            Step::Restyle(Restyle::AssOverride(Some(AssOverride::from_name(name).ok_or("expected none, size or all")?)))
        }
        ["sub-forced-only"] => Step::Restyle(Restyle::ToggleForcedOnly),
        ["volume-boost", decibels] => set(Dial::Boost, decibels)?,
        ["chapter", "next"] => Step::Chapter(1),
        ["chapter", "previous"] => Step::Chapter(-1),
        ["decoder", name] => {
            Step::Decoder(DecoderChoice::from_name(name).ok_or("expected auto, hardware, software or built-in")?)
        }
        ["quality", choice] => Step::Quality(args::quality(choice)?),
        ["mute"] => Step::ToggleMute,
        ["audio", "off"] => Step::Track(Kind::Audio, None),
        ["sub", "off"] => Step::Track(Kind::Subtitle, None),
        ["sub2", "off"] => Step::Track(Kind::SecondSubtitle, None),
        ["sub2", index] => track(Kind::SecondSubtitle, index)?,
        ["video", index] => track(Kind::Video, index)?,
        ["audio", index] => track(Kind::Audio, index)?,
        ["sub", index] => track(Kind::Subtitle, index)?,
        ["repeat", "off"] => Step::Repeat(Repeat::Off),
        ["repeat", from, to] => Step::Repeat(Repeat::Between(args::time(from)?, args::time(to)?)),
        ["next"] => Step::Next,
        ["previous"] => Step::Previous,
        ["save"] => Step::SaveFrame,
        ["resize", size] => Step::Resize(args::size(size)?),
        ["renderer", name] => Step::Renderer(RenderPath::from_name(name).ok_or("expected vulkan, gl or direct")?),
        ["smooth", name] => Step::Smooth(Smooth::from_name(name).ok_or("expected off, blend, motion or system")?),
        ["filter", name] => Step::Filter(
            Filter::BUILT_IN.iter().position(|it| it.name() == name).ok_or("expected off, sharpen or deband")?,
        ),
        ["hdr", name] => Step::Hdr(HdrMode::from_name(name).ok_or("expected auto or tone-map")?),
        ["scale", name] => Step::Scaling(Some(Scale::from_name(name).ok_or("expected fast, good or best")?)),
        ["deinterlace", name] => {
            Step::Deinterlace(Some(Deinterlace::from_name(name).ok_or("expected auto, on or off")?))
        }
        ["brightness", amount] => set(Dial::Brightness, amount)?,
        ["contrast", amount] => set(Dial::Contrast, amount)?,
        ["saturation", amount] => set(Dial::Saturation, amount)?,
        ["aspect", ratio] => Step::Aspect(Some(picture_flags::aspect(ratio)?)),
        ["zoom", factor] => set(Dial::Zoom, factor)?,
        ["pan-x", share] => set(Dial::PanX, share)?,
        ["pan-y", share] => set(Dial::PanY, share)?,
        ["stats"] => Step::ToggleStats,
        ["quit"] => Step::Quit,
        _ => {
            return Err(
                "expected a step such as wait 1, seek 5, pause or quit; docs/command-line.md lists all".to_owned()
            );
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn steps_are_read_in_order_whatever_the_spacing() {
        let script: Script = " wait  0.5;renderer gl ;; quit".parse().unwrap();
        assert_eq!(script.0, [Step::Wait(Span::from_millis(500)), Step::Renderer(RenderPath::Gl), Step::Quit]);
    }

    #[test]
    fn an_error_names_the_step() {
        assert!("pause; wait soon".parse::<Script>().unwrap_err().contains("\"wait soon\""));
    }
}
