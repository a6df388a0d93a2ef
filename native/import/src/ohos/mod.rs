//! An OpenHarmony `OH_NativeBuffer`, through `VK_OHOS_external_memory`.

pub mod ffi;

use std::ffi::{CStr, c_void};
use std::ptr::NonNull;
use std::sync::Arc;

use ash::vk::{self, ImageUsageFlags as Usage};

use crate::described::{self, Described};
use crate::device::require;
use crate::external::Plan;
use crate::{Device, During, Error, Exported, ImageFormat, ImportedImage, Result};

/// Enable all of these.
pub const EXTENSIONS: &[&CStr] = &[ffi::EXTERNAL_MEMORY_EXTENSION, ash::ext::queue_family_foreign::NAME];

/// A counted reference to an `OH_NativeBuffer` whose usage includes `HW_TEXTURE`.
///
/// # Safety
/// The pointer must stay valid until `self` is dropped, and the extent be that of its config.
pub unsafe trait NativeBuffer: Send + Sync + 'static {
    /// The `OH_NativeBuffer`.
    fn as_ptr(&self) -> NonNull<c_void>;
    /// From `OH_NativeBuffer_GetConfig`.
    fn extent(&self) -> vk::Extent2D;
}

/// Imports and exports native buffers, and remembers which handle type the driver takes.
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

    /// A decoder's buffer usually comes out with an external format.
    pub fn import(&mut self, device: &Device, buffer: Arc<impl NativeBuffer>) -> Result<ImportedImage> {
        // SAFETY: `NativeBuffer` promises the usage for sampling.
        unsafe { self.import_for(device, buffer, Usage::SAMPLED) }
    }

    /// For more than sampling, which only a buffer with one of Vulkan's own formats allows.
    ///
    /// # Safety
    /// To be written, the buffer must have the usage `HW_RENDER`.
    pub unsafe fn import_for(
        &mut self,
        device: &Device,
        buffer: Arc<impl NativeBuffer>,
        usage: Usage,
    ) -> Result<ImportedImage> {
        require(device, EXTENSIONS)?;
        let described = describe(device, &*buffer)?;
        self.with_either_type(|handle_type| {
            let mut link = ffi::ImportNativeBufferInfo::new(buffer.as_ptr().as_ptr());
            // For sampling, the platform's guide asks no further question, so drivers may have no answer to one.
            let described = if usage == Usage::SAMPLED {
                described.fit_to_size(usage)?
            } else {
                described.settle(device, handle_type, usage | Usage::SAMPLED)?
            };
            let plan = described.plan(handle_type, usage | Usage::SAMPLED);
            // SAFETY: the link names the buffer that was described.
            unsafe { described.import(device, &plan, &mut link, Arc::clone(&buffer)) }
        })
    }

    /// Makes an image that other APIs and processes can see. Give the buffer up with `OH_NativeBuffer_Unreference`.
    ///
    /// The extension does not say that the caller gets a reference. That is Android's rule, and is assumed here.
    pub fn export(
        &mut self,
        device: &Device,
        format: vk::Format,
        extent: vk::Extent2D,
        usage: Usage,
    ) -> Result<Exported> {
        require(device, EXTENSIONS)?;
        // SAFETY: this is the command's signature.
        let get: ffi::GetMemoryNativeBuffer =
            unsafe { std::mem::transmute(command(device, c"vkGetMemoryNativeBufferOHOS")?) };
        let buffer_of = |memory| {
            let mut buffer = std::ptr::null_mut();
            // SAFETY: the memory was made for export, and is bound.
            let result =
                unsafe { get(device.raw().handle(), &ffi::MemoryGetNativeBufferInfo::new(memory), &mut buffer) };
            result.result_with_success(buffer).during("vkGetMemoryNativeBufferOHOS")
        };
        self.with_either_type(|handle_type| {
            let plan =
                Plan { handle_type, format, extent, tiling: vk::ImageTiling::OPTIMAL, usage: usage | Usage::SAMPLED };
            plan.ask(device, vk::ExternalMemoryFeatureFlags::EXPORTABLE)?;
            // SAFETY: the driver has agreed to the plan.
            unsafe { described::export(device, &plan, buffer_of) }
        })
    }

    fn with_either_type<T>(&mut self, attempt: impl Fn(vk::ExternalMemoryHandleTypeFlags) -> Result<T>) -> Result<T> {
        let is_about_type = |error: &Error| {
            use vk::Result as Code;
            !matches!(
                error,
                Error::Call {
                    result: Code::ERROR_OUT_OF_HOST_MEMORY | Code::ERROR_OUT_OF_DEVICE_MEMORY | Code::ERROR_DEVICE_LOST,
                    ..
                }
            )
        };
        let made = match (attempt(self.handle_type), self.untried) {
            (Err(first), Some(other)) if is_about_type(&first) => {
                attempt(other).map_err(|_| first).inspect(|_| self.handle_type = other)?
            }
            (outcome, _) => outcome?,
        };
        self.untried = None;
        Ok(made)
    }
}

fn command(device: &Device, name: &CStr) -> Result<unsafe extern "system" fn()> {
    // SAFETY: the device is valid, and the name is a C string.
    unsafe { device.instance().get_device_proc_addr(device.raw().handle(), name.as_ptr()) }
        .ok_or_else(|| Error::Unsupported(format!("lacks {}", name.to_string_lossy())))
}

fn describe(device: &Device, buffer: &impl NativeBuffer) -> Result<Described> {
    let mut format = ffi::NativeBufferFormatProperties::default();
    let mut memory = ffi::NativeBufferProperties::chaining(&raw mut format);
    // SAFETY: this is the command's signature, and both structs outlive the call.
    unsafe {
        let query: ffi::GetNativeBufferProperties =
            std::mem::transmute(command(device, c"vkGetNativeBufferPropertiesOHOS")?);
        query(device.raw().handle(), buffer.as_ptr().as_ptr(), &raw mut memory)
    }
    .result()
    .during("vkGetNativeBufferPropertiesOHOS")?;
    let external = (ffi::ExternalFormat::OHOS, format.external_format);
    Ok(Described {
        extent: buffer.extent(),
        format: ImageFormat::described(format.format, external, format.format_features, format.components),
        external: format.external_format,
        allocation_size: memory.allocation_size,
        memory_type_bits: memory.memory_type_bits,
    })
}
