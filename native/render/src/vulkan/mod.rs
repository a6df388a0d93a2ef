//! The Vulkan renderer: a cached import, the passes of a plan, one submit and one present per picture.

mod chain;
mod compiler;
mod drawing;
mod filter;
mod frame_context;
mod frame_generation;
mod gpu;
mod instance;
mod intermediate;
mod memory;
mod motion;
mod pass;
mod pipeline;
mod pipeline_cache;
mod program;
mod programs;
mod renderer;
mod sampling;
mod stopwatch;
mod subtitles;
mod swapchain;
mod textures;
mod uniform_buffer;
mod upload;
mod upload_regions;
mod work;

use std::ffi::CStr;

use ash::vk;
pub use instance::load_driver;
pub use renderer::VulkanRenderer;
use zeroplay_core::ErrorKind;
use zeroplay_core::frame::Frame;
use zeroplay_import::{Device, Error, ImportedImage, Result, host};

use crate::Fenced;
pub use crate::opencl::Sharing;

/// An image of RGBA in plain rows of 32-bit pixels, which OpenCL can reach too.
pub struct SharedImage {
    pub image: ImportedImage,
    /// It may be more than was asked for.
    pub extent: vk::Extent2D,
    /// From one row to the next, in bytes.
    pub pitch: usize,
    pub sharing: Sharing,
}

/// How a platform's window and buffers meet Vulkan.
///
/// The renderer checks the layouts, images and sizes that a back end gives it, and refuses those that do not fit.
/// Two things cannot be checked, and must be what they claim: the libraries that it names, and the surface that it makes.
pub trait Backend {
    type Buffer: Fenced;

    /// The name to open the Vulkan loader by.
    const LIBRARY: &str;
    /// Whether a resize can overtake a new swapchain, and leave it with images of another size than it asked for.
    const RESIZES_IMAGES: bool = false;

    /// The names to look for OpenCL under.
    const OPENCL: &[&str] = &[];
    /// The name of Huawei's frame generation, on a platform that can have it.
    const FRAME_GENERATION: Option<&str> = None;

    /// The instance extensions that [`Self::create_surface`] needs, beside `VK_KHR_surface`.
    fn surface_extensions(&self) -> Result<Vec<&'static CStr>>;

    /// The device extensions that [`Self::import`] uses. Those that the driver has get enabled.
    fn import_extensions(&self) -> &'static [&'static CStr];

    /// # Safety
    /// `instance` must have the surface extensions, and the surface be destroyed before `self`.
    unsafe fn create_surface(&self, entry: &ash::Entry, instance: &ash::Instance) -> Result<vk::SurfaceKHR>;

    /// Whether the display can show HDR, on a platform whose surface formats do not tell. With `Some(true)`, an HDR10
    /// swapchain is tried even if it is not listed.
    fn is_hdr_display(&self) -> Option<bool> {
        None
    }

    /// Tells the window what it is about to get: this frame as HDR10, or with `None`, SDR. It is called before a
    /// swapchain is made, and before each acquire.
    fn describe_output(&mut self, _hdr_frame: Option<&Frame<Self::Buffer>>) -> zeroplay_core::Result<()> {
        Ok(())
    }

    fn import(&mut self, device: &Device, buffer: &Self::Buffer) -> Result<ImportedImage>;

    /// A new image for a filter to work in.
    fn shared_image(&mut self, _: &Device, _: vk::Extent2D, _: vk::ImageUsageFlags) -> Result<SharedImage> {
        unsupported("shares no memory with OpenCL")
    }

    /// The same with 10 bits a channel, as `A2B10G10R10_UNORM_PACK32`. Without one, a filter works on 8 bits of SDR.
    fn deep_shared_image(&mut self, _: &Device, _: vk::Extent2D, _: vk::ImageUsageFlags) -> Result<SharedImage> {
        unsupported("shares no 10-bit memory with OpenCL")
    }

    /// The pixels, if the CPU can read them: the way out when they cannot be imported.
    /// A single plane is taken for three full-size ones, one above the other.
    fn pixels<'a>(&self, _buffer: &'a Self::Buffer) -> Option<(&'a [u8], &'a host::Layout)> {
        None
    }
}

fn to_player_error(error: Error) -> zeroplay_core::Error {
    let kind = match error {
        Error::Unsupported(_) => ErrorKind::Unsupported,
        Error::Call { result: vk::Result::ERROR_SURFACE_LOST_KHR, .. } => ErrorKind::Window,
        _ => ErrorKind::Graphics,
    };
    kind.because(error.to_string())
}

fn unsupported<T>(what_the_driver_does: impl Into<String>) -> Result<T> {
    Err(Error::Unsupported(what_the_driver_does.into()))
}
