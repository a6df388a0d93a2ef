//! The flags that choose how the picture is scaled, deinterlaced, adjusted and placed.

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use zeroplay_core::geometry::Size;
use zeroplay_core::picture::{Deinterlace, Framing, PictureSettings, Scale};

use crate::args::number;
use crate::script::Dial;

/// What the `A` key goes through, after the file's own.
const USUAL_ASPECTS: [f64; 3] = [16.0 / 9.0, 4.0 / 3.0, 2.35];

#[derive(Args)]
pub struct PictureFlags {
    /// How well the picture is enlarged and shrunk. A GPU that cannot keep up gets the one before
    #[arg(long, value_name = "QUALITY", default_value = "good", value_parser = scale(), help_heading = "Picture")]
    scale: Scale,

    /// Which frames are shown field by field: those flagged as interlaced, all, or none
    #[arg(long, value_name = "MODE", default_value = "auto", value_parser = deinterlace(), help_heading = "Picture")]
    deinterlace: Deinterlace,

    /// From -100 to 100
    #[arg(long, value_name = "N", default_value = "0", allow_negative_numbers = true, help_heading = "Picture")]
    #[arg(value_parser = |text: &str| Dial::Brightness.parse(text))]
    brightness: f64,

    /// From -100 to 100
    #[arg(long, value_name = "N", default_value = "0", allow_negative_numbers = true, help_heading = "Picture")]
    #[arg(value_parser = |text: &str| Dial::Contrast.parse(text))]
    contrast: f64,

    /// From -100, which is grey, to 100
    #[arg(long, value_name = "N", default_value = "0", allow_negative_numbers = true, help_heading = "Picture")]
    #[arg(value_parser = |text: &str| Dial::Saturation.parse(text))]
    saturation: f64,

    /// The picture's width over its height, as in 16:9 or 2.35, or auto for the file's
    #[arg(long, value_name = "RATIO", default_value = "auto", value_parser = aspect, help_heading = "Picture")]
    pub aspect: AspectChoice,
}

impl PictureFlags {
    pub fn settings(&self) -> PictureSettings {
        let mut settings = PictureSettings::default();
        (settings.scale, settings.deinterlace) = (self.scale, self.deinterlace);
        (settings.brightness, settings.contrast) = (self.brightness, self.contrast);
        settings.saturation = self.saturation;
        settings
    }

    pub fn framing(&self) -> Framing {
        let mut framing = Framing::default();
        framing.aspect = self.aspect.0;
        framing
    }
}

#[derive(Args)]
pub struct ZoomFlags {
    /// Make the picture this many times as large as fits the window
    #[arg(long, value_name = "X", default_value = "1", help_heading = "Picture")]
    #[arg(value_parser = |text: &str| Dial::Zoom.parse(text))]
    pub zoom: f64,

    /// Move the picture to the right by this share of its width, from -1 to 1
    #[arg(long, value_name = "SHARE", default_value = "0", allow_negative_numbers = true, help_heading = "Picture")]
    #[arg(value_parser = |text: &str| Dial::PanX.parse(text))]
    pub pan_x: f64,

    /// Move the picture down by this share of its height
    #[arg(long, value_name = "SHARE", default_value = "0", allow_negative_numbers = true, help_heading = "Picture")]
    #[arg(value_parser = |text: &str| Dial::PanY.parse(text))]
    pub pan_y: f64,
}

/// `None` is the file's own.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct AspectChoice(pub Option<f64>);

impl AspectChoice {
    pub fn next(self) -> Self {
        let place = USUAL_ASPECTS.iter().position(|&usual| Some(usual) == self.0);
        Self(USUAL_ASPECTS.get(place.map_or(0, |place| place + 1)).copied())
    }

    pub fn applied_to(self, size: Size) -> Size {
        self.0.map_or(size, |aspect| size.with_aspect(aspect))
    }

    pub fn describe(self) -> String {
        self.0.map_or("Aspect: the file's".to_owned(), |aspect| format!("Aspect: {aspect:.2}"))
    }
}

pub fn aspect(text: &str) -> Result<AspectChoice, String> {
    if text == "auto" {
        return Ok(AspectChoice(None));
    }
    let (width, height) = text.split_once(':').unwrap_or((text, "1"));
    let side = |text| number(text, 0.0, f64::MAX).ok();
    let ratio = side(width).zip(side(height)).map(|(width, height)| width / height);
    let (least, most) = Framing::ASPECTS.into_inner();
    ratio
        .filter(|ratio| Framing::ASPECTS.contains(ratio))
        .map(|ratio| AspectChoice(Some(ratio)))
        .ok_or_else(|| format!("expected auto, or a ratio from {least} to {most}, as in 16:9 or 2.35"))
}

fn scale() -> impl TypedValueParser<Value = Scale> {
    PossibleValuesParser::new(Scale::ALL.map(Scale::name)).map(|name| Scale::from_name(&name).unwrap_or_default())
}

fn deinterlace() -> impl TypedValueParser<Value = Deinterlace> {
    PossibleValuesParser::new(Deinterlace::ALL.map(Deinterlace::name))
        .map(|name| Deinterlace::from_name(&name).unwrap_or_default())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_aspect_is_a_ratio_or_a_number_within_reason() {
        assert_eq!(aspect("16:9"), Ok(AspectChoice(Some(16.0 / 9.0))));
        assert_eq!(aspect("2.35"), Ok(AspectChoice(Some(2.35))));
        for wrong in ["16:0", "0:0", "-4:-3", "100", "wide", "", "nan", "4:3:2"] {
            assert!(aspect(wrong).is_err(), "{wrong}");
        }
    }

    #[test]
    fn the_aspects_come_round_to_the_files_own() {
        let round = std::iter::successors(Some(AspectChoice(None)), |choice| Some(choice.next()));
        let aspects: Vec<_> = round.take(5).map(|choice| choice.0).collect();
        assert_eq!(aspects, [None, Some(16.0 / 9.0), Some(4.0 / 3.0), Some(2.35), None]);
    }
}
