//! An OpenHarmony `OH_NativeBuffer`, through `VK_OHOS_external_memory`.

pub mod ffi;

use std::ffi::{CStr, c_void};
use std::ptr::NonNull;
use std::sync::Arc;

use ash::vk;

use crate::device::require;
use crate::image::{Backing, create_external};
use crate::{Device, During, Error, ImageFormat, ImportedImage, Owned, Result, create, memory_type};

/// Enable all of these.
pub const EXTENSIONS: &[&CStr] = &[ffi::EXTERNAL_MEMORY_EXTENSION, ash::ext::queue_family_foreign::NAME];

/// A counted reference to an `OH_NativeBuffer` whose usage includes `HW_TEXTURE`.
///
/// # Safety
/// The pointer must stay valid until `self` is dropped, and the extent be that of its config.
pub unsafe trait NativeBuffer: Send + Sync + 'static {
    fn as_ptr(&self) -> NonNull<c_void>;
    fn extent(&self) -> vk::Extent2D;
}

/// Imports native buffers, and remembers which handle type the driver takes.
///
/// The type's bit changed at API 23, and a vendor's driver need not have changed with it.
pub struct Importer {
    handle_type: vk::ExternalMemoryHandleTypeFlags,
    untried: Option<vk::ExternalMemoryHandleTypeFlags>,
}

impl Importer {
    /// `api_level` is what `OH_GetSdkApiVersion` returns.
    pub fn new(api_level: i32) -> Self {
        let (old, new) = (ffi::HANDLE_TYPE_BEFORE_API_23, ffi::HANDLE_TYPE_FROM_API_23);
        let (handle_type, other) = if api_level >= 23 { (new, old) } else { (old, new) };
        Self { handle_type, untried: Some(other) }
    }

    pub fn import(&mut self, device: &Device, buffer: Arc<impl NativeBuffer>) -> Result<ImportedImage> {
        require(device, EXTENSIONS)?;
        let properties = Properties::of(device, &*buffer)?;
        let bind = |handle_type| bind(device, &*buffer, &properties, handle_type);
        let (image, memory) = match (bind(self.handle_type), self.untried) {
            (Err(first_error), Some(other)) => {
                let bound = bind(other).map_err(|_| first_error)?;
                self.handle_type = other;
                bound
            }
            (outcome, _) => outcome?,
        };
        self.untried = None;
        let backing = Arc::new(Backing { memory, _buffer: Box::new(buffer), shareable: None });
        Ok(ImportedImage { image, backing, format: properties.format })
    }
}

struct Properties {
    allocation_size: u64,
    memory_type_bits: u32,
    format: ImageFormat,
}

impl Properties {
    fn of(device: &Device, buffer: &impl NativeBuffer) -> Result<Self> {
        const NAME: &CStr = c"vkGetNativeBufferPropertiesOHOS";
        let handle = device.raw().handle();
        // SAFETY: the device is valid, and the name is a C string.
        let function = unsafe { device.instance().get_device_proc_addr(handle, NAME.as_ptr()) }
            .ok_or_else(|| Error::Unsupported(format!("lacks {}", NAME.to_string_lossy())))?;
        let mut format = ffi::NativeBufferFormatProperties::default();
        let mut memory = ffi::NativeBufferProperties::chaining(&raw mut format);
        // SAFETY: this is the command's signature, and both structs outlive the call.
        unsafe {
            let query = std::mem::transmute::<unsafe extern "system" fn(), ffi::GetNativeBufferProperties>(function);
            query(handle, buffer.as_ptr().as_ptr(), &raw mut memory)
        }
        .result()
        .during("vkGetNativeBufferPropertiesOHOS")?;
        let vk::ComponentMapping { r, g, b, a } = format.components;
        let mut image = ImageFormat::known(format.format, format.format_features);
        if format.format == vk::Format::UNDEFINED {
            image.external = format.external_format;
        }
        image.components = [r, g, b, a];
        Ok(Self { allocation_size: memory.allocation_size, memory_type_bits: memory.memory_type_bits, format: image })
    }
}

fn bind(
    device: &Device,
    buffer: &impl NativeBuffer,
    properties: &Properties,
    handle_type: vk::ExternalMemoryHandleTypeFlags,
) -> Result<(Owned<vk::Image>, Owned<vk::DeviceMemory>)> {
    let mut external = ffi::ExternalFormat::new(properties.format.external);
    let info = vk::ImageCreateInfo::default()
        .format(properties.format.format)
        .extent(buffer.extent().into())
        .tiling(vk::ImageTiling::OPTIMAL)
        .push_next(&mut external);
    // SAFETY: the format and extent are the buffer's own, as the extension asks.
    let image = unsafe { create_external(device, info, handle_type) }?;

    let mut import = ffi::ImportNativeBufferInfo::new(buffer.as_ptr().as_ptr());
    let mut dedicated = vk::MemoryDedicatedAllocateInfo::default().image(*image);
    let info = vk::MemoryAllocateInfo::default()
        .allocation_size(properties.allocation_size)
        .memory_type_index(memory_type(device, properties.memory_type_bits, vk::MemoryPropertyFlags::empty())?)
        .push_next(&mut import)
        .push_next(&mut dedicated);
    // SAFETY: the size and type are those that the driver reported for this buffer.
    let memory = unsafe { create!(device, allocate_memory, &info) }?;
    // SAFETY: the memory is dedicated to this image.
    unsafe { device.raw().bind_image_memory(*image, *memory, 0) }.during("vkBindImageMemory")?;
    Ok((image, memory))
}
