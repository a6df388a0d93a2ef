//! Memory that another Vulkan or OpenGL context on the same driver has exported, through `VK_KHR_external_memory_fd`.

use std::ffi::CStr;
use std::os::fd::BorrowedFd;

use ash::vk::{self, ExternalMemoryFeatureFlags as Sharing};

use crate::device::require;
use crate::external::{Plan, bind};
use crate::{Device, Error, ImportedImage, Result, fd};

/// Enable this.
pub const EXTENSIONS: &[&CStr] = &[ash::khr::external_memory_fd::NAME];

/// How the exporter made its 2D image of one level and one layer, without create flags. The descriptor tells nothing of this.
#[derive(Clone, Copy, Debug)]
pub struct Description {
    /// From its `VkImageCreateInfo`, as are the next three.
    pub format: vk::Format,
    /// In pixels.
    pub extent: vk::Extent2D,
    /// Linear or optimal.
    pub tiling: vk::ImageTiling,
    /// It must include `SAMPLED`.
    pub usage: vk::ImageUsageFlags,
    /// From its `VkMemoryAllocateInfo`, as are the next two.
    pub allocation_size: u64,
    /// An index, and not a mask.
    pub memory_type_index: u32,
    /// Whether that chained a `VkMemoryDedicatedAllocateInfo`.
    pub is_dedicated: bool,
    /// The [`identity`] of its device.
    pub identity: Identity,
}

/// A device's UUID, and its driver's.
pub type Identity = [[u8; vk::UUID_SIZE]; 2];

/// An opaque descriptor means something only between devices for which this is equal.
pub fn identity(device: &Device) -> Identity {
    let mut ids = vk::PhysicalDeviceIDProperties::default();
    let mut all = vk::PhysicalDeviceProperties2::default().push_next(&mut ids);
    // SAFETY: a core 1.1 query on the context's handles.
    unsafe { device.instance().get_physical_device_properties2(device.physical_device(), &mut all) };
    [ids.device_uuid, ids.driver_uuid]
}

/// `fd` stays the caller's, and may be closed at once. The exporter releases the image to `QUEUE_FAMILY_EXTERNAL`.
///
/// # Safety
/// `fd` must have been exported from memory that `description` is true of.
pub unsafe fn import(device: &Device, fd: BorrowedFd, description: &Description) -> Result<ImportedImage> {
    require(device, EXTENSIONS)?;
    let &Description { format, extent, tiling, usage, allocation_size, memory_type_index, is_dedicated, .. } =
        description;
    if description.identity != identity(device) {
        return Err(Error::Unsupported("is not the one that exported this memory".to_owned()));
    }
    if !usage.contains(vk::ImageUsageFlags::SAMPLED) {
        return Err(Error::BadBuffer("was not made to be sampled".to_owned()));
    }
    let plan = Plan { handle_type: vk::ExternalMemoryHandleTypeFlags::OPAQUE_FD, format, extent, tiling, usage };
    if plan.ask(device, Sharing::IMPORTABLE)?.contains(Sharing::DEDICATED_ONLY) && !is_dedicated {
        return Err(Error::Unsupported("imports such an image only from dedicated memory".to_owned()));
    }
    let info = vk::MemoryAllocateInfo::default().allocation_size(allocation_size).memory_type_index(memory_type_index);
    // SAFETY: the driver has agreed to the plan, and the image and the memory are the exporter's over again.
    unsafe {
        let image = plan.create(device, plan.info())?;
        let memory = fd::import_memory(&image, fd, plan.handle_type, info, is_dedicated)?;
        bind(image, memory, plan.known_format(device), ()).map(|image| ImportedImage { is_own_drivers: true, ..image })
    }
}
