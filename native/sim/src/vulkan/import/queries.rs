//! What the driver answers when asked whether it can share an image. It remembers what it has agreed to.

use ash::vk::{self, ExternalMemoryFeatureFlags as Sharing};

use super::{Kind, described, dma_buf, samples_of};
use crate::audit::{given, hooks, require};
use crate::device::profile;
use crate::vulkan::chain;
use crate::vulkan::instance::{self, Instance};

const LONGEST_SIDE: u32 = 8_192;

pub fn answer(
    instance: &Instance,
    question @ (kind, format, ..): (Kind, vk::Format, vk::ImageTiling, vk::ImageUsageFlags),
    limits: &mut vk::ImageFormatProperties,
) -> Option<Sharing> {
    samples_of(format)?;
    let sharing = match kind {
        Kind::D3d11 { is_nt: true, .. } if !profile().nt_handles => return None,
        Kind::Ohos { .. } | Kind::Android => {
            described::driver_takes(kind).then_some(Sharing::EXPORTABLE | Sharing::DEDICATED_ONLY)?
        }
        Kind::D3d11 { is_nv: true, .. } | Kind::DmaBuf if !profile().dedicated_only => Sharing::empty(),
        _ => Sharing::DEDICATED_ONLY,
    };
    limits.max_extent = vk::Extent3D { width: LONGEST_SIDE, height: LONGEST_SIDE, depth: 1 };
    instance.agreed.lock().push(question);
    Some(sharing | Sharing::IMPORTABLE)
}

hooks! {
    fn vkGetPhysicalDeviceImageFormatProperties2(
        physical: vk::PhysicalDevice,
        info: &vk::PhysicalDeviceImageFormatInfo2,
        out: &mut vk::ImageFormatProperties2,
    ) -> vk::Result {
        // SAFETY: Vulkan requires both chains to be valid.
        let (external, modifier, reply) = unsafe {
            (
                chain::find_standard::<vk::PhysicalDeviceExternalImageFormatInfo>(info.p_next),
                chain::find_standard::<vk::PhysicalDeviceImageDrmFormatModifierInfoEXT>(info.p_next),
                chain::output::<vk::ExternalImageFormatProperties>(out.p_next),
            )
        };
        require(modifier.is_some() == (info.tiling == vk::ImageTiling::DRM_FORMAT_MODIFIER_EXT), "a modifier and its tiling go only together")?;
        let has_modifier = modifier.is_none_or(|it| dma_buf::plane_count(info.format, it.drm_format_modifier).is_some());
        let (instance, kind) = (instance::of(physical)?, Kind::of(given(external)?.handle_type).filter(|_| has_modifier));
        let Some(sharing) = kind.and_then(|kind| answer(&instance, (kind, info.format, info.tiling, info.usage), &mut out.image_format_properties)) else {
            return Ok(vk::Result::ERROR_FORMAT_NOT_SUPPORTED);
        };
        given(reply)?.external_memory_properties.external_memory_features = sharing;
        Ok(vk::Result::SUCCESS)
    }
}
