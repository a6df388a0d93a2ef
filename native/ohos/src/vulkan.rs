//! How OpenHarmony's windows and buffers meet Vulkan.

use std::ffi::CStr;
use std::sync::Arc;

use ash::vk;
use zeroplay_core::frame::Frame;
use zeroplay_core::geometry::Size;
use zeroplay_import::ohos::{self, Importer, ffi};
use zeroplay_import::{Device, During, Error, ImportedImage, Result};
use zeroplay_render::vulkan::{Backend, SharedImage, Sharing};

use crate::ndk::{SharedBuffer, is_hdr_display};
use crate::output::OutputWindow;
use crate::{SurfaceBuffer, Window, api_level};

pub struct OhosVulkan {
    output: OutputWindow,
    importer: Importer,
}

impl OhosVulkan {
    pub fn new(window: &Window) -> Self {
        Self { output: OutputWindow::new(window), importer: Importer::new(api_level()) }
    }

    fn allocate_shared(
        &mut self,
        device: &Device,
        is_deep: bool,
        extent: vk::Extent2D,
        usage: vk::ImageUsageFlags,
    ) -> Result<SharedImage> {
        let allocated = SharedBuffer::allocate(Size::new(extent.width, extent.height), is_deep);
        let SharedBuffer { buffer, dma_buf, length, pitch } =
            allocated.map_err(|error| Error::BadBuffer(format!("cannot be made: {error}")))?;
        let extent = ohos::NativeBuffer::extent(&buffer);
        // SAFETY: the buffer was allocated for rendering.
        let image = unsafe { self.importer.import_for(device, Arc::new(buffer), usage) }?;
        Ok(SharedImage { image, extent, pitch, sharing: Sharing::DmaBuf(dma_buf, length) })
    }
}

macro_rules! in_vendor_folder {
    ($path:literal) => {
        if cfg!(target_pointer_width = "64") {
            concat!("/vendor/lib64/", $path)
        } else {
            concat!("/vendor/lib/", $path)
        }
    };
}

impl Backend for OhosVulkan {
    type Buffer = SurfaceBuffer;

    const LIBRARY: &str = "libvulkan.so";
    const RESIZES_IMAGES: bool = true;
    /// It is no part of the NDK. After its own name come those that the system's wrapper tries.
    const OPENCL: &[&str] = &[
        "libOpenCL.so",
        "libGLES_mali.so",
        "libhvgr_v200.so",
        "libEGL_impl.so",
        in_vendor_folder!("chipsetsdk/libGLES_mali.so"),
        in_vendor_folder!("chipsetsdk/libhvgr_v200.so"),
        in_vendor_folder!("passthrough/libhvgr_v200.so"),
    ];
    const FRAME_GENERATION: Option<&str> = Some("libframegeneration.so");

    fn surface_extensions(&self) -> Result<Vec<&'static CStr>> {
        Ok(vec![ffi::SURFACE_EXTENSION])
    }

    fn import_extensions(&self) -> &'static [&'static CStr] {
        ohos::EXTENSIONS
    }

    unsafe fn create_surface(&self, entry: &ash::Entry, instance: &ash::Instance) -> Result<vk::SurfaceKHR> {
        // SAFETY: the instance is valid, and the name is a C string.
        let function = unsafe { entry.get_instance_proc_addr(instance.handle(), c"vkCreateSurfaceOHOS".as_ptr()) }
            .ok_or_else(|| Error::Unsupported("lacks vkCreateSurfaceOHOS".to_owned()))?;
        // A swapchain requests all of the window's buffers at once, and would wait for the one that GL left on screen.
        self.output.window.reclaim_buffers();
        let info = ffi::SurfaceCreateInfo::new(self.output.window.as_ptr().cast());
        let mut surface = vk::SurfaceKHR::null();
        // SAFETY: this is the command's signature, and `self` keeps the window alive.
        unsafe {
            let create = std::mem::transmute::<unsafe extern "system" fn(), ffi::CreateSurface>(function);
            create(instance.handle(), &info, std::ptr::null(), &mut surface)
        }
        .result()
        .during("vkCreateSurfaceOHOS")?;
        Ok(surface)
    }

    /// Before 7.0 the swapchain layer takes HDR10 without listing it, and from then on lists it for any display.
    fn is_hdr_display(&self) -> Option<bool> {
        Some(is_hdr_display())
    }

    fn describe_output(&mut self, hdr_frame: Option<&Frame<SurfaceBuffer>>) -> zeroplay_core::Result<()> {
        self.output.describe(hdr_frame)
    }

    fn shared_image(
        &mut self,
        device: &Device,
        extent: vk::Extent2D,
        usage: vk::ImageUsageFlags,
    ) -> Result<SharedImage> {
        self.allocate_shared(device, false, extent, usage)
    }

    fn deep_shared_image(
        &mut self,
        device: &Device,
        extent: vk::Extent2D,
        usage: vk::ImageUsageFlags,
    ) -> Result<SharedImage> {
        self.allocate_shared(device, true, extent, usage)
    }

    fn import(&mut self, device: &Device, buffer: &SurfaceBuffer) -> Result<ImportedImage> {
        self.importer.import(device, Arc::clone(&buffer.memory))
    }
}
