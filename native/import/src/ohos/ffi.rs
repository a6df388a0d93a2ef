//! `VK_OHOS_surface` and `VK_OHOS_external_memory`, which ash does not declare.

// The names are those of vulkan_ohos.h, which documents them.
#![allow(missing_docs)]

use std::ffi::{CStr, c_void};
use std::ptr::null_mut;

use ash::vk;

pub use crate::format::ExternalFormat;

pub const SURFACE_EXTENSION: &CStr = c"VK_OHOS_surface";
pub const EXTERNAL_MEMORY_EXTENSION: &CStr = c"VK_OHOS_external_memory";

pub const HANDLE_TYPE_BEFORE_API_23: vk::ExternalMemoryHandleTypeFlags =
    vk::ExternalMemoryHandleTypeFlags::from_raw(0x2000);
pub const HANDLE_TYPE_FROM_API_23: vk::ExternalMemoryHandleTypeFlags =
    vk::ExternalMemoryHandleTypeFlags::from_raw(0x8000);

pub type CreateSurface = unsafe extern "system" fn(
    vk::Instance,
    *const SurfaceCreateInfo,
    *const vk::AllocationCallbacks,
    *mut vk::SurfaceKHR,
) -> vk::Result;
pub type GetNativeBufferProperties =
    unsafe extern "system" fn(vk::Device, *const c_void, *mut NativeBufferProperties) -> vk::Result;

pub(crate) type GetMemoryNativeBuffer =
    unsafe extern "system" fn(vk::Device, *const MemoryGetNativeBufferInfo, *mut *mut c_void) -> vk::Result;

/// `VkSurfaceCreateInfoOHOS`.
#[repr(C)]
pub struct SurfaceCreateInfo {
    s_type: vk::StructureType,
    p_next: *mut c_void,
    flags: u32,
    window: *mut c_void,
}

impl SurfaceCreateInfo {
    pub fn new(window: *mut c_void) -> Self {
        Self { s_type: vk::StructureType::from_raw(1_000_685_000), p_next: null_mut(), flags: 0, window }
    }
}

/// `VkNativeBufferPropertiesOHOS`.
#[repr(C)]
pub struct NativeBufferProperties {
    s_type: vk::StructureType,
    p_next: *mut c_void,
    pub allocation_size: u64,
    pub memory_type_bits: u32,
}

impl NativeBufferProperties {
    pub fn chaining(format: *mut NativeBufferFormatProperties) -> Self {
        let s_type = vk::StructureType::from_raw(1_000_452_001);
        Self { s_type, p_next: format.cast(), allocation_size: 0, memory_type_bits: 0 }
    }
}

/// `VkNativeBufferFormatPropertiesOHOS`.
#[repr(C)]
pub struct NativeBufferFormatProperties {
    s_type: vk::StructureType,
    p_next: *mut c_void,
    pub format: vk::Format,
    pub external_format: u64,
    pub format_features: vk::FormatFeatureFlags,
    pub components: vk::ComponentMapping,
    pub suggested_model: vk::SamplerYcbcrModelConversion,
    pub suggested_range: vk::SamplerYcbcrRange,
    pub suggested_x_chroma_offset: vk::ChromaLocation,
    pub suggested_y_chroma_offset: vk::ChromaLocation,
}

impl Default for NativeBufferFormatProperties {
    fn default() -> Self {
        // SAFETY: every field is an integer or a raw pointer.
        Self { s_type: vk::StructureType::from_raw(1_000_452_002), ..unsafe { std::mem::zeroed() } }
    }
}

/// `VkImportNativeBufferInfoOHOS`.
#[repr(C)]
pub struct ImportNativeBufferInfo {
    s_type: vk::StructureType,
    p_next: *mut c_void,
    buffer: *mut c_void,
}

impl ImportNativeBufferInfo {
    pub fn new(buffer: *mut c_void) -> Self {
        Self { s_type: vk::StructureType::from_raw(1_000_452_003), p_next: null_mut(), buffer }
    }
}

/// `VkMemoryGetNativeBufferInfoOHOS`.
#[repr(C)]
pub(crate) struct MemoryGetNativeBufferInfo {
    s_type: vk::StructureType,
    p_next: *mut c_void,
    memory: vk::DeviceMemory,
}

impl MemoryGetNativeBufferInfo {
    pub fn new(memory: vk::DeviceMemory) -> Self {
        Self { s_type: vk::StructureType::from_raw(1_000_452_004), p_next: null_mut(), memory }
    }
}

// SAFETY: it opens with sType and pNext, and the extension lets it extend this struct.
unsafe impl vk::ExtendsMemoryAllocateInfo for ImportNativeBufferInfo {}

#[cfg(test)]
mod tests {
    use std::mem::offset_of;

    use super::*;

    macro_rules! assert_layout {
        ($value:expr, $type:ty, $s_type:literal, $size:literal, { $($field:ident: $offset:literal),* }) => {
            assert_eq!(($value.s_type.as_raw(), size_of::<$type>(), align_of::<$type>()), ($s_type, $size, 8));
            assert_eq!([offset_of!($type, s_type), offset_of!($type, p_next)], [0, 8]);
            $(assert_eq!(offset_of!($type, $field), $offset, stringify!($field));)*
        };
    }

    #[test]
    fn structs_have_the_layout_of_the_64_bit_headers() {
        assert_layout!(SurfaceCreateInfo::new(null_mut()), SurfaceCreateInfo, 1000685000, 32, { flags: 16, window: 24 });
        assert_layout!(NativeBufferProperties::chaining(null_mut()), NativeBufferProperties, 1000452001, 32, {
            allocation_size: 16, memory_type_bits: 24
        });
        assert_layout!(NativeBufferFormatProperties::default(), NativeBufferFormatProperties, 1000452002, 72, {
            format: 16, external_format: 24, format_features: 32, components: 36, suggested_model: 52,
            suggested_range: 56, suggested_x_chroma_offset: 60, suggested_y_chroma_offset: 64
        });
        assert_layout!(ImportNativeBufferInfo::new(null_mut()), ImportNativeBufferInfo, 1000452003, 24, { buffer: 16 });
        assert_layout!(MemoryGetNativeBufferInfo::new(vk::DeviceMemory::null()), MemoryGetNativeBufferInfo, 1000452004, 24, { memory: 16 });
        assert_layout!(ExternalFormat::new(0), ExternalFormat, 1000452005, 24, { external_format: 16 });
    }
}
