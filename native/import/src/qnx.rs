//! A QNX Screen buffer, through `VK_QNX_external_memory_screen_buffer`.

use std::ffi::{CStr, c_void};
use std::ptr::NonNull;
use std::sync::Arc;

use ash::qnx::external_memory_screen_buffer as extension;
use ash::vk;

use crate::described::Described;
use crate::device::require;
use crate::{Device, During, Error, ImageFormat, ImportedImage, Result};

/// Enable all of these, and the feature `screenBufferImport`. Then say so in
/// [`Context::imports_screen_buffers`](crate::Context::imports_screen_buffers).
pub const EXTENSIONS: &[&CStr] = &[extension::NAME, ash::ext::queue_family_foreign::NAME];
const HANDLE_TYPE: vk::ExternalMemoryHandleTypeFlags = vk::ExternalMemoryHandleTypeFlags::SCREEN_BUFFER_QNX;

/// The owner of a `screen_buffer_t`. The driver takes no reference to it, so the imported image keeps this owner.
///
/// # Safety
/// The buffer must stay valid until `self` is dropped, and the extent be its `SCREEN_PROPERTY_BUFFER_SIZE`.
/// Its usage must include `SCREEN_USAGE_VULKAN`, `OPENGL_ES2`, `OPENGL_ES3` or `NATIVE`.
pub unsafe trait ScreenBuffer: Send + Sync + 'static {
    /// The `screen_buffer_t`.
    fn as_ptr(&self) -> NonNull<c_void>;
    /// In pixels.
    fn extent(&self) -> vk::Extent2D;
}

/// The format is the driver's word: Screen's `RGBA8888` is Vulkan's `B8G8R8A8`.
pub fn import(device: &Device, buffer: Arc<impl ScreenBuffer>) -> Result<ImportedImage> {
    require(device, EXTENSIONS)?;
    if !device.imports_screen_buffers() {
        return Err(Error::Unsupported("lacks the feature screenBufferImport".to_owned()));
    }
    let (api, raw) = (extension::Device::new(device.instance(), device.raw()), buffer.as_ptr().as_ptr());
    let mut format = vk::ScreenBufferFormatPropertiesQNX::default();
    let mut memory = vk::ScreenBufferPropertiesQNX::default().push_next(&mut format);
    // SAFETY: the extension is enabled, and the buffer is alive.
    unsafe { (api.fp().get_screen_buffer_properties_qnx)(api.device(), raw, &mut memory) }
        .result()
        .during("vkGetScreenBufferPropertiesQNX")?;
    let described = Described {
        extent: buffer.extent(),
        allocation_size: memory.allocation_size,
        memory_type_bits: memory.memory_type_bits,
        external: format.external_format,
        format: ImageFormat::described(
            format.format,
            (vk::StructureType::EXTERNAL_FORMAT_QNX, format.external_format),
            format.format_features,
            format.sampler_ycbcr_conversion_components,
        ),
    };
    let mut link = vk::ImportScreenBufferInfoQNX { buffer: raw, ..Default::default() };
    // SAFETY: the link names the buffer that was described.
    unsafe { described.import_to_sample(device, HANDLE_TYPE, &mut link, buffer) }
}
