//! dma-bufs and DRM format modifiers. A buffer's memfd stands in for its dma-buf.

use std::os::fd::{FromRawFd, OwnedFd, RawFd};

use ash::vk::{self, ExternalMemoryHandleTypeFlags as HandleType};

use super::{Allocation, ExternalMemory, Kind, described, samples_of};
use crate::audit::{Checked, given, hooks, misuse, require};
use crate::graphics::Buffer;
use crate::vulkan::device::{self, Device};
use crate::vulkan::{chain, enumerate, instance, slice};

/// Linear, and a vendor's, which has one more plane for its compression's state. The pixels lie the same in both.
pub const MODIFIERS: [u64; 2] = [0, 0x0b00_0000_0000_0001];

pub fn plane_count(format: vk::Format, modifier: u64) -> Option<u32> {
    let colour_planes = if samples_of(format)?.is_rgba() { 1 } else { 2 };
    Some(colour_planes + MODIFIERS.iter().position(|&it| it == modifier)? as u32)
}

/// # Safety
/// `info` must be valid, and so for the next one.
pub(super) unsafe fn stated_planes(
    device: &Device,
    info: &vk::ImageCreateInfo,
    kind: Kind,
) -> Checked<Option<Vec<[u64; 2]>>> {
    // SAFETY: the caller vouches for the chain.
    let explicit = unsafe { chain::find_standard::<vk::ImageDrmFormatModifierExplicitCreateInfoEXT>(info.p_next) };
    require(
        explicit.is_some() == (info.tiling == vk::ImageTiling::DRM_FORMAT_MODIFIER_EXT),
        "a modifier and its tiling go only together",
    )?;
    require(
        kind != Kind::DmaBuf || info.tiling != vk::ImageTiling::OPTIMAL,
        "a dma-buf is not in the driver's own tiling",
    )?;
    let Some(explicit) = explicit else { return Ok(None) };
    device.require_enabled(&["VK_EXT_image_drm_format_modifier", "VK_KHR_image_format_list"])?;
    let count = explicit.drm_format_modifier_plane_count;
    require(
        plane_count(info.format, explicit.drm_format_modifier) == Some(count),
        "not a modifier of this format, or not its planes",
    )?;
    // SAFETY: as above.
    let planes = unsafe { slice(explicit.p_plane_layouts, count) };
    require(
        planes.iter().all(|it| [it.size, it.array_pitch, it.depth_pitch] == [0; 3]),
        "a plane's size and further pitches must be 0",
    )?;
    Ok(Some(planes.iter().map(|plane| [plane.offset, plane.row_pitch]).collect()))
}

pub(super) unsafe fn memory(device: &Device, info: &vk::MemoryAllocateInfo) -> Allocation {
    // SAFETY: the caller vouches for the chain.
    let Some(link) = (unsafe { chain::find_standard::<vk::ImportMemoryFdInfoKHR>(info.p_next) }) else {
        return Ok(None);
    };
    require(link.handle_type == HandleType::DMA_BUF_EXT, "only dma-bufs are simulated")?;
    // SAFETY: as above.
    let (image, _) = unsafe { device.dedicated_to(info) }?;
    let buffer = Buffer::behind(link.fd).filter(|buffer| info.allocation_size <= buffer.memory.bytes().len() as u64);
    let Some(buffer) = buffer else { return Ok(Some(Err(vk::Result::ERROR_INVALID_EXTERNAL_HANDLE))) };
    if buffer.is_own_fd(link.fd) {
        return misuse("the driver would close the descriptor of the buffer's owner");
    }
    // SAFETY: the descriptor is open, and an import that succeeds takes it.
    drop(unsafe { OwnedFd::from_raw_fd(link.fd) });
    Ok(Some(Ok(ExternalMemory { kind: Kind::DmaBuf, buffer, image: Some(image), is_exportable: false })))
}

hooks! {
    fn vkGetMemoryFdPropertiesKHR(device: vk::Device, handle_type: HandleType, fd: RawFd, out: &mut vk::MemoryFdPropertiesKHR) -> vk::Result {
        device::of(device)?.require_enabled(given(Kind::of(handle_type).filter(|&it| it == Kind::DmaBuf))?.extensions())?;
        out.memory_type_bits = 1;
        Ok(if Buffer::behind(fd).is_some() { vk::Result::SUCCESS } else { vk::Result::ERROR_INVALID_EXTERNAL_HANDLE })
    }

    fn vkGetPhysicalDeviceFormatProperties2(physical: vk::PhysicalDevice, format: vk::Format, out: &mut vk::FormatProperties2) {
        let describe = |modifier| {
            let properties = vk::DrmFormatModifierPropertiesEXT::default().drm_format_modifier(modifier);
            Some(properties.drm_format_modifier_plane_count(plane_count(format, modifier)?).drm_format_modifier_tiling_features(described::features()))
        };
        let all: Vec<_> = MODIFIERS.into_iter().filter_map(describe).collect();
        // SAFETY: the arguments are the app's, and Vulkan requires room in the list.
        unsafe {
            out.format_properties = instance::of(physical)?.real.get_physical_device_format_properties(physical, format);
            let Some(list) = chain::output::<vk::DrmFormatModifierPropertiesListEXT>(out.p_next) else { return Ok(()) };
            enumerate(&all, &mut list.drm_format_modifier_count, list.p_drm_format_modifier_properties).map(drop)
        }
    }
}
