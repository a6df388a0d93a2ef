//! The far side of each kind: something that owns a buffer, writes to it, and has it imported.

use std::ffi::c_void;
use std::os::fd::{AsFd, FromRawFd, OwnedFd};
use std::ptr::NonNull;
use std::sync::Arc;

use ash::vk;
use zeroplay_core::geometry::Size;
use zeroplay_desktop::SharedMemory;
use zeroplay_import::{
    Device, ImportedImage, Layout, Owned, Plane, Result, android, create, d3d11, dma_buf, host, ohos, opaque_fd, qnx,
};
use zeroplay_sim::ForeignBuffer;

use crate::rig::Rig;

pub const EXTENT: vk::Extent2D = vk::Extent2D { width: 128, height: 64 };
pub const PIXELS: usize = (EXTENT.width * EXTENT.height) as usize;
/// The keys that Vulkan and the producer wait for.
pub const KEYS: [u64; 2] = [7, 9];

pub enum Imported {
    Image(ImportedImage),
    Texture(d3d11::Texture),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Host,
    OpaqueFd,
    Ohos,
    Android,
    Qnx,
    D3d11 { has_mutex: bool },
    DmaBuf { modifier: u64 },
}

pub struct Foreign(pub ForeignBuffer, pub vk::Format, pub bool);

macro_rules! describes_itself {
    ($($kind:path),*) => {$(
        // SAFETY: it holds a reference, and every buffer here has this extent.
        unsafe impl $kind for Foreign {
            fn as_ptr(&self) -> NonNull<c_void> {
                self.0.as_ptr()
            }

            fn extent(&self) -> vk::Extent2D {
                EXTENT
            }
        }
    )*};
}
describes_itself!(ohos::NativeBuffer, android::HardwareBuffer, qnx::ScreenBuffer);

// SAFETY: as above.
unsafe impl d3d11::SharedTexture for Foreign {
    fn description(&self) -> d3d11::Description {
        let (nt_handle, kmt_handle) = (Some(self.0.as_ptr().addr().get() as isize), Some(self.0.kmt_handle()));
        d3d11::Description { format: self.1, extent: EXTENT, nt_handle, kmt_handle, has_keyed_mutex: self.2 }
    }
}

/// A linear image of another Vulkan device, which stays mapped.
pub struct Exporter {
    fd: OwnedFd,
    pub description: opaque_fd::Description,
    bytes: NonNull<[u8]>,
    _objects: (Owned<vk::Image>, Owned<vk::DeviceMemory>),
}

impl Exporter {
    fn new(rig: &Rig, format: vk::Format) -> Self {
        let (device, handle_type): (&Device, _) =
            (&(rig.gpu(opaque_fd::EXTENSIONS) as _), vk::ExternalMemoryHandleTypeFlags::OPAQUE_FD);
        let (tiling, usage) = (vk::ImageTiling::LINEAR, vk::ImageUsageFlags::SAMPLED);
        let mut external = vk::ExternalMemoryImageCreateInfo::default().handle_types(handle_type);
        let info = vk::ImageCreateInfo::default()
            .image_type(vk::ImageType::TYPE_2D)
            .format(format)
            .extent(EXTENT.into())
            .mip_levels(1)
            .array_layers(1);
        let info = info.samples(vk::SampleCountFlags::TYPE_1).tiling(tiling).usage(usage).push_next(&mut external);
        // SAFETY: the validation layers check each step, and the descriptor is a new one.
        unsafe {
            let image = create!(device, create_image, &info).unwrap();
            let needs = device.raw().get_image_memory_requirements(*image);
            let memory_type_index =
                zeroplay_import::memory_type(device, needs.memory_type_bits, vk::MemoryPropertyFlags::HOST_COHERENT)
                    .unwrap();
            let mut export = vk::ExportMemoryAllocateInfo::default().handle_types(handle_type);
            let mut dedicated = vk::MemoryDedicatedAllocateInfo::default().image(*image);
            let info =
                vk::MemoryAllocateInfo::default().allocation_size(needs.size).memory_type_index(memory_type_index);
            let memory =
                create!(device, allocate_memory, &info.push_next(&mut export).push_next(&mut dedicated)).unwrap();
            device.raw().bind_image_memory(*image, *memory, 0).unwrap();
            let address = device.raw().map_memory(*memory, 0, needs.size, Default::default()).unwrap();
            let api = ash::khr::external_memory_fd::Device::new(device.instance(), device.raw());
            let fd =
                api.get_memory_fd(&vk::MemoryGetFdInfoKHR::default().memory(*memory).handle_type(handle_type)).unwrap();
            let (allocation_size, identity) = (needs.size, opaque_fd::identity(device));
            Self {
                fd: OwnedFd::from_raw_fd(fd),
                description: opaque_fd::Description {
                    format,
                    extent: EXTENT,
                    tiling,
                    usage,
                    allocation_size,
                    memory_type_index,
                    is_dedicated: true,
                    identity,
                },
                bytes: NonNull::slice_from_raw_parts(NonNull::new(address.cast()).unwrap(), needs.size as usize),
                _objects: (image, memory),
            }
        }
    }
}

pub enum Owner {
    Memory(Arc<SharedMemory>),
    Exporter(Box<Exporter>),
    Foreign(Arc<Foreign>),
}

pub struct Producer {
    kind: Kind,
    pub layout: Layout,
    pub owner: Owner,
}

impl Producer {
    pub fn new(rig: &Rig, kind: Kind, is_simulated: bool, is_rgba: bool) -> Self {
        let (format, pitch) =
            if is_rgba { (vk::Format::R8G8B8A8_UNORM, 4) } else { (vk::Format::G8_B8R8_2PLANE_420_UNORM, 1) };
        let count = if is_rgba { 1 } else { 2 }
            + usize::from(kind == Kind::DmaBuf { modifier: ForeignBuffer::VENDOR_MODIFIER });
        let planes =
            (0..count).map(|plane| Plane { offset: plane * PIXELS, pitch: pitch * EXTENT.width as usize }).collect();
        let has_mutex = kind == Kind::D3d11 { has_mutex: true };
        let owner = match kind {
            Kind::OpaqueFd => Owner::Exporter(Box::new(Exporter::new(rig, format))),
            _ if is_simulated => {
                let buffer =
                    ForeignBuffer::new(Size::new(EXTENT.width, EXTENT.height), is_rgba, has_mutex.then_some(KEYS[1]));
                Owner::Foreign(Arc::new(Foreign(buffer.unwrap(), format, has_mutex)))
            }
            _ => Owner::Memory(Arc::new(SharedMemory::new(4 * PIXELS).unwrap())),
        };
        Self { kind, layout: Layout { format, extent: EXTENT, planes }, owner }
    }

    /// Paints a pattern, and returns what a sampler should see.
    pub fn paint(&self, seed: u8) -> Vec<[u8; 4]> {
        let level = |at: usize| (at * 7 + at / 128) as u8 ^ seed;
        let is_rgba = self.layout.format == vk::Format::R8G8B8A8_UNORM;
        let seen: Vec<_> = (0..PIXELS).map(|at| [seed, level(at), !seed, 255]).collect();
        let nv12 = (0..PIXELS).map(level).chain([!seed, seed].repeat(PIXELS / 4));
        let bytes = if is_rgba { seen.concat() } else { nv12.collect() };
        let write = |to: &mut [u8]| to[..bytes.len()].copy_from_slice(&bytes);
        match &self.owner {
            // SAFETY: the GPU is idle between the tests' steps.
            Owner::Memory(memory) => write(unsafe { memory.bytes().as_mut() }),
            // SAFETY: as above.
            Owner::Exporter(exporter) => write(unsafe { &mut *exporter.bytes.as_ptr() }),
            Owner::Foreign(foreign) => {
                assert!(foreign.0.pass_mutex(KEYS[0]).is_none_or(|key| key == KEYS[1]), "the mutex was not given back");
                foreign.0.with_bytes(write);
            }
        }
        seen
    }

    pub fn import(&self, rig: &Rig, device: &Device) -> Result<Imported> {
        // SAFETY: each descriptor is what its description says.
        let image = unsafe {
            match (self.kind, &self.owner) {
                (Kind::DmaBuf { modifier }, Owner::Foreign(it)) => {
                    dma_buf::import(device, it.0.as_fd(), modifier, &self.layout)
                }
                (Kind::DmaBuf { modifier }, Owner::Memory(it)) => {
                    dma_buf::import(device, it.as_fd(), modifier, &self.layout)
                }
                (_, Owner::Memory(memory)) => host::import(device, Arc::clone(memory), &self.layout),
                (_, Owner::Exporter(exporter)) => opaque_fd::import(device, exporter.fd.as_fd(), &exporter.description),
                (Kind::Ohos, Owner::Foreign(it)) => {
                    ohos::Importer::new(zeroplay_ohos::api_level()).import(device, Arc::clone(it))
                }
                (Kind::Android, Owner::Foreign(it)) => android::import(device, Arc::clone(it)),
                (Kind::Qnx, Owner::Foreign(it)) => qnx::import(device, Arc::clone(it)),
                (_, Owner::Foreign(it)) => {
                    return d3d11::import(&rig.entry, device, Arc::clone(it)).map(Imported::Texture);
                }
            }
        };
        image.map(Imported::Image)
    }
}
