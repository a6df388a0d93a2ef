//! Reading `pNext` chains, and the OHOS structs that can be in them.

use std::ffi::c_void;

use ash::vk;

use crate::handles::Handle;

/// # Safety
/// The type must be `repr(C)`, open with `sType` and `pNext`, and be what `TYPE` stands for.
pub unsafe trait Link {
    const TYPE: vk::StructureType;
}

// SAFETY: ash promises the same of its tagged structs.
unsafe impl<T: vk::TaggedStructure> Link for Standard<T> {
    const TYPE: vk::StructureType = T::STRUCTURE_TYPE;
}

#[repr(transparent)]
pub struct Standard<T>(pub T);

macro_rules! ohos_structs {
    ($($name:ident = $type:literal { $($field:ident: $field_type:ty),* $(,)? })*) => {$(
        #[repr(C)]
        pub struct $name {
            pub s_type: vk::StructureType,
            pub p_next: *mut c_void,
            $(pub $field: $field_type,)*
        }

        // SAFETY: this is the layout in vulkan_ohos.h.
        unsafe impl Link for $name {
            const TYPE: vk::StructureType = vk::StructureType::from_raw($type);
        }
    )*};
}

ohos_structs! {
    SurfaceCreateInfo = 1_000_685_000 { flags: u32, window: Handle }
    BufferProperties = 1_000_452_001 { allocation_size: u64, memory_type_bits: u32 }
    BufferFormatProperties = 1_000_452_002 {
        format: vk::Format,
        external_format: u64,
        features: vk::FormatFeatureFlags,
        components: vk::ComponentMapping,
        model: vk::SamplerYcbcrModelConversion,
        range: vk::SamplerYcbcrRange,
        chroma_offsets: [vk::ChromaLocation; 2],
    }
    ImportInfo = 1_000_452_003 { buffer: Handle }
    GetBufferInfo = 1_000_452_004 { memory: vk::DeviceMemory }
    ExternalFormat = 1_000_452_005 { external_format: u64 }
}

/// # Safety
/// `next` must be null or a valid chain.
pub unsafe fn locate<T: Link>(next: *const c_void) -> *mut T {
    let mut link = next.cast::<vk::BaseInStructure>();
    // SAFETY: every link of a valid chain opens with this header.
    while let Some(header) = unsafe { link.as_ref() }.filter(|header| header.s_type != T::TYPE) {
        link = header.p_next;
    }
    link.cast_mut().cast()
}

/// # Safety
/// `next` must be null or a valid chain that outlives the result.
pub unsafe fn find<'a, T: Link>(next: *const c_void) -> Option<&'a T> {
    // SAFETY: the caller vouches for the chain, and `Link` for the type.
    unsafe { locate::<T>(next).as_ref() }
}

/// # Safety
/// As for [`find`].
pub unsafe fn find_standard<'a, T: vk::TaggedStructure>(next: *const c_void) -> Option<&'a T> {
    // SAFETY: the caller vouches for the chain.
    unsafe { find::<Standard<T>>(next) }.map(|link| &link.0)
}

/// # Safety
/// As for [`find`], and the chain must be the callee's to write.
pub unsafe fn output<'a, T: vk::TaggedStructure>(next: *mut c_void) -> Option<&'a mut T> {
    // SAFETY: the caller vouches for the chain.
    unsafe { locate::<Standard<T>>(next).as_mut() }.map(|link| &mut link.0)
}
