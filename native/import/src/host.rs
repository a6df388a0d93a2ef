//! Planes in the process's own memory, through `VK_EXT_external_memory_host`.

use std::ffi::CStr;
use std::ptr::NonNull;
use std::sync::Arc;

use ash::ext::{external_memory_host, queue_family_foreign};
use ash::vk;

use crate::device::require;
use crate::image::{Backing, create_external};
use crate::{Device, During, Error, ImageFormat, ImportedImage, Owned, Result, create, memory_type};

/// Enable these where the driver has them. Only the first is needed.
pub const EXTENSIONS: &[&CStr] = &[external_memory_host::NAME, queue_family_foreign::NAME];
const HANDLE_TYPE: vk::ExternalMemoryHandleTypeFlags = vk::ExternalMemoryHandleTypeFlags::HOST_ALLOCATION_EXT;

/// A mapping that stays in place.
///
/// # Safety
/// The bytes must be mapped, at the same address, until `self` is dropped.
pub unsafe trait Memory: Send + Sync + 'static {
    fn bytes(&self) -> NonNull<[u8]>;
}

/// Where one plane's rows lie, in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Plane {
    pub offset: usize,
    pub pitch: usize,
}

/// A linear picture.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layout {
    pub format: vk::Format,
    pub extent: vk::Extent2D,
    pub planes: Vec<Plane>,
}

impl Layout {
    /// The planes, each with the aspect that Vulkan knows it by.
    pub fn aspects(&self) -> impl Iterator<Item = (vk::ImageAspectFlags, Plane)> {
        use vk::ImageAspectFlags as Aspect;
        let first = if self.planes.len() == 1 { Aspect::COLOR } else { Aspect::PLANE_0 };
        [first, Aspect::PLANE_1, Aspect::PLANE_2].into_iter().zip(self.planes.iter().copied())
    }
}

/// Aliases `memory`: later writes to it show in the next draw.
///
/// The driver dictates a linear image's layout, so this gives [`Error::Unsupported`] unless that is
/// `layout`. Tightly packed planes whose pitches and sizes are generously aligned usually are.
pub fn import(device: &Device, memory: Arc<impl Memory>, layout: &Layout) -> Result<ImportedImage> {
    require(device, &EXTENSIONS[..1])?;
    let (image, format, needs) = create_image(device, layout)?;
    let bytes = memory.bytes();
    let allowed = needs.memory_type_bits & memory_types_for(device, bytes)?;
    let (size, kind) = (bytes.len() as u64, memory_type(device, allowed, vk::MemoryPropertyFlags::HOST_COHERENT)?);
    let mut pointer =
        vk::ImportMemoryHostPointerInfoEXT::default().handle_type(HANDLE_TYPE).host_pointer(bytes.as_ptr().cast());
    let info = vk::MemoryAllocateInfo::default().allocation_size(size).memory_type_index(kind).push_next(&mut pointer);
    // SAFETY: the pointer and size are aligned, and the result keeps the mapping alive.
    let imported = unsafe { create!(device, allocate_memory, &info) }?;
    let backing = Arc::new(Backing { memory: imported, _buffer: Box::new(memory), shareable: Some((size, kind)) });
    bind(ImportedImage { image, backing, format }, needs, layout)
}

/// The memory of a host import once more, read by another layout.
pub fn alias(original: &ImportedImage, layout: &Layout) -> Result<ImportedImage> {
    let (image, format, needs) = create_image(original.image.device(), layout)?;
    bind(ImportedImage { image, backing: Arc::clone(&original.backing), format }, needs, layout)
}

fn create_image(device: &Device, layout: &Layout) -> Result<(Owned<vk::Image>, ImageFormat, vk::MemoryRequirements)> {
    let format = importable_format(device, layout)?;
    let info = vk::ImageCreateInfo::default()
        .format(layout.format)
        .extent(layout.extent.into())
        .tiling(vk::ImageTiling::LINEAR);
    // SAFETY: `importable_format` has asked the driver about exactly this image, which is then ours.
    unsafe {
        let image = create_external(device, info, HANDLE_TYPE)?;
        let needs = device.raw().get_image_memory_requirements(*image);
        Ok((image, format, needs))
    }
}

fn bind(imported: ImportedImage, needs: vk::MemoryRequirements, layout: &Layout) -> Result<ImportedImage> {
    let (device, Backing { memory, shareable, .. }) = (imported.image.device(), &*imported.backing);
    if !shareable.is_some_and(|(size, kind)| needs.size <= size && needs.memory_type_bits >> kind & 1 == 1) {
        return Err(Error::Unsupported(format!("needs {} bytes of host memory for this layout", needs.size)));
    }
    // SAFETY: the memory is large enough and of a type that the image accepts.
    unsafe { device.raw().bind_image_memory(*imported.image, **memory, 0) }.during("vkBindImageMemory")?;
    // Only now: lavapipe reports every plane at offset 0 until the image is bound.
    require_layout(device, *imported.image, layout).map(|()| imported)
}

fn importable_format(device: &Device, layout: &Layout) -> Result<ImageFormat> {
    let mut external = vk::PhysicalDeviceExternalImageFormatInfo::default().handle_type(HANDLE_TYPE);
    let query = vk::PhysicalDeviceImageFormatInfo2::default()
        .format(layout.format)
        .ty(vk::ImageType::TYPE_2D)
        .tiling(vk::ImageTiling::LINEAR)
        .usage(vk::ImageUsageFlags::SAMPLED)
        .push_next(&mut external);
    let mut sharing = vk::ExternalImageFormatProperties::default();
    let mut limits = vk::ImageFormatProperties2::default().push_next(&mut sharing);
    let (instance, physical) = (device.instance(), device.physical_device());
    // SAFETY: core 1.1 queries on the context's handles.
    let (answer, properties) = unsafe {
        (
            instance.get_physical_device_image_format_properties2(physical, &query, &mut limits),
            instance.get_physical_device_format_properties(physical, layout.format),
        )
    };
    let largest = limits.image_format_properties.max_extent;
    let fits = layout.extent.width <= largest.width && layout.extent.height <= largest.height;
    let sharing = sharing.external_memory_properties.external_memory_features;
    if answer.is_err() || !fits || !sharing.contains(vk::ExternalMemoryFeatureFlags::IMPORTABLE) {
        return Err(Error::Unsupported(format!("cannot import {:?} from host memory", layout.format)));
    }
    Ok(ImageFormat::known(layout.format, properties.linear_tiling_features))
}

fn require_layout(device: &Device, image: vk::Image, layout: &Layout) -> Result<()> {
    for (aspect_mask, ours) in layout.aspects() {
        let plane = vk::ImageSubresource { aspect_mask, ..Default::default() };
        // SAFETY: the image is linear, and has this plane.
        let theirs = unsafe { device.raw().get_image_subresource_layout(image, plane) };
        let theirs = Plane { offset: theirs.offset as usize, pitch: theirs.row_pitch as usize };
        if theirs != ours {
            return Err(Error::Unsupported(format!("wants {theirs:?}, not {ours:?}")));
        }
    }
    Ok(())
}

fn memory_types_for(device: &Device, bytes: NonNull<[u8]>) -> Result<u32> {
    let mut host = vk::PhysicalDeviceExternalMemoryHostPropertiesEXT::default();
    let mut all = vk::PhysicalDeviceProperties2::default().push_next(&mut host);
    // SAFETY: the extension that defines the chained struct is enabled.
    unsafe { device.instance().get_physical_device_properties2(device.physical_device(), &mut all) };
    let alignment = host.min_imported_host_pointer_alignment as usize;
    if !(bytes.addr().get() | bytes.len()).is_multiple_of(alignment) {
        return Err(Error::Unsupported(format!("imports only memory aligned to {alignment} bytes")));
    }
    let api = external_memory_host::Device::new(device.instance(), device.raw());
    let mut properties = vk::MemoryHostPointerPropertiesEXT::default();
    // SAFETY: the pointer is mapped and aligned.
    unsafe {
        (api.fp().get_memory_host_pointer_properties_ext)(
            api.device(),
            HANDLE_TYPE,
            bytes.as_ptr().cast(),
            &mut properties,
        )
    }
    .result()
    .during("vkGetMemoryHostPointerPropertiesEXT")?;
    Ok(properties.memory_type_bits)
}
