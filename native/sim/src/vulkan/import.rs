//! `VK_OHOS_external_memory`, over a host-pointer import of the buffer's shared memory.

use std::collections::BTreeMap;
use std::ffi::c_void;
use std::sync::Arc;

use ash::vk::{self, ExternalMemoryHandleTypeFlags as HandleType, FormatFeatureFlags as Feature};

use super::chain::{self, BufferFormatProperties, BufferProperties, ExternalFormat, ImportInfo, Link};
use super::device::{self, Device};
use super::{deliver, hooks};
use crate::audit::{Checked, given, misuse, profile, require};
use crate::graphics::{Buffer, Shape};
use crate::handles::{self, Handle, Object};

const OLD_BIT: HandleType = HandleType::from_raw(0x2000);
const NEW_BIT: HandleType = HandleType::from_raw(0x8000);
const HOST: HandleType = HandleType::HOST_ALLOCATION_EXT;
/// Opaque numbers, unlike any `VkFormat`, so that code which takes one for the other fails.
const FORMATS: [(u64, vk::Format); 2] = [
    (0x5a50_0000_0008, vk::Format::G8_B8R8_2PLANE_420_UNORM),
    (0x5a50_0000_000a, vk::Format::G10X6_B10X6R10X6_2PLANE_420_UNORM_3PACK16),
];

#[derive(Default)]
pub struct Imports {
    images: BTreeMap<vk::Image, ImportedImage>,
    memories: BTreeMap<vk::DeviceMemory, Handle>,
}

impl Imports {
    pub fn buffer_of(&self, image: vk::Image) -> Option<Arc<Buffer>> {
        self.images.get(&image)?.buffer.clone()
    }
}

struct ImportedImage {
    format: vk::Format,
    extent: vk::Extent3D,
    handle_type: HandleType,
    buffer: Option<Arc<Buffer>>,
}

struct ImportedMemory {
    buffer: Arc<Buffer>,
    image: vk::Image,
}

impl Object for ImportedMemory {
    const KIND: &str = "imported VkDeviceMemory";
}

fn formats_of(shape: Shape) -> (u64, vk::Format) {
    FORMATS[usize::from(shape.is_deep)]
}

fn features() -> Feature {
    // lavapipe has no midpoint siting to pass on.
    let always = Feature::SAMPLED_IMAGE | Feature::COSITED_CHROMA_SAMPLES;
    let linear = Feature::SAMPLED_IMAGE_FILTER_LINEAR | Feature::SAMPLED_IMAGE_YCBCR_CONVERSION_LINEAR_FILTER;
    if profile().linear_chroma { always | linear } else { always }
}

/// The real format behind a create info's `format` and chained external format.
///
/// # Safety
/// `next` must be null or a valid chain.
unsafe fn real_format(format: vk::Format, next: *const c_void) -> Checked<vk::Format> {
    // SAFETY: the caller vouches for the chain.
    let external = unsafe { chain::find::<ExternalFormat>(next) }.map_or(0, |it| it.external_format);
    match (format, FORMATS.iter().find(|(known, _)| *known == external)) {
        (vk::Format::UNDEFINED, Some(&(_, real))) => Ok(real),
        (vk::Format::UNDEFINED, None) => misuse("VK_FORMAT_UNDEFINED needs a buffer's external format"),
        _ if external != 0 => misuse("an external format needs VK_FORMAT_UNDEFINED"),
        _ if profile().external_formats => misuse("this driver's buffers have only an external format"),
        _ => Ok(format),
    }
}

impl Device {
    /// # Safety
    /// `info` must be valid.
    unsafe fn create_import_image(
        &self,
        info: &vk::ImageCreateInfo,
        handle_type: HandleType,
        out: &mut vk::Image,
    ) -> Checked<vk::Result> {
        require(self.can_import, "VK_OHOS_external_memory is not enabled")?;
        require(handle_type == OLD_BIT || handle_type == NEW_BIT, "not exactly one of the two OHOS handle types")?;
        let is_plain = (info.tiling, info.usage, info.flags)
            == (vk::ImageTiling::OPTIMAL, vk::ImageUsageFlags::SAMPLED, Default::default());
        require(is_plain, "an imported image must be optimal, only sampled, and without flags")?;
        // SAFETY: the caller vouches for the chain.
        let format = unsafe { real_format(info.format, info.p_next) }?;
        let mut host = vk::ExternalMemoryImageCreateInfo::default().handle_types(HOST);
        let real_info =
            vk::ImageCreateInfo { p_next: std::ptr::null(), format, tiling: vk::ImageTiling::LINEAR, ..*info }
                .push_next(&mut host);
        // SAFETY: lavapipe imports such images.
        let made = unsafe { self.real.create_image(&real_info, None) };
        let image = ImportedImage { format, extent: info.extent, handle_type, buffer: None };
        deliver(made.inspect(|&handle| drop(self.imports.lock().images.insert(handle, image))), out)
    }

    /// # Safety
    /// `info` must be valid.
    unsafe fn import_memory(
        &self,
        info: &vk::MemoryAllocateInfo,
        handle: Handle,
        out: &mut vk::DeviceMemory,
    ) -> Checked<vk::Result> {
        let buffer = handles::get::<Buffer>(handle)?;
        require(handles::references(handle) > 0, "the app holds no reference to the buffer")?;
        // SAFETY: the caller vouches for the chain.
        let dedicated = unsafe { chain::find_standard::<vk::MemoryDedicatedAllocateInfo>(info.p_next) };
        let mut imports = self.imports.lock();
        let Some((&image, facts)) = dedicated.and_then(|dedicated| imports.images.get_key_value(&dedicated.image))
        else {
            return misuse("the allocation is not dedicated to an external image");
        };
        let (size, bytes) = (buffer.shape.size, buffer.memory.bytes());
        require(
            (facts.extent.width, facts.extent.height) == (size.width, size.height),
            "the image's size is not the buffer's",
        )?;
        require(facts.format == formats_of(buffer.shape).1, "the image's format is not the buffer's")?;
        require(
            (info.allocation_size, info.memory_type_index) == (bytes.len() as u64, 0),
            "not the buffer's size or memory type",
        )?;
        let profile = profile();
        if facts.handle_type
            != if profile.driver_api_level.unwrap_or(profile.api_level) >= 23 { NEW_BIT } else { OLD_BIT }
        {
            // Trying the other bit is for a driver that is out of step with its system, and no other.
            require(profile.driver_api_level.is_some(), "the handle type is not this API level's")?;
            return Ok(vk::Result::ERROR_INVALID_EXTERNAL_HANDLE);
        }
        let mut host =
            vk::ImportMemoryHostPointerInfoEXT::default().handle_type(HOST).host_pointer(bytes.as_ptr().cast());
        // SAFETY: the mapping is whole pages, and the record below keeps it.
        let made = unsafe {
            self.real.allocate_memory(
                &vk::MemoryAllocateInfo { p_next: std::ptr::null(), ..*info }.push_next(&mut host),
                None,
            )
        };
        if let Ok(memory) = made {
            buffer.state.lock().imports += 1;
            imports.memories.insert(memory, handles::create::<ImportedMemory>(ImportedMemory { buffer, image }));
        }
        deliver(made, out)
    }

    fn note_binding(&self, image: vk::Image, memory: vk::DeviceMemory) -> Checked {
        let mut imports = self.imports.lock();
        let memory = imports.memories.get(&memory).map(|&memory| handles::get::<ImportedMemory>(memory)).transpose()?;
        let (facts, memory) = match (imports.images.get_mut(&image), memory) {
            (None, None) => return Ok(()),
            (Some(facts), Some(memory)) if memory.image == image => (facts, memory),
            _ => return misuse("an import's image and memory go only with each other"),
        };
        let plane = vk::ImageSubresource::default().aspect_mask(vk::ImageAspectFlags::PLANE_1);
        // SAFETY: the image is linear, has two planes, and is bound.
        let layout = unsafe { self.real.get_image_subresource_layout(image, plane) };
        let shape = facts.buffer.insert(Arc::clone(&memory.buffer)).shape;
        require(
            (layout.offset as usize, layout.row_pitch as usize) == (shape.chroma_offset(), shape.pitch()),
            "this Mesa lays images out differently",
        )
    }
}

hooks! {
    fn vkGetNativeBufferPropertiesOHOS(handle: vk::Device, buffer: Handle, out: &mut BufferProperties) -> vk::Result {
        require(device::of(handle)?.can_import, "VK_OHOS_external_memory is not enabled")?;
        require(out.s_type == BufferProperties::TYPE, "a wrong sType")?;
        let buffer = handles::get::<Buffer>(buffer)?;
        (out.allocation_size, out.memory_type_bits) = (buffer.memory.bytes().len() as u64, 1);
        // SAFETY: Vulkan requires a valid chain, and this one is for output.
        if let Some(out) = unsafe { chain::locate::<BufferFormatProperties>(out.p_next).as_mut() } {
            let (external, real) = formats_of(buffer.shape);
            out.format = if profile().external_formats { vk::Format::UNDEFINED } else { real };
            (out.external_format, out.features, out.components) = (external, features(), Default::default());
            // A driver knows nothing of the stream, so its suggestions are as often wrong as right.
            (out.model, out.range) = (vk::SamplerYcbcrModelConversion::YCBCR_601, vk::SamplerYcbcrRange::ITU_FULL);
            out.chroma_offsets = [vk::ChromaLocation::COSITED_EVEN; 2];
        }
        Ok(vk::Result::SUCCESS)
    }

    fn vkCreateImage(handle: vk::Device, info: &vk::ImageCreateInfo, _allocator: *const c_void, out: &mut vk::Image) -> vk::Result {
        let device = device::of(handle)?;
        // SAFETY: Vulkan requires `info` to be valid.
        unsafe {
            match chain::find_standard::<vk::ExternalMemoryImageCreateInfo>(info.p_next) {
                Some(external) => device.create_import_image(info, external.handle_types, out),
                None => deliver(device.real.create_image(info, None), out),
            }
        }
    }

    fn vkDestroyImage(handle: vk::Device, image: vk::Image, _allocator: *const c_void) {
        let device = device::of(handle)?;
        device.imports.lock().images.remove(&image);
        // SAFETY: the arguments are the app's.
        unsafe { device.real.destroy_image(image, None) };
        Ok(())
    }

    fn vkAllocateMemory(handle: vk::Device, info: &vk::MemoryAllocateInfo, _allocator: *const c_void, out: &mut vk::DeviceMemory) -> vk::Result {
        let device = device::of(handle)?;
        // SAFETY: Vulkan requires `info` to be valid.
        unsafe {
            match chain::find::<ImportInfo>(info.p_next) {
                Some(import) => device.import_memory(info, import.buffer, out),
                None => deliver(device.real.allocate_memory(info, None), out),
            }
        }
    }

    fn vkFreeMemory(handle: vk::Device, memory: vk::DeviceMemory, _allocator: *const c_void) {
        let device = device::of(handle)?;
        let import = device.imports.lock().memories.remove(&memory);
        // SAFETY: the arguments are the app's.
        unsafe { device.real.free_memory(memory, None) };
        import.map_or(Ok(()), |import| handles::release::<ImportedMemory>(import).map(|it| it.buffer.state.lock().imports -= 1))
    }

    fn vkBindImageMemory(handle: vk::Device, image: vk::Image, memory: vk::DeviceMemory, offset: u64) -> vk::Result {
        let device = device::of(handle)?;
        // SAFETY: the arguments are the app's.
        let bound = unsafe { device.real.bind_image_memory(image, memory, offset) };
        bound.map_or_else(Ok, |()| device.note_binding(image, memory).map(|()| vk::Result::SUCCESS))
    }

    fn vkCreateSamplerYcbcrConversion(
        handle: vk::Device,
        info: &vk::SamplerYcbcrConversionCreateInfo,
        _allocator: *const c_void,
        out: &mut vk::SamplerYcbcrConversion,
    ) -> vk::Result {
        require(info.chroma_filter == vk::Filter::NEAREST || profile().linear_chroma, "the format has no linear chroma filter")?;
        // SAFETY: Vulkan requires `info` to be valid, and the real one differs only in the format.
        unsafe {
            let real_info = vk::SamplerYcbcrConversionCreateInfo { p_next: std::ptr::null(), format: real_format(info.format, info.p_next)?, ..*info };
            deliver(device::of(handle)?.real.create_sampler_ycbcr_conversion(&real_info, None), out)
        }
    }

    fn vkCreateImageView(handle: vk::Device, info: &vk::ImageViewCreateInfo, _allocator: *const c_void, out: &mut vk::ImageView) -> vk::Result {
        let device = device::of(handle)?;
        let imported = device.imports.lock().images.get(&info.image).map(|facts| facts.format);
        if let Some(real) = imported {
            let expected = if profile().external_formats { vk::Format::UNDEFINED } else { real };
            require(info.format == expected, "the view's format is not the image's")?;
            require(info.subresource_range.aspect_mask == vk::ImageAspectFlags::COLOR, "an import has no per-plane views")?;
            // SAFETY: Vulkan requires a valid chain.
            given(unsafe { chain::find_standard::<vk::SamplerYcbcrConversionInfo>(info.p_next) })?;
        }
        // SAFETY: it is the app's request, with the image's real format.
        let made = unsafe { device.real.create_image_view(&info.format(imported.unwrap_or(info.format)), None) };
        deliver(made.inspect(|&view| device.commands.lock().note_view(view, info.image)), out)
    }
}
