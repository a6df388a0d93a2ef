//! An Android `AHardwareBuffer`, through `VK_ANDROID_external_memory_android_hardware_buffer`.

use std::ffi::{CStr, c_void};
use std::ptr::NonNull;
use std::sync::Arc;

use ash::android::external_memory_android_hardware_buffer as extension;
use ash::vk;

use crate::described::{self, Described};
use crate::device::require;
use crate::external::Plan;
use crate::{Device, During, Exported, ImageFormat, ImportedImage, Result};

/// Enable all of these.
pub const EXTENSIONS: &[&CStr] = &[extension::NAME, ash::ext::queue_family_foreign::NAME];
const HANDLE_TYPE: vk::ExternalMemoryHandleTypeFlags =
    vk::ExternalMemoryHandleTypeFlags::ANDROID_HARDWARE_BUFFER_ANDROID;

/// A counted reference to an `AHardwareBuffer`.
///
/// # Safety
/// The pointer must stay valid until `self` is dropped, and the extent be that of its description. It must be an
/// unprotected colour buffer of one layer and one level, whose usage includes `GPU_SAMPLED_IMAGE`.
pub unsafe trait HardwareBuffer: Send + Sync + 'static {
    /// The `AHardwareBuffer`.
    fn as_ptr(&self) -> NonNull<c_void>;
    /// From `AHardwareBuffer_describe`.
    fn extent(&self) -> vk::Extent2D;
}

/// A camera's or a decoder's buffer usually comes out with an external format.
pub fn import(device: &Device, buffer: Arc<impl HardwareBuffer>) -> Result<ImportedImage> {
    require(device, EXTENSIONS)?;
    let mut format = vk::AndroidHardwareBufferFormatPropertiesANDROID::default();
    let mut memory = vk::AndroidHardwareBufferPropertiesANDROID::default().push_next(&mut format);
    // SAFETY: the extension is enabled, and the buffer is alive.
    unsafe { api(device).get_android_hardware_buffer_properties(buffer.as_ptr().as_ptr(), &mut memory) }
        .during("vkGetAndroidHardwareBufferPropertiesANDROID")?;
    let described = Described {
        extent: buffer.extent(),
        allocation_size: memory.allocation_size,
        memory_type_bits: memory.memory_type_bits,
        external: format.external_format,
        format: ImageFormat::described(
            format.format,
            (vk::StructureType::EXTERNAL_FORMAT_ANDROID, format.external_format),
            format.format_features,
            format.sampler_ycbcr_conversion_components,
        ),
    };
    let mut link = vk::ImportAndroidHardwareBufferInfoANDROID::default().buffer(buffer.as_ptr().as_ptr());
    // SAFETY: the link names the buffer that was described.
    unsafe { described.import_to_sample(device, HANDLE_TYPE, &mut link, buffer) }
}

/// Makes an image that other APIs and processes can see. Give the buffer up with `AHardwareBuffer_release`.
pub fn export(
    device: &Device,
    format: vk::Format,
    extent: vk::Extent2D,
    usage: vk::ImageUsageFlags,
) -> Result<Exported> {
    require(device, EXTENSIONS)?;
    let usage = usage | vk::ImageUsageFlags::SAMPLED;
    let plan = Plan { handle_type: HANDLE_TYPE, format, extent, tiling: vk::ImageTiling::OPTIMAL, usage };
    plan.ask(device, vk::ExternalMemoryFeatureFlags::EXPORTABLE)?;
    // SAFETY: the driver has agreed to the plan, and the memory is made for export and bound.
    unsafe {
        described::export(device, &plan, |memory| {
            let info = vk::MemoryGetAndroidHardwareBufferInfoANDROID::default().memory(memory);
            api(device).get_memory_android_hardware_buffer(&info).during("vkGetMemoryAndroidHardwareBufferANDROID")
        })
    }
}

fn api(device: &Device) -> extension::Device {
    extension::Device::new(device.instance(), device.raw())
}
