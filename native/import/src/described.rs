//! What OpenHarmony, Android and QNX share: a buffer that the driver itself describes.

use std::any::Any;
use std::ffi::c_void;
use std::ptr::NonNull;

use ash::vk::{self, ExternalMemoryFeatureFlags as Sharing, ImageUsageFlags as Usage, MemoryPropertyFlags as Property};

use crate::external::{Plan, bind, dedicate};
use crate::{Device, Error, ImageFormat, ImportedImage, Result, memory_type};

/// The driver's answers about one buffer.
#[derive(Clone, Copy)]
pub struct Described {
    pub extent: vk::Extent2D,
    pub format: ImageFormat,
    /// It is given for a known format too.
    pub external: u64,
    pub allocation_size: u64,
    pub memory_type_bits: u32,
}

impl Described {
    pub fn plan(&self, handle_type: vk::ExternalMemoryHandleTypeFlags, usage: Usage) -> Plan {
        Plan { handle_type, format: self.format.format, extent: self.extent, tiling: vk::ImageTiling::OPTIMAL, usage }
    }

    /// The same buffer by its external format, if that will do.
    fn by_external_format(mut self, usage: Usage) -> Option<Self> {
        (self.format.format, self.format.external) = (vk::Format::UNDEFINED, self.external);
        Some(self).filter(|_| self.external != 0 && usage == Usage::SAMPLED)
    }

    /// Vulkan's own subsampled formats cannot have an odd size, but an external one can.
    pub fn fit_to_size(self, usage: Usage) -> Result<Self> {
        let checked = |it: Self| it.plan(Default::default(), usage).require_shape().map(|()| it);
        checked(self).or_else(|error| self.by_external_format(usage).map_or(Err(error), checked))
    }

    /// Settles the format: Vulkan's own name for it if the driver can import that, and otherwise the external one.
    pub fn settle(self, device: &Device, handle_type: vk::ExternalMemoryHandleTypeFlags, usage: Usage) -> Result<Self> {
        let mut fitted = self.fit_to_size(usage)?;
        if fitted.format.format != vk::Format::UNDEFINED {
            let plan = fitted.plan(handle_type, usage);
            match plan.ask(device, Sharing::IMPORTABLE) {
                // What the driver said of the buffer's features holds for its external format.
                Ok(_) => fitted.format.features &= plan.known_format(device).features,
                Err(error @ Error::Unsupported(_)) => return fitted.by_external_format(usage).ok_or(error),
                Err(error) => return Err(error),
            }
        }
        Ok(fitted)
    }

    /// # Safety
    /// As for [`Self::import`].
    pub unsafe fn import_to_sample(
        self,
        device: &Device,
        handle_type: vk::ExternalMemoryHandleTypeFlags,
        link: &mut impl vk::ExtendsMemoryAllocateInfo,
        buffer: impl Any + Send + Sync,
    ) -> Result<ImportedImage> {
        let settled = self.settle(device, handle_type, Usage::SAMPLED)?;
        // SAFETY: these are the caller's promises.
        unsafe { settled.import(device, &settled.plan(handle_type, Usage::SAMPLED), link, buffer) }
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
        if (self.format.format, self.format.external) == (vk::Format::UNDEFINED, 0) {
            return Err(Error::Unsupported("has no format for this buffer".to_owned()));
        }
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
    // SAFETY: the caller vouches for the plan, and the memory is made for the image.
    let image = unsafe {
        let image = plan.create(device, plan.info())?;
        // Android's allocator decides the size, which must be given as 0, and its image may not be asked yet.
        let needs = match plan.handle_type {
            vk::ExternalMemoryHandleTypeFlags::ANDROID_HARDWARE_BUFFER_ANDROID => {
                vk::MemoryRequirements::default().memory_type_bits(u32::MAX)
            }
            _ => device.raw().get_image_memory_requirements(*image),
        };
        let kind = memory_type(device, needs.memory_type_bits, Property::DEVICE_LOCAL)?;
        let info = vk::MemoryAllocateInfo::default().allocation_size(needs.size).memory_type_index(kind);
        let memory = dedicate(&image, info.push_next(&mut link))?;
        bind(image, memory, plan.known_format(device), ())?
    };
    let buffer = NonNull::new(buffer_of(*image.backing.memory)?);
    Ok(Exported { buffer: buffer.ok_or_else(|| Error::Unsupported("exported a null buffer".to_owned()))?, image })
}

#[cfg(test)]
mod tests {
    use super::*;

    const NV12: vk::Format = vk::Format::G8_B8R8_2PLANE_420_UNORM;

    fn fitted(width: u32, external: u64) -> Result<(vk::Format, u64)> {
        let (extent, format) = (vk::Extent2D { width, height: 64 }, ImageFormat::known(NV12, Default::default()));
        let described = Described { extent, format, external, allocation_size: 0, memory_type_bits: 0 };
        described.fit_to_size(Usage::SAMPLED).map(|it| (it.format.format, it.format.external))
    }

    #[test]
    fn an_odd_size_takes_the_external_format_or_is_refused() {
        assert_eq!([fitted(128, 9), fitted(127, 9)], [Ok((NV12, 0)), Ok((vk::Format::UNDEFINED, 9))]);
        assert!(matches!([fitted(127, 0), fitted(0, 9)], [Err(Error::BadBuffer(_)), Err(Error::BadBuffer(_))]));
    }
}
