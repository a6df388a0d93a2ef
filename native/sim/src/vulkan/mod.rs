//! `libvulkan.so`: the machine's real loader, with the OHOS extensions added on top.
//!
//! Each hook checks the extension's rules, strips what the real driver does not know, and passes the
//! rest on. The validation layers sit below, and see plain Vulkan.

mod chain;
mod commands;
mod device;
pub mod frame_generation;
pub mod import;
mod instance;
mod surface;
mod swapchain;
mod sync;
mod watched;

use std::ffi::{CStr, c_char, c_void};
use std::sync::LazyLock;

use ash::vk;

use crate::audit::{Checked, hooks};

// SAFETY: this is the system's Vulkan loader, which is made to be opened this way.
static REAL: LazyLock<Option<ash::Entry>> = LazyLock::new(|| unsafe { ash::Entry::load_from("libvulkan.so.1") }.ok());

pub fn symbol(name: &CStr) -> Option<*mut c_void> {
    REAL.as_ref().filter(|_| name == c"vkGetInstanceProcAddr").map(|_| get_instance_proc_addr as *mut c_void)
}

fn hook(name: &CStr) -> vk::PFN_vkVoidFunction {
    let modules = [
        instance::find,
        device::find,
        surface::find,
        swapchain::find,
        import::find,
        import::d3d11::find,
        import::described::find,
        import::dma_buf::find,
        import::queries::find,
        commands::find,
        sync::find,
        watched::find,
    ];
    let address = match name.to_bytes() {
        b"vkGetInstanceProcAddr" => get_instance_proc_addr as *const (),
        b"vkGetDeviceProcAddr" => get_device_proc_addr as *const (),
        name => modules.iter().find_map(|find| find(name))?,
    };
    // SAFETY: it is a function's address, and the caller casts it back to the command's type.
    Some(unsafe { std::mem::transmute::<*const (), unsafe extern "system" fn()>(address) })
}

unsafe extern "system" fn get_instance_proc_addr(
    instance: vk::Instance,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    // SAFETY: the arguments are the app's, for the same command.
    unsafe { hook(CStr::from_ptr(name)).or_else(|| REAL.as_ref()?.get_instance_proc_addr(instance, name)) }
}

unsafe extern "system" fn get_device_proc_addr(handle: vk::Device, name: *const c_char) -> vk::PFN_vkVoidFunction {
    // SAFETY: the arguments are the app's, for the same command.
    unsafe {
        hook(CStr::from_ptr(name)).or_else(|| device::of(handle).ok()?.instance.real.get_device_proc_addr(handle, name))
    }
}

/// # Safety
/// `items` must point to `count` values that outlive the result, unless `count` is 0.
unsafe fn slice<'a, T>(items: *const T, count: u32) -> &'a [T] {
    // SAFETY: the caller vouches for them.
    if count == 0 { &[] } else { unsafe { std::slice::from_raw_parts(items, count as usize) } }
}

/// Vulkan's way of returning a list: the count if `out` is null, else as many as fit.
///
/// # Safety
/// `out` must be null or have room for `count` values.
unsafe fn enumerate<T: Copy>(items: &[T], count: &mut u32, out: *mut T) -> Checked<vk::Result> {
    *count = if out.is_null() { items.len() as u32 } else { (items.len() as u32).min(*count) };
    if !out.is_null() {
        // SAFETY: the caller says that this many fit.
        unsafe { out.copy_from_nonoverlapping(items.as_ptr(), *count as usize) };
    }
    Ok(if (*count as usize) < items.len() { vk::Result::INCOMPLETE } else { vk::Result::SUCCESS })
}

/// Stores what the driver made, or passes its error on.
fn deliver<T>(made: ash::prelude::VkResult<T>, out: &mut T) -> Checked<vk::Result> {
    Ok(made.map(|made| *out = made).err().unwrap_or(vk::Result::SUCCESS))
}
