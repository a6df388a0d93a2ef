//! An image that one pass draws to and a later one reads.

use std::sync::Arc;

use ash::vk::{self, ImageUsageFlags as Usage};
use zeroplay_import::Result;

use super::memory::{LocalImage, plain_view};
use super::pass::{Pass, Target, TargetKind, extent_of};
use super::sampling::{Binding, Sampling};
use crate::chain::{Intermediate, Precision};

pub struct IntermediateImage {
    // Dropped in this order, each before what it was made from.
    pub binding: Binding,
    pub target: Target,
    _pass: Pass,
    _image: LocalImage,
}

pub fn target_kind(precision: Precision) -> TargetKind {
    TargetKind::Intermediate(match precision {
        Precision::TenBits => vk::Format::A2B10G10R10_UNORM_PACK32,
        Precision::HalfFloat => vk::Format::R16G16B16A16_SFLOAT,
    })
}

impl IntermediateImage {
    pub fn new(plain: &Arc<Sampling>, Intermediate { size, precision, .. }: Intermediate) -> Result<Self> {
        let (device, extent) = (plain.device(), extent_of(size));
        let (pass, usage) = (Pass::of_kind(device, target_kind(precision))?, Usage::COLOR_ATTACHMENT | Usage::SAMPLED);
        // SAFETY: every driver can draw to and filter both formats. Each side is one of a frame's or of a window's,
        // which have been seen to fit. The pass leaves the image ready to be read.
        unsafe {
            let image = LocalImage::new(device, pass.format, extent, usage)?;
            let view = plain_view(device, *image.image, pass.format)?;
            Ok(Self {
                binding: plain.bind(view, vk::ImageLayout::SHADER_READ_ONLY_OPTIMAL)?,
                target: Target::new(&pass, *image.image, extent)?,
                _pass: pass,
                _image: image,
            })
        }
    }
}
