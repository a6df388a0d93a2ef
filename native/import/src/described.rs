//! What OpenHarmony, Android and QNX share: a buffer that the driver itself describes.

use std::any::Any;
use std::ffi::c_void;
use std::ptr::NonNull;

use ash::vk::{self, ExternalMemoryFeatureFlags as Sharing, ImageUsageFlags as Usage, MemoryPropertyFlags as Property};

use crate::external::{Plan, bind, dedicate};
use crate::{Device, Error, ImageFormat, ImportedImage, Result, memory_type};

/// The driver's answers about one buffer.
pub struct Described {
    pub extent: vk::Extent2D,
    pub format: ImageFormat,
    pub allocation_size: u64,
    pub memory_type_bits: u32,
}

impl Described {
    pub fn plan(&self, handle_type: vk::ExternalMemoryHandleTypeFlags, usage: Usage) -> Plan {
        Plan { handle_type, format: self.format.format, extent: self.extent, tiling: vk::ImageTiling::OPTIMAL, usage }
    }

    /// An external format cannot be asked about. That the driver gave one is its answer.
    pub fn ask(&self, device: &Device, plan: &Plan) -> Result<()> {
        if self.format.external == 0 { plan.ask(device, Sharing::IMPORTABLE).map(drop) } else { Ok(()) }
    }

    /// # Safety
    /// `link` must name the buffer that was described, and `buffer` keep it alive.
    pub unsafe fn import(
        &self,
        device: &Device,
        plan: &Plan,
        link: &mut impl vk::ExtendsMemoryAllocateInfo,
        buffer: impl Any + Send + Sync,
    ) -> Result<ImportedImage> {
        if self.format.external != 0 && plan.usage != Usage::SAMPLED {
            return Err(Error::Unsupported("can only sample a buffer whose format is its own secret".to_owned()));
        }
        let mut external = self.format.external_link();
        let image_info = external.iter_mut().fold(plan.info(), |info, link| info.push_next(link));
        // The image may not be asked what it needs until it is bound.
        let info = vk::MemoryAllocateInfo::default()
            .allocation_size(self.allocation_size)
            .memory_type_index(memory_type(device, self.memory_type_bits, Property::empty())?);
        // SAFETY: the format, extent, size and type are the buffer's own, as the extensions ask.
        unsafe {
            let image = plan.create(device, image_info)?;
            let memory = dedicate(&image, info.push_next(link))?;
            bind(image, memory, self.format, buffer)
        }
    }
}

/// An image that Vulkan allocated, and the platform's buffer over the same memory.
///
/// The image starts in the layout `UNDEFINED`. Write it, and then [`ImportedImage::release_after`].
#[non_exhaustive]
pub struct Exported {
    /// It does not depend on the caller's reference to the buffer.
    pub image: ImportedImage,
    /// The caller owns one reference to it, and must give that up.
    pub buffer: NonNull<c_void>,
}

/// `buffer_of` is the platform's command for getting at the buffer.
///
/// # Safety
/// The driver must be able to export the plan.
pub unsafe fn export(
    device: &Device,
    plan: &Plan,
    buffer_of: impl FnOnce(vk::DeviceMemory) -> Result<*mut c_void>,
) -> Result<Exported> {
    let mut link = vk::ExportMemoryAllocateInfo::default().handle_types(plan.handle_type);
    // The size is left at 0, since the platform's allocator decides it.
    let info = vk::MemoryAllocateInfo::default()
        .memory_type_index(memory_type(device, u32::MAX, Property::DEVICE_LOCAL)?)
        .push_next(&mut link);
    // SAFETY: the caller vouches for the plan, and the memory is made for the image.
    let image = unsafe {
        let image = plan.create(device, plan.info())?;
        let memory = dedicate(&image, info)?;
        bind(image, memory, plan.known_format(device), ())?
    };
    let buffer = NonNull::new(buffer_of(*image.backing.memory)?);
    Ok(Exported { buffer: buffer.ok_or_else(|| Error::Unsupported("exported a null buffer".to_owned()))?, image })
}
