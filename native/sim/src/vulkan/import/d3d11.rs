//! Direct3D 11's shared textures and their keyed mutexes, by Khronos's extensions and by NVIDIA's.

use std::sync::Arc;

use ash::vk::{self, ExternalMemoryHandleTypeFlagsNV as NvType};

use super::{Allocation, ExternalMemory, Kind, queries};
use crate::audit::{Checked, given, hooks, require};
use crate::device::profile;
use crate::graphics::Buffer;
use crate::handles::{self, Handle};
use crate::vulkan::device::{self, Device};
use crate::vulkan::{chain, instance, slice};

/// Added to a texture's NT handle, this gives its KMT handle.
pub const KMT_MARK: usize = 2;

pub fn nv_kind(handle_type: NvType) -> Option<Kind> {
    [NvType::D3D11_IMAGE, NvType::D3D11_IMAGE_KMT]
        .contains(&handle_type)
        .then_some(Kind::D3d11 { is_nv: true, is_nt: handle_type == NvType::D3D11_IMAGE })
}

fn texture(kind: Option<Kind>, handle: vk::HANDLE) -> Checked<Arc<Buffer>> {
    let is_nt = handle as usize & KMT_MARK == 0;
    require(
        matches!(kind, Some(Kind::D3d11 { is_nt: named, .. }) if named == is_nt),
        "the handle is not of this type",
    )?;
    let handle = Handle(handle as usize & !KMT_MARK);
    require(handles::references(handle) > 0, "the texture has been released").and(handles::get(handle))
}

/// # Safety
/// `info` must be valid.
pub(super) unsafe fn memory(device: &Device, info: &vk::MemoryAllocateInfo) -> Allocation {
    // SAFETY: the caller vouches for the chain, and the image is one of the app's.
    unsafe {
        let khr = chain::find_standard::<vk::ImportMemoryWin32HandleInfoKHR>(info.p_next);
        let nv = chain::find_standard::<vk::ImportMemoryWin32HandleInfoNV>(info.p_next);
        let (kind, handle, image) = match (khr, nv) {
            (None, None) => return Ok(None),
            (Some(link), _) => {
                require(link.name.is_null() && nv.is_none(), "both a handle and a name, or both extensions")?;
                (Kind::of(link.handle_type), link.handle, Some(device.dedicated_to(info)?.0))
            }
            (None, Some(link)) => {
                let dedicated = chain::find_standard::<vk::DedicatedAllocationMemoryAllocateInfoNV>(info.p_next);
                let image = dedicated.map(|it| it.image).filter(|&image| image != vk::Image::null());
                device.require_enabled(if dedicated.is_some() { &["VK_NV_dedicated_allocation"] } else { &[] })?;
                require(
                    image.is_some() || !profile().dedicated_only,
                    "this driver imports only into dedicated memory",
                )?;
                let is_made_so =
                    |image| device.imports.lock().images.get(&image).is_some_and(|facts| facts.is_nv_dedicated);
                require(image.is_none_or(is_made_so), "the image was not made for dedicated memory")?;
                (nv_kind(link.handle_type), link.handle, image)
            }
        };
        let (buffer, kind) = (texture(kind, handle)?, given(kind)?);
        device.require_enabled(kind.extensions())?;
        let needed = image.map(|image| device.real.get_image_memory_requirements(image).size);
        require(needed.is_none_or(|size| size == info.allocation_size), "not the size that the image asks for")?;
        Ok(Some(Ok(ExternalMemory { kind, buffer, image, is_exportable: false })))
    }
}

impl Device {
    /// Turns the mutexes that a submit names, and sees that it reads no texture without doing so. False if one is not free.
    ///
    /// # Safety
    /// `info` must be valid.
    pub unsafe fn take_turns(&self, info: &vk::SubmitInfo, read: &[Arc<Buffer>]) -> Checked<bool> {
        macro_rules! turns {
            ($type:ident, $is_nv:literal) => {
                // SAFETY: the caller vouches for the chain and its arrays.
                unsafe { chain::find_standard::<vk::$type>(info.p_next) }.map(|it| unsafe {
                    let taken =
                        (slice(it.p_acquire_syncs, it.acquire_count), slice(it.p_acquire_keys, it.acquire_count));
                    (
                        $is_nv,
                        taken,
                        (slice(it.p_release_syncs, it.release_count), slice(it.p_release_keys, it.release_count)),
                    )
                })
            };
        }
        let mut turned = Vec::new();
        let all =
            [turns!(Win32KeyedMutexAcquireReleaseInfoKHR, false), turns!(Win32KeyedMutexAcquireReleaseInfoNV, true)];
        for (is_nv, (taken, acquire_keys), (given_back, release_keys)) in all.into_iter().flatten() {
            self.require_enabled(&[if is_nv { "VK_NV_win32_keyed_mutex" } else { "VK_KHR_win32_keyed_mutex" }])?;
            require(taken == given_back, "a mutex is not released by the submit that acquires it")?;
            for ((&memory, &acquire_key), &release_key) in taken.iter().zip(acquire_keys).zip(release_keys) {
                let memory = self.imports.lock().memory(memory)?;
                require(
                    matches!(memory.kind, Kind::D3d11 { is_nv: own, .. } if own == is_nv),
                    "the memory is not this extension's",
                )?;
                let key = memory.buffer.state.lock().mutex_key;
                require(key.is_some(), "the texture has no keyed mutex")?;
                if key != Some(acquire_key) {
                    return Ok(false);
                }
                turned.push((Arc::clone(&memory.buffer), release_key));
            }
        }
        let is_held = |buffer: &Arc<Buffer>| {
            buffer.state.lock().mutex_key.is_none() || turned.iter().any(|(it, _)| Arc::ptr_eq(it, buffer))
        };
        require(read.iter().all(is_held), "a texture is read without its keyed mutex")?;
        turned.into_iter().for_each(|(buffer, key)| buffer.state.lock().mutex_key = Some(key));
        Ok(true)
    }
}

hooks! {
    fn vkGetMemoryWin32HandlePropertiesKHR(
        device: vk::Device,
        handle_type: vk::ExternalMemoryHandleTypeFlags,
        handle: vk::HANDLE,
        out: &mut vk::MemoryWin32HandlePropertiesKHR,
    ) -> vk::Result {
        device::of(device)?.require_enabled(&["VK_KHR_external_memory_win32"])?;
        out.memory_type_bits = texture(Kind::of(handle_type), handle).map(|_| 1)?;
        Ok(vk::Result::SUCCESS)
    }

    fn vkGetPhysicalDeviceExternalImageFormatPropertiesNV(
        physical: vk::PhysicalDevice,
        format: vk::Format,
        _kind: vk::ImageType,
        tiling: vk::ImageTiling,
        usage: vk::ImageUsageFlags,
        _flags: vk::ImageCreateFlags,
        handle_type: NvType,
        out: &mut vk::ExternalImageFormatPropertiesNV,
    ) -> vk::Result {
        let instance = instance::of(physical)?;
        require(instance.has_nv_queries, "VK_NV_external_memory_capabilities is not enabled")?;
        let Some(sharing) = queries::answer(&instance, (given(nv_kind(handle_type))?, format, tiling, usage), &mut out.image_format_properties) else {
            return Ok(vk::Result::ERROR_FORMAT_NOT_SUPPORTED);
        };
        out.external_memory_features = vk::ExternalMemoryFeatureFlagsNV::from_raw(sharing.as_raw());
        Ok(vk::Result::SUCCESS)
    }
}
