//! How OpenHarmony's windows and buffers meet Vulkan.

use std::ffi::CStr;
use std::sync::Arc;

use ash::vk;
use zeroplay_import::ohos::{self, Importer, ffi};
use zeroplay_import::{Device, During, Error, ImportedImage, Result};
use zeroplay_render::vulkan::Backend;

use crate::{SurfaceBuffer, Window, api_level};

pub struct OhosVulkan {
    window: Window,
    importer: Importer,
}

impl OhosVulkan {
    pub fn new(window: &Window) -> Self {
        Self { window: window.clone(), importer: Importer::new(api_level()) }
    }
}

impl Backend for OhosVulkan {
    type Buffer = SurfaceBuffer;

    const LIBRARY: &str = "libvulkan.so";
    const RESIZES_IMAGES: bool = true;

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
        let info = ffi::SurfaceCreateInfo::new(self.window.as_ptr().cast());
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

    fn import(&mut self, device: &Device, buffer: &SurfaceBuffer) -> Result<ImportedImage> {
        self.importer.import(device, Arc::clone(&buffer.memory))
    }
}
