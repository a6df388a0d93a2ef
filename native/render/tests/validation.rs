//! The other tests take the validation layers' silence for success, so show that they do speak.

use std::ffi::CStr;
use std::sync::Arc;

use ash::ext::headless_surface;
use ash::vk;
use zeroplay_core::colour::{ColourTags, Depth};
use zeroplay_core::frame::{BufferKey, Frame, FrameFormat, PoolId};
use zeroplay_core::geometry::{Geometry, Rect, Size};
use zeroplay_core::media::Stamp;
use zeroplay_core::platform::Renderer;
use zeroplay_import::{Device, During, Error, ImportedImage, Result, create, memory_type};
use zeroplay_render::vulkan::{Backend, VulkanRenderer};
use zeroplay_render::{Fenced, Options};

struct Nothing;

impl Fenced for Nothing {}

/// In place of an import, it writes a buffer this many times with no barrier between.
struct Careless(usize);

impl Backend for Careless {
    type Buffer = Nothing;

    const LIBRARY: &str = "libvulkan.so.1";

    fn surface_extensions(&self) -> Result<Vec<&'static CStr>> {
        Ok(vec![headless_surface::NAME])
    }

    fn import_extensions(&self) -> &'static [&'static CStr] {
        &[]
    }

    unsafe fn create_surface(&self, entry: &ash::Entry, instance: &ash::Instance) -> Result<vk::SurfaceKHR> {
        // SAFETY: the extension is enabled.
        unsafe { headless_surface::Instance::new(entry, instance).create_headless_surface(&Default::default(), None) }
            .during("surface")
    }

    fn import(&mut self, device: &Device, _: &Nothing) -> Result<ImportedImage> {
        // SAFETY: every call is valid, and the commands with the hazard are never submitted.
        unsafe {
            let buffer = create!(
                device,
                create_buffer,
                &vk::BufferCreateInfo::default().size(64).usage(vk::BufferUsageFlags::TRANSFER_DST)
            )?;
            let needs = device.raw().get_buffer_memory_requirements(*buffer);
            let kind = memory_type(device, needs.memory_type_bits, Default::default())?;
            let memory = create!(
                device,
                allocate_memory,
                &vk::MemoryAllocateInfo::default().allocation_size(needs.size).memory_type_index(kind)
            )?;
            device.raw().bind_buffer_memory(*buffer, *memory, 0).unwrap();
            let pool = create!(device, create_command_pool, &Default::default())?;
            let info = vk::CommandBufferAllocateInfo::default().command_pool(*pool).command_buffer_count(1);
            let commands = device.raw().allocate_command_buffers(&info).unwrap()[0];
            device.raw().begin_command_buffer(commands, &Default::default()).unwrap();
            (0..self.0).for_each(|_| device.raw().cmd_fill_buffer(commands, *buffer, 0, 64, 0));
        }
        Err(Error::Unsupported("was only being tested".to_owned()))
    }
}

#[test]
fn a_synchronisation_hazard_is_counted() {
    let size = Size::new(2, 2);
    let geometry = Geometry {
        buffer: size,
        crop: Rect::whole(size),
        subsampling: [2, 2],
        pixel_aspect: 1.0,
        orientation: Default::default(),
    };
    let format = FrameFormat { geometry, colour: ColourTags::default().resolve(size), depth: Depth::exactly(8) };
    let mut frame =
        Frame { buffer: Nothing, key: BufferKey { pool: PoolId::unique(), index: 0 }, stamp: Stamp(0), format };
    let complaints = [1, 2].map(|writes| {
        let mut options = Options::default();
        options.validation = Some(Arc::default());
        VulkanRenderer::new(Careless(writes), &Arc::default(), &options).unwrap().snapshot(&mut frame).unwrap_err();
        options.validation.unwrap().get()
    });
    assert_eq!(complaints, [0, 1]);
}
