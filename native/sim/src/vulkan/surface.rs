//! `VK_OHOS_surface`, with the answers of the platform's swapchain layer.

use std::ffi::c_void;
use std::sync::Arc;

use ash::vk::{self, Handle as _, ImageUsageFlags as Usage, SurfaceTransformFlagsKHR as Transform};
use parking_lot::Mutex;
use zeroplay_core::geometry::Size;

use super::chain::{Link, SurfaceCreateInfo};
use super::instance::{self, Instance};
use super::{enumerate, hooks};
use crate::audit::{Checked, given, require};
use crate::device::profile;
use crate::graphics::{Connection, Window};
use crate::handles::{self, Handle, Object};

pub const MAX_EXTENT: u32 = 4_096;
pub const IMAGE_COUNTS: std::ops::RangeInclusive<u32> = 3..=64;
pub const HDR10: vk::SurfaceFormatKHR = vk::SurfaceFormatKHR {
    format: vk::Format::A2B10G10R10_UNORM_PACK32,
    color_space: vk::ColorSpaceKHR::HDR10_ST2084_EXT,
};
/// By quarters of a turn.
pub const ROTATIONS: [Transform; 4] =
    [Transform::IDENTITY, Transform::ROTATE_90, Transform::ROTATE_180, Transform::ROTATE_270];
/// There is no BGRA.
const FORMATS: [vk::Format; 4] = [
    vk::Format::R8G8B8A8_SRGB,
    vk::Format::R8G8B8A8_UNORM,
    vk::Format::R5G6B5_UNORM_PACK16,
    vk::Format::A2B10G10R10_UNORM_PACK32,
];

pub struct Surface {
    pub window: Arc<Window>,
    pub instance: Arc<Instance>,
    /// The swapchain that has not been retired, and its hold on the window.
    pub swapchain: Mutex<Option<(vk::SwapchainKHR, Connection)>>,
}

impl Surface {
    pub fn formats(&self) -> Vec<vk::SurfaceFormatKHR> {
        let sdr = FORMATS.map(|format| vk::SurfaceFormatKHR { format, color_space: vk::ColorSpaceKHR::SRGB_NONLINEAR });
        sdr.into_iter().chain(profile().hdr_swapchain.then_some(HDR10)).collect()
    }
}

impl Object for Surface {
    const KIND: &str = "VkSurfaceKHR";
}

pub fn of(surface: vk::SurfaceKHR) -> Checked<Arc<Surface>> {
    handles::get(Handle(surface.as_raw() as usize))
}

hooks! {
    fn vkCreateSurfaceOHOS(handle: vk::Instance, info: &SurfaceCreateInfo, _allocator: *const c_void, out: &mut vk::SurfaceKHR) -> vk::Result {
        let (instance, window) = (instance::of(handle)?, handles::get::<Window>(info.window)?);
        require(instance.has_surfaces, "VK_OHOS_surface is not enabled")?;
        require(info.s_type == SurfaceCreateInfo::TYPE && info.flags == 0, "a wrong sType or flags")?;
        let screen = given(window.screen.as_ref())?;
        screen.require_alive()?;
        let surface = Surface { window, instance, swapchain: Mutex::default() };
        *out = vk::SurfaceKHR::from_raw(handles::create::<Surface>(surface).0 as u64);
        Ok(vk::Result::SUCCESS)
    }

    fn vkDestroySurfaceKHR(_instance: vk::Instance, surface: vk::SurfaceKHR, _allocator: *const c_void) {
        let surface = handles::release::<Surface>(Handle(surface.as_raw() as usize))?;
        require(Arc::strong_count(&surface) == 1, "the surface still has a swapchain")
    }

    fn vkGetPhysicalDeviceSurfaceSupportKHR(_physical: vk::PhysicalDevice, _family: u32, surface: vk::SurfaceKHR, out: &mut vk::Bool32) -> vk::Result {
        *out = of(surface).map(|_| vk::TRUE)?;
        Ok(vk::Result::SUCCESS)
    }

    fn vkGetPhysicalDeviceSurfaceCapabilitiesKHR(_physical: vk::PhysicalDevice, surface: vk::SurfaceKHR, out: &mut vk::SurfaceCapabilitiesKHR) -> vk::Result {
        let window = Arc::clone(&of(surface)?.window);
        let Size { width, height } = window.geometry()?;
        *out = vk::SurfaceCapabilitiesKHR {
            min_image_count: *IMAGE_COUNTS.start(),
            max_image_count: *IMAGE_COUNTS.end(),
            current_extent: vk::Extent2D { width, height },
            min_image_extent: vk::Extent2D { width: 1, height: 1 },
            max_image_extent: vk::Extent2D { width: MAX_EXTENT, height: MAX_EXTENT },
            max_image_array_layers: 1,
            supported_transforms: Transform::from_raw(0xff),
            current_transform: ROTATIONS[usize::from(given(window.screen.as_ref())?.display_turns())],
            supported_composite_alpha: vk::CompositeAlphaFlagsKHR::INHERIT,
            supported_usage_flags: Usage::COLOR_ATTACHMENT | Usage::TRANSFER_SRC | Usage::TRANSFER_DST | Usage::SAMPLED,
        };
        Ok(vk::Result::SUCCESS)
    }

    fn vkGetPhysicalDeviceSurfaceFormatsKHR(
        _physical: vk::PhysicalDevice,
        surface: vk::SurfaceKHR,
        count: &mut u32,
        out: *mut vk::SurfaceFormatKHR,
    ) -> vk::Result {
        let formats = of(surface)?.formats();
        // SAFETY: Vulkan requires room at `out`.
        unsafe { enumerate(&formats, count, out) }
    }
}
