//! How the desktop's windows and buffers meet Vulkan.

use std::ffi::CStr;
use std::sync::Arc;

use ash::ext::headless_surface;
use ash::vk;
use raw_window_handle::HandleError;
use zeroplay_import::{Device, During, Error, ImportedImage, Result, host};
use zeroplay_render::vulkan::{Backend, SharedImage, Sharing};

use crate::{HostBuffer, SharedMemory, Window};

/// In pixels. With these, a driver wants no padding of its own.
const SHARED_ALIGNMENT: [u32; 2] = [64, 16];

pub struct DesktopVulkan(pub Window);

impl Backend for DesktopVulkan {
    type Buffer = HostBuffer;

    const LIBRARY: &str = "libvulkan.so.1";
    const OPENCL: &[&str] = &["libOpenCL.so.1"];

    fn surface_extensions(&self) -> Result<Vec<&'static CStr>> {
        let Window::Native(window) = &self.0 else { return Ok(vec![headless_surface::NAME]) };
        let display = window.display_handle().map_err(no_handle)?.as_raw();
        let names = ash_window::enumerate_required_extensions(display).during("choosing a surface extension")?;
        // SAFETY: ash-window returns pointers to static C strings.
        let names = names.iter().map(|&name| unsafe { CStr::from_ptr(name) });
        Ok(names.filter(|&name| name != ash::khr::surface::NAME).collect())
    }

    fn import_extensions(&self) -> &'static [&'static CStr] {
        host::EXTENSIONS
    }

    unsafe fn create_surface(&self, entry: &ash::Entry, instance: &ash::Instance) -> Result<vk::SurfaceKHR> {
        match &self.0 {
            Window::Headless => {
                // SAFETY: the caller has enabled the extension.
                unsafe {
                    headless_surface::Instance::new(entry, instance).create_headless_surface(&Default::default(), None)
                }
            }
            Window::Native(window) => {
                let display = window.display_handle().map_err(no_handle)?.as_raw();
                let window = window.window_handle().map_err(no_handle)?.as_raw();
                // SAFETY: `self` keeps the window open, and the caller ends the surface first.
                unsafe { ash_window::create_surface(entry, instance, display, window, None) }
            }
        }
        .during("creating the window's surface")
    }

    fn import(&mut self, device: &Device, buffer: &HostBuffer) -> Result<ImportedImage> {
        host::import(device, Arc::clone(buffer.memory()), buffer.layout())
    }

    fn shared_image(
        &mut self,
        device: &Device,
        least: vk::Extent2D,
        usage: vk::ImageUsageFlags,
    ) -> Result<SharedImage> {
        shared_image(device, vk::Format::R8G8B8A8_UNORM, least, usage)
    }

    fn deep_shared_image(
        &mut self,
        device: &Device,
        least: vk::Extent2D,
        usage: vk::ImageUsageFlags,
    ) -> Result<SharedImage> {
        shared_image(device, vk::Format::A2B10G10R10_UNORM_PACK32, least, usage)
    }

    fn pixels<'a>(&self, buffer: &'a HostBuffer) -> Option<(&'a [u8], &'a host::Layout)> {
        Some((buffer.pixels(), buffer.layout()))
    }
}

fn shared_image(
    device: &Device,
    format: vk::Format,
    least: vk::Extent2D,
    usage: vk::ImageUsageFlags,
) -> Result<SharedImage> {
    let [across, down] = SHARED_ALIGNMENT;
    let extent =
        vk::Extent2D { width: least.width.next_multiple_of(across), height: least.height.next_multiple_of(down) };
    let pitch = extent.width as usize * 4;
    let memory = SharedMemory::new(pitch * extent.height as usize);
    let memory = Arc::new(memory.map_err(|error| Error::BadBuffer(format!("cannot be made: {error}")))?);
    let layout = host::Layout { format, extent, planes: vec![host::Plane { offset: 0, pitch }] };
    let image = host::import_for(device, Arc::clone(&memory), &layout, usage)?;
    Ok(SharedImage { image, extent, pitch, sharing: Sharing::Host(memory) })
}

fn no_handle(error: HandleError) -> Error {
    Error::Unsupported(format!("cannot reach the window: {error}"))
}
