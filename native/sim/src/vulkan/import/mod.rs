//! External memory of every simulated kind, over a host-pointer import of the buffer's shared memory.
//!
//! This file has the steps that the kinds share. Each kind's own rules are in its module.

pub mod d3d11;
pub mod described;
pub mod dma_buf;
pub mod queries;

use std::collections::BTreeMap;
use std::ffi::c_void;
use std::sync::Arc;

use ash::vk::{self, ExternalMemoryHandleTypeFlags as HandleType, ImageUsageFlags as Usage};

use super::device::{self, Device};
use super::{chain, deliver, hooks};
use crate::audit::{Checked, Misuse, given, misuse, require};
use crate::device::profile;
use crate::graphics::{Buffer, Samples};
use crate::handles::{self, Handle, Object};

const HOST: HandleType = HandleType::HOST_ALLOCATION_EXT;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// With the handle bit from API 23 on, or the one before.
    Ohos {
        is_new: bool,
    },
    Android,
    Qnx,
    D3d11 {
        is_nv: bool,
        is_nt: bool,
    },
    DmaBuf,
}

impl Kind {
    fn of(handle_type: HandleType) -> Option<Self> {
        Some(match handle_type {
            _ if handle_type.as_raw() == 0x2000 => Self::Ohos { is_new: false },
            _ if handle_type.as_raw() == 0x8000 => Self::Ohos { is_new: true },
            HandleType::ANDROID_HARDWARE_BUFFER_ANDROID => Self::Android,
            HandleType::SCREEN_BUFFER_QNX => Self::Qnx,
            HandleType::D3D11_TEXTURE => Self::D3d11 { is_nv: false, is_nt: true },
            HandleType::D3D11_TEXTURE_KMT => Self::D3d11 { is_nv: false, is_nt: false },
            HandleType::DMA_BUF_EXT => Self::DmaBuf,
            _ => return None,
        })
    }

    fn extensions(self) -> &'static [&'static str] {
        match self {
            Self::Ohos { .. } => &["VK_OHOS_external_memory"],
            Self::Android => &["VK_ANDROID_external_memory_android_hardware_buffer", "VK_EXT_queue_family_foreign"],
            Self::Qnx => &["VK_QNX_external_memory_screen_buffer", "VK_EXT_queue_family_foreign"],
            Self::D3d11 { is_nv: false, .. } => &["VK_KHR_external_memory_win32"],
            Self::D3d11 { .. } => &["VK_NV_external_memory", "VK_NV_external_memory_win32"],
            Self::DmaBuf => &["VK_KHR_external_memory_fd", "VK_EXT_external_memory_dma_buf"],
        }
    }

    fn is_described(self) -> bool {
        matches!(self, Self::Ohos { .. } | Self::Android | Self::Qnx)
    }

    /// Where it need not, the app must keep the buffer alive.
    fn driver_takes_reference(self) -> bool {
        matches!(self, Self::Android | Self::DmaBuf | Self::D3d11 { is_nv: false, is_nt: true })
    }
}

#[derive(Default)]
pub struct Imports {
    images: BTreeMap<vk::Image, ExternalImage>,
    memories: BTreeMap<vk::DeviceMemory, Handle>,
}

impl Imports {
    pub fn buffer_of(&self, image: vk::Image) -> Option<Arc<Buffer>> {
        self.images.get(&image)?.buffer.clone()
    }

    pub fn is_drawn_to(&self, image: vk::Image) -> bool {
        self.images.get(&image).is_some_and(|facts| facts.is_drawn_to)
    }

    fn memory(&self, memory: vk::DeviceMemory) -> Checked<Arc<ExternalMemory>> {
        handles::get(self.memories.get(&memory).copied().unwrap_or(Handle::NULL))
    }
}

#[derive(Clone)]
struct ExternalImage {
    kind: Kind,
    /// As the app named it, and what stands behind that.
    formats: (vk::Format, vk::Format),
    extent: vk::Extent3D,
    is_drawn_to: bool,
    is_nv_dedicated: bool,
    /// Offsets and pitches, if the app stated them.
    planes: Option<Vec<[u64; 2]>>,
    /// Once it is bound.
    buffer: Option<Arc<Buffer>>,
}

struct ExternalMemory {
    kind: Kind,
    buffer: Arc<Buffer>,
    /// The one that it is dedicated to, if any.
    image: Option<vk::Image>,
    is_exportable: bool,
}

impl ExternalMemory {
    fn is_borrowed(&self) -> bool {
        !self.is_exportable && !self.kind.driver_takes_reference()
    }
}

impl Object for ExternalMemory {
    const KIND: &str = "imported VkDeviceMemory";
}

fn real_format(samples: Samples) -> vk::Format {
    match samples {
        Samples::Nv12 => vk::Format::G8_B8R8_2PLANE_420_UNORM,
        Samples::P010 => vk::Format::G10X6_B10X6R10X6_2PLANE_420_UNORM_3PACK16,
        Samples::Rgba => vk::Format::R8G8B8A8_UNORM,
        Samples::DeepRgba => vk::Format::A2B10G10R10_UNORM_PACK32,
    }
}

fn samples_of(format: vk::Format) -> Option<Samples> {
    Samples::ALL.into_iter().find(|&samples| real_format(samples) == format)
}

impl Device {
    pub fn require_enabled(&self, extensions: &[&str]) -> Checked {
        let missing = extensions.iter().find(|&name| !self.extensions.iter().any(|enabled| enabled == name));
        missing.map_or(Ok(()), |name| misuse(format!("{name} is not enabled")))
    }

    /// # Safety
    /// `info` must be valid, and so for the next two.
    unsafe fn create_external_image(
        &self,
        info: &vk::ImageCreateInfo,
        kind: Kind,
        out: &mut vk::Image,
    ) -> Checked<vk::Result> {
        self.require_enabled(kind.extensions())?;
        let is_plain = (info.image_type, info.mip_levels, info.array_layers) == (vk::ImageType::TYPE_2D, 1, 1)
            && info.flags.is_empty();
        require(is_plain, "an external image must be 2D, of one level and layer, and without flags")?;
        // SAFETY: the caller vouches for the chain.
        let (format, planes, is_nv_dedicated) = unsafe {
            let nv = chain::find_standard::<vk::DedicatedAllocationImageCreateInfoNV>(info.p_next);
            let format = described::format_behind(Some(kind), info.format, info.p_next)?;
            (
                format,
                dma_buf::stated_planes(self, info, kind)?,
                nv.is_some_and(|it| it.dedicated_allocation == vk::TRUE),
            )
        };
        let may_be_drawn_to = if samples_of(info.format).is_some_and(Samples::is_rgba) {
            Usage::COLOR_ATTACHMENT | Usage::TRANSFER_DST
        } else {
            Usage::empty()
        };
        let is_usable = (kind == Kind::DmaBuf || info.tiling == vk::ImageTiling::OPTIMAL)
            && (Usage::SAMPLED | may_be_drawn_to).contains(info.usage);
        require(is_usable, "an imported image must be optimal, and only sampled unless it is RGBA")?;
        // To sample a buffer, OpenHarmony's guide only has it described.
        let needs_asking = info.format != vk::Format::UNDEFINED
            && !(matches!(kind, Kind::Ohos { .. }) && info.usage == Usage::SAMPLED);
        require(
            !needs_asking || self.instance.agreed.lock().contains(&(kind, format, info.tiling, info.usage)),
            "the driver has not agreed to such an image",
        )?;

        let mut host = vk::ExternalMemoryImageCreateInfo::default().handle_types(HOST);
        let real_info =
            vk::ImageCreateInfo { p_next: std::ptr::null(), format, tiling: vk::ImageTiling::LINEAR, ..*info };
        // SAFETY: lavapipe imports such images.
        let made = unsafe { self.real.create_image(&real_info.push_next(&mut host), None) };
        let (formats, is_drawn_to) = ((info.format, format), info.usage != Usage::SAMPLED);
        let image =
            ExternalImage { kind, formats, extent: info.extent, is_drawn_to, is_nv_dedicated, planes, buffer: None };
        deliver(made.inspect(|&handle| drop(self.imports.lock().images.insert(handle, image))), out)
    }

    /// The external image that an allocation is for.
    unsafe fn dedicated_to(&self, info: &vk::MemoryAllocateInfo) -> Checked<(vk::Image, ExternalImage)> {
        // SAFETY: the caller vouches for the chain.
        let dedicated = unsafe { chain::find_standard::<vk::MemoryDedicatedAllocateInfo>(info.p_next) };
        let found = dedicated.and_then(|it| Some((it.image, self.imports.lock().images.get(&it.image)?.clone())));
        found.ok_or_else(|| Misuse("the allocation is not dedicated to an external image".to_owned()))
    }

    unsafe fn allocate(&self, info: &vk::MemoryAllocateInfo, out: &mut vk::DeviceMemory) -> Checked<vk::Result> {
        // SAFETY: the caller vouches for the chain. The mapping is whole pages, and the record below keeps it.
        unsafe {
            let found = [described::memory, d3d11::memory, dma_buf::memory]
                .into_iter()
                .find_map(|kind| kind(self, info).transpose());
            let memory = match found.transpose()? {
                None => return deliver(self.real.allocate_memory(info, None), out),
                Some(Err(refusal)) => return Ok(refusal),
                Some(Ok(memory)) => memory,
            };
            require(info.memory_type_index == 0, "not the buffer's memory type")?;
            let bytes = memory.buffer.memory.bytes();
            let mut host =
                vk::ImportMemoryHostPointerInfoEXT::default().handle_type(HOST).host_pointer(bytes.as_ptr().cast());
            let real_info = vk::MemoryAllocateInfo::default().allocation_size(bytes.len() as u64).push_next(&mut host);
            let made = self.real.allocate_memory(&real_info, None).inspect(|&handle| {
                memory.buffer.state.lock().imports += usize::from(memory.is_borrowed());
                self.imports.lock().memories.insert(handle, handles::create::<ExternalMemory>(memory));
            });
            deliver(made, out)
        }
    }

    fn note_binding(&self, image: vk::Image, memory: vk::DeviceMemory) -> Checked {
        let mut imports = self.imports.lock();
        let memory = imports.memory(memory).ok();
        let (facts, memory) = match (imports.images.get_mut(&image), memory) {
            (None, None) => return Ok(()),
            (Some(facts), Some(memory)) if memory.kind == facts.kind && memory.image.is_none_or(|it| it == image) => {
                (facts, memory)
            }
            _ => return misuse("an import's image and memory go only with each other"),
        };
        require(memory.image.is_some() || !facts.is_nv_dedicated, "a dedicated image needs dedicated memory")?;
        facts.require_fits(&memory.buffer)?;
        let shape = facts.buffer.insert(Arc::clone(&memory.buffer)).shape;
        let is_rgba = shape.samples.is_rgba();
        let last = if is_rgba { vk::ImageAspectFlags::COLOR } else { vk::ImageAspectFlags::PLANE_1 };
        // SAFETY: the image is linear, has this plane, and is bound.
        let layout =
            unsafe { self.real.get_image_subresource_layout(image, vk::ImageSubresource::default().aspect_mask(last)) };
        require(
            shape.planes().last() == Some(&[layout.offset, layout.row_pitch]),
            "this Mesa lays images out differently",
        )
    }
}

impl ExternalImage {
    fn require_fits(&self, buffer: &Buffer) -> Checked {
        let shape = buffer.shape;
        require(
            (self.extent.width, self.extent.height) == (shape.size.width, shape.size.height),
            "the image's size is not the buffer's",
        )?;
        require(self.formats.1 == real_format(shape.samples), "the image's format is not the buffer's")?;
        require(
            self.planes.as_ref().is_none_or(|planes| planes.starts_with(&shape.planes())),
            "the planes are not the buffer's",
        )
    }
}

/// `None` if the allocation is not of a module's kinds. Otherwise the memory, or the driver's refusal.
type Allocation = Checked<Option<Result<ExternalMemory, vk::Result>>>;

hooks! {
    fn vkCreateImage(handle: vk::Device, info: &vk::ImageCreateInfo, _allocator: *const c_void, out: &mut vk::Image) -> vk::Result {
        let device = device::of(handle)?;
        // SAFETY: Vulkan requires `info` to be valid.
        unsafe {
            let khr = chain::find_standard::<vk::ExternalMemoryImageCreateInfo>(info.p_next).map(|it| Kind::of(it.handle_types));
            let nv = chain::find_standard::<vk::ExternalMemoryImageCreateInfoNV>(info.p_next).map(|it| d3d11::nv_kind(it.handle_types));
            match (khr, nv) {
                (None, None) => deliver(device.real.create_image(info, None), out),
                (Some(Some(kind)), None) | (None, Some(Some(kind))) => device.create_external_image(info, kind, out),
                _ => misuse("not exactly one of the handle types that the driver has"),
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

    fn vkGetImageMemoryRequirements(handle: vk::Device, image: vk::Image, out: &mut vk::MemoryRequirements) {
        let device = device::of(handle)?;
        // SAFETY: the arguments are the app's.
        *out = unsafe { device.real.get_image_memory_requirements(image) };
        let is_early = device.imports.lock().images.get(&image).is_some_and(|facts| matches!(facts.kind, Kind::Android | Kind::Qnx) && facts.buffer.is_none());
        require(!is_early, "such an image cannot be asked until it is bound")
    }

    fn vkAllocateMemory(handle: vk::Device, info: &vk::MemoryAllocateInfo, _allocator: *const c_void, out: &mut vk::DeviceMemory) -> vk::Result {
        // SAFETY: Vulkan requires `info` to be valid.
        unsafe { device::of(handle)?.allocate(info, out) }
    }

    fn vkFreeMemory(handle: vk::Device, memory: vk::DeviceMemory, _allocator: *const c_void) {
        let device = device::of(handle)?;
        let import = device.imports.lock().memories.remove(&memory);
        // SAFETY: the arguments are the app's.
        unsafe { device.real.free_memory(memory, None) };
        let Some(memory) = import.map(handles::release::<ExternalMemory>).transpose()? else { return Ok(()) };
        memory.buffer.state.lock().imports -= usize::from(memory.is_borrowed());
        Ok(())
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
            let format = described::format_behind(None, info.format, info.p_next)?;
            let real_info = vk::SamplerYcbcrConversionCreateInfo { p_next: std::ptr::null(), format, ..*info };
            deliver(device::of(handle)?.real.create_sampler_ycbcr_conversion(&real_info, None), out)
        }
    }

    fn vkCreateImageView(handle: vk::Device, info: &vk::ImageViewCreateInfo, _allocator: *const c_void, out: &mut vk::ImageView) -> vk::Result {
        let device = device::of(handle)?;
        let formats = device.imports.lock().images.get(&info.image).map(|facts| facts.formats);
        if let Some((named, real)) = formats {
            require(info.format == named, "the view's format is not the image's")?;
            require(info.subresource_range.aspect_mask == vk::ImageAspectFlags::COLOR, "an import has no per-plane views")?;
            if !samples_of(real).is_some_and(Samples::is_rgba) {
                // SAFETY: Vulkan requires a valid chain.
                given(unsafe { chain::find_standard::<vk::SamplerYcbcrConversionInfo>(info.p_next) })?;
            }
        }
        // SAFETY: it is the app's request, with the image's real format.
        let made = unsafe { device.real.create_image_view(&info.format(formats.map_or(info.format, |(_, real)| real)), None) };
        deliver(made.inspect(|&view| device.commands.lock().note_view(view, info.image)), out)
    }
}
