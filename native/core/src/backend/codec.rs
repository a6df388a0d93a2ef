//! What a demuxer knows of a track that a decoder must be told.

use std::any::Any;
use std::sync::Arc;

use crate::geometry::{Rect, Size};
use crate::media::{Packet, VideoFormat};
use crate::{Error, ErrorKind};

/// In the order in which they are tried.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecoderKind {
    Hardware,
    SystemSoftware,
    /// One that comes with the player.
    BuiltIn,
}

impl DecoderKind {
    pub const ALL: [Self; 3] = [Self::Hardware, Self::SystemSoftware, Self::BuiltIn];

    /// The decoder's name in the statistics.
    pub fn label(self, codec: &CodecParameters) -> String {
        let kind = match self {
            Self::Hardware => "hardware",
            Self::SystemSoftware => "system software",
            Self::BuiltIn => "FFmpeg",
        };
        format!("{} ({kind})", codec.name)
    }
}

/// A number that is 0 is unknown.
#[derive(Clone, Default)]
pub struct CodecParameters {
    /// FFmpeg's short name, such as `h264` or `pcm_s16be`.
    pub name: String,
    /// The codec's set-up data, in the container's form.
    pub config: Vec<u8>,
    pub bit_rate: i64,

    pub video: Option<VideoFormat>,
    pub pixel_format: Option<PixelFormat>,
    /// Whether the pixel aspect is the container's, which overrules the bitstream's.
    pub has_container_aspect: bool,
    pub container_crop: Option<ContainerCrop>,
    /// The one picture of a cover, which no demuxer delivers as a packet.
    pub cover: Option<Packet>,

    pub sample_rate: u32,
    pub channels: u32,
    /// The speakers, as the bits of a WAVE channel mask.
    pub channel_mask: u64,
    pub block_align: i32,

    /// Whether all this is only a guess from a manifest. The packets then bring the true parameters.
    pub is_provisional: bool,

    /// What the first release's `prefer_software` and `forgo_software` have decided. The player does not use it.
    pub prefers_software: Option<bool>,
    /// Anything else that a back end's demuxer wants to tell the same back end's decoder.
    pub private: Option<Arc<dyn Any + Send + Sync>>,
}

impl CodecParameters {
    /// Whether one audio decoder can go on from this track to the other.
    pub fn has_same_sound(&self, other: &Self) -> bool {
        let shape = |codec: &Self| (codec.is_provisional, codec.sample_rate, codec.channels);
        self.name == other.name && self.config == other.config && shape(self) == shape(other)
    }

    /// The error for a track of this `kind`, video or audio, that nothing can decode.
    pub fn no_decoder(&self, kind: &str) -> Error {
        ErrorKind::Unsupported.because(format!("there is no decoder for the {kind} codec {}", self.name))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PixelFormat {
    pub bits: u8,
    pub is_yuv420: bool,
}

/// What the container cuts off each edge of the decoder's picture, in pixels.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct ContainerCrop {
    pub left: u32,
    pub top: u32,
    pub right: u32,
    pub bottom: u32,
    /// The width over the height of what is left, as it is to be shown.
    pub display_aspect: Option<f64>,
}

impl ContainerCrop {
    /// The part of `picture` that is left, and its pixels' aspect. `None` if nothing is left.
    pub fn apply(self, picture: Rect, pixel_aspect: f64) -> Option<(Rect, f64)> {
        let width = picture.size.width.checked_sub(self.left)?.checked_sub(self.right)?;
        let height = picture.size.height.checked_sub(self.top)?.checked_sub(self.bottom)?;
        let rest = Rect { x: picture.x + self.left, y: picture.y + self.top, size: Size::new(width, height) };
        let aspect = self.display_aspect.map_or(pixel_aspect, |shown| shown * f64::from(height) / f64::from(width));
        (!rest.size.is_empty()).then_some((rest, aspect))
    }
}
