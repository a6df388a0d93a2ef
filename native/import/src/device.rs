//! The caller's Vulkan device, and single owners for the objects made on it.

use std::ffi::CStr;
use std::ops::Deref;
use std::sync::Arc;

use ash::vk;

use crate::{Error, Result};

/// The owner of a Vulkan 1.1 device with `samplerYcbcrConversion` enabled.
///
/// # Safety
/// The handles must belong together and stay valid until `self` is dropped, and the answers about
/// extensions must be true.
pub unsafe trait Context {
    /// Of Vulkan 1.1 or later.
    fn instance(&self) -> &ash::Instance;
    /// The one that the device was made from.
    fn physical_device(&self) -> vk::PhysicalDevice;
    /// The device.
    fn raw(&self) -> &ash::Device;
    /// The family of the queue that samples imported images.
    fn queue_family(&self) -> u32;
    /// Whether the device was made with this extension.
    fn is_enabled(&self, device_extension: &CStr) -> bool;
    /// Whether it was made with QNX's feature `screenBufferImport`.
    fn imports_screen_buffers(&self) -> bool {
        false
    }
}

/// Shared by every object made on the device, so that the device is destroyed last.
pub type Device = Arc<dyn Context + Send + Sync>;

pub(crate) fn require(device: &Device, extensions: &[&CStr]) -> Result<()> {
    match extensions.iter().find(|name| !device.is_enabled(name)) {
        Some(missing) => Err(Error::Unsupported(format!("lacks {}", missing.to_string_lossy()))),
        None => Ok(()),
    }
}

/// The first memory type among the `allowed` bits that has the `wanted` properties.
pub fn memory_type(device: &Device, allowed: u32, wanted: vk::MemoryPropertyFlags) -> Result<u32> {
    // SAFETY: `Context` vouches for the handles.
    let memory = unsafe { device.instance().get_physical_device_memory_properties(device.physical_device()) };
    (0..)
        .zip(memory.memory_types_as_slice())
        .find(|(index, kind)| allowed >> index & 1 == 1 && kind.property_flags.contains(wanted))
        .map(|(index, _)| index)
        .ok_or_else(|| Error::Unsupported("has no suitable memory type".to_owned()))
}

/// A Vulkan object that a device destroys.
pub trait Destroy: Copy {
    /// # Safety
    /// The object must come from `device`, be out of use, and never be used again.
    unsafe fn destroy(self, device: &ash::Device);
}

macro_rules! destroyed_by {
    ($($object:ident => $function:ident,)*) => {$(
        impl Destroy for vk::$object {
            unsafe fn destroy(self, device: &ash::Device) {
                // SAFETY: the caller's promise is the call's whole contract.
                unsafe { device.$function(self, None) }
            }
        }
    )*};
}

destroyed_by! {
    Buffer => destroy_buffer,
    CommandPool => destroy_command_pool,
    DescriptorPool => destroy_descriptor_pool,
    DescriptorSetLayout => destroy_descriptor_set_layout,
    DeviceMemory => free_memory,
    Fence => destroy_fence,
    Framebuffer => destroy_framebuffer,
    Image => destroy_image,
    ImageView => destroy_image_view,
    Pipeline => destroy_pipeline,
    PipelineCache => destroy_pipeline_cache,
    QueryPool => destroy_query_pool,
    PipelineLayout => destroy_pipeline_layout,
    RenderPass => destroy_render_pass,
    Sampler => destroy_sampler,
    SamplerYcbcrConversion => destroy_sampler_ycbcr_conversion,
    Semaphore => destroy_semaphore,
    ShaderModule => destroy_shader_module,
}

/// The one owner of a Vulkan object. Whoever submits work that uses it keeps it until that is done.
pub struct Owned<T: Destroy> {
    handle: T,
    device: Device,
}

impl<T: Destroy> Owned<T> {
    /// # Safety
    /// `handle` must come from `device`, and have no other owner.
    pub unsafe fn new(device: &Device, handle: T) -> Self {
        Self { handle, device: Arc::clone(device) }
    }

    /// The one that made it.
    pub fn device(&self) -> &Device {
        &self.device
    }
}

impl<T: Destroy> Deref for Owned<T> {
    type Target = T;
    fn deref(&self) -> &T {
        &self.handle
    }
}

impl<T: Destroy> Drop for Owned<T> {
    fn drop(&mut self) {
        // SAFETY: `new` made this the only owner, and submitters keep it while the GPU needs it.
        unsafe { self.handle.destroy(self.device.raw()) }
    }
}

/// Calls one of ash's `create_*` methods and owns the result. The caller supplies the `unsafe`.
#[macro_export]
macro_rules! create {
    ($device:expr, $method:ident, $info:expr) => {
        $crate::During::during($device.raw().$method($info, None), stringify!($method))
            .map(|handle| $crate::Owned::new($device, handle))
    };
}
