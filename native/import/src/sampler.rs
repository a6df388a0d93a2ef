//! The immutable sampler that a YCbCr image needs.

use ash::vk::{self, FormatFeatureFlags as Feature};

use crate::{COLOUR_RANGE, Device, Error, ImageFormat, Owned, Result, create};

/// Upsamples chroma and returns raw (Cr, Y, Cb), so that the caller's shader decides the colour.
pub struct Sampler {
    sampler: Owned<vk::Sampler>,
    conversion: Option<Owned<vk::SamplerYcbcrConversion>>,
    format: ImageFormat,
    siting: [vk::ChromaLocation; 2],
    is_linear: bool,
}

impl Sampler {
    /// Comes as close to linear filtering and to `siting`, across and down, as the format allows.
    pub fn new(device: &Device, format: ImageFormat, siting: [vk::ChromaLocation; 2]) -> Result<Self> {
        format.require_genuine(device)?;
        let filter = best_filter(format);
        let siting = siting.map(|wanted| nearest_siting(format.features, wanted));
        let conversion = format.needs_conversion().then(|| convert(device, format, siting, filter)).transpose()?;
        let mut link = link_to(conversion.as_ref());
        let edge = vk::SamplerAddressMode::CLAMP_TO_EDGE;
        let mut info = vk::SamplerCreateInfo::default()
            .min_filter(filter)
            .mag_filter(filter)
            .address_mode_u(edge)
            .address_mode_v(edge)
            .address_mode_w(edge);
        if let Some(link) = &mut link {
            info = info.push_next(link);
        }
        // SAFETY: the filters match the conversion's, and the address mode is the one it demands.
        let sampler = unsafe { create!(device, create_sampler, &info) }?;
        Ok(Self { sampler, conversion, format, siting, is_linear: filter == vk::Filter::LINEAR })
    }

    pub(crate) fn device(&self) -> &Device {
        self.sampler.device()
    }

    /// To bake into a descriptor set layout. It is valid for as long as `self` is.
    pub fn handle(&self) -> vk::Sampler {
        *self.sampler
    }

    /// Whether it blends neighbouring samples. If not, it gives the nearest.
    #[doc(hidden)]
    pub fn is_linear(&self) -> bool {
        self.is_linear
    }

    /// Where the sampler takes chroma to be.
    pub fn siting(&self) -> [vk::ChromaLocation; 2] {
        self.siting
    }

    /// A view of `image` that goes with this sampler.
    ///
    /// # Safety
    /// `image` must be a bound, sampled 2D image of `format`, on the sampler's device.
    pub unsafe fn view_of(&self, image: vk::Image, format: ImageFormat) -> Result<Owned<vk::ImageView>> {
        if format != self.format {
            return Err(Error::Unsupported("cannot sample one format through another's sampler".to_owned()));
        }
        let mut link = link_to(self.conversion.as_ref());
        let mut info = vk::ImageViewCreateInfo::default()
            .image(image)
            .view_type(vk::ImageViewType::TYPE_2D)
            .format(format.format)
            .subresource_range(COLOUR_RANGE);
        if let Some(link) = &mut link {
            info = info.push_next(link);
        }
        // SAFETY: the caller vouches for the image, and the conversion was made for its format.
        unsafe { create!(self.sampler.device(), create_image_view, &info) }
    }
}

fn link_to(conversion: Option<&Owned<vk::SamplerYcbcrConversion>>) -> Option<vk::SamplerYcbcrConversionInfo<'static>> {
    conversion.map(|conversion| vk::SamplerYcbcrConversionInfo::default().conversion(**conversion))
}

fn convert(
    device: &Device,
    format: ImageFormat,
    [across, down]: [vk::ChromaLocation; 2],
    filter: vk::Filter,
) -> Result<Owned<vk::SamplerYcbcrConversion>> {
    if !format.features.intersects(Feature::COSITED_CHROMA_SAMPLES | Feature::MIDPOINT_CHROMA_SAMPLES) {
        return Err(Error::Unsupported(format!("has no YCbCr sampler for {:?}", format.format)));
    }
    let [r, g, b, a] = format.components;
    let mut external = format.external_link();
    let mut info = vk::SamplerYcbcrConversionCreateInfo::default()
        .format(format.format)
        .ycbcr_model(vk::SamplerYcbcrModelConversion::RGB_IDENTITY)
        .ycbcr_range(vk::SamplerYcbcrRange::ITU_FULL)
        .components(vk::ComponentMapping { r, g, b, a })
        .x_chroma_offset(across)
        .y_chroma_offset(down)
        .chroma_filter(filter);
    if let Some(external) = &mut external {
        info = info.push_next(external);
    }
    // SAFETY: the filter and the siting were chosen from the format's features.
    unsafe { create!(device, create_sampler_ycbcr_conversion, &info) }
}

/// Luma and chroma get the same filter, because few drivers let them differ.
fn best_filter(format: ImageFormat) -> vk::Filter {
    let mut needed = Feature::SAMPLED_IMAGE_FILTER_LINEAR;
    if format.needs_conversion() {
        needed |= Feature::SAMPLED_IMAGE_YCBCR_CONVERSION_LINEAR_FILTER;
    }
    if format.features.contains(needed) { vk::Filter::LINEAR } else { vk::Filter::NEAREST }
}

fn nearest_siting(features: Feature, wanted: vk::ChromaLocation) -> vk::ChromaLocation {
    match (features.contains(Feature::COSITED_CHROMA_SAMPLES), features.contains(Feature::MIDPOINT_CHROMA_SAMPLES)) {
        (true, false) => vk::ChromaLocation::COSITED_EVEN,
        (false, true) => vk::ChromaLocation::MIDPOINT,
        _ if wanted == vk::ChromaLocation::MIDPOINT => wanted,
        _ => vk::ChromaLocation::COSITED_EVEN,
    }
}
