//! The picture's settings and framing as JavaScript sees them.

use std::ops::RangeInclusive;

use napi_derive_ohos::napi;
use zeroplay_core::picture::{self, Deinterlace, Scale};

use crate::arguments::{self, wrong};
use crate::promise::Throws;

#[napi(object)]
pub struct PictureSettings {
    pub scale: String,
    pub deinterlace: String,
    pub brightness: f64,
    pub contrast: f64,
    pub saturation: f64,
}

impl From<picture::PictureSettings> for PictureSettings {
    fn from(settings: picture::PictureSettings) -> Self {
        let (least, most) = picture::PictureSettings::ADJUSTMENTS.into_inner();
        Self {
            scale: settings.scale.name().to_owned(),
            deinterlace: settings.deinterlace.name().to_owned(),
            brightness: settings.brightness.clamp(least, most),
            contrast: settings.contrast.clamp(least, most),
            saturation: settings.saturation.clamp(least, most),
        }
    }
}

impl PictureSettings {
    pub fn checked(&self) -> Throws<picture::PictureSettings> {
        let Self { scale, deinterlace, .. } = self;
        let adjustment = |name, value| within(name, value, picture::PictureSettings::ADJUSTMENTS);
        let mut settings = picture::PictureSettings::default();
        settings.scale =
            Scale::from_name(scale).ok_or_else(|| wrong(format!("{scale:?} is not fast, good or best")))?;
        settings.deinterlace = Deinterlace::from_name(deinterlace)
            .ok_or_else(|| wrong(format!("{deinterlace:?} is not auto, on or off")))?;
        settings.brightness = adjustment("brightness", self.brightness)?;
        settings.contrast = adjustment("contrast", self.contrast)?;
        settings.saturation = adjustment("saturation", self.saturation)?;
        Ok(settings)
    }
}

#[napi(object)]
pub struct Framing {
    pub aspect: Option<f64>,
    pub zoom: Option<f64>,
    pub pan_x: Option<f64>,
    pub pan_y: Option<f64>,
}

impl Framing {
    pub fn checked(&self) -> Throws<picture::Framing> {
        let pan = |name, share: Option<f64>| within(name, share.unwrap_or_default(), picture::Framing::PANS);
        let mut framing = picture::Framing::default();
        framing.aspect = self.aspect.map(|aspect| within("aspect", aspect, picture::Framing::ASPECTS)).transpose()?;
        framing.zoom = within("zoom", self.zoom.unwrap_or(framing.zoom), picture::Framing::ZOOMS)?;
        framing.pan = [pan("panX", self.pan_x)?, pan("panY", self.pan_y)?];
        Ok(framing)
    }
}

fn within(name: &str, value: f64, range: RangeInclusive<f64>) -> Throws<f64> {
    arguments::number(name, value, *range.start(), *range.end())
}
