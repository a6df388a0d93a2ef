//! The window's images.

use std::sync::Arc;

use ash::vk::{self, CompositeAlphaFlagsKHR as Alpha, SurfaceTransformFlagsKHR as Transform};
use zeroplay_core::geometry::Size;
use zeroplay_import::{Context, During, Owned, Result, create};

use super::gpu::Gpu;
use super::instance::Surface;
use super::pass::{HDR_FORMAT, Pass, Target};
use super::{Backend, unsupported};
use crate::GPU_TIMEOUT;
use crate::chain::Turn;

const SDR_SPACE: vk::ColorSpaceKHR = vk::ColorSpaceKHR::SRGB_NONLINEAR;
const HDR_SPACE: vk::ColorSpaceKHR = vk::ColorSpaceKHR::HDR10_ST2084_EXT;
/// In presents. Until the check, the picture is right, but costs the compositor a rotation.
const ROTATION_CHECK_INTERVAL: u32 = 64;

/// For SDR, and for HDR if that is offered. Video is encoded already, so neither encodes it again.
pub fn choose_formats(gpu: &Gpu, surface: &Surface) -> Result<(vk::Format, Option<vk::Format>)> {
    // SAFETY: the device can present to this surface.
    let offered =
        unsafe { gpu.instance.surfaces.get_physical_device_surface_formats(gpu.physical_device(), surface.handle) }
            .during("vkGetPhysicalDeviceSurfaceFormatsKHR")?;
    let usable = [vk::Format::R8G8B8A8_UNORM, vk::Format::B8G8R8A8_UNORM];
    let found = offered.iter().find(|it| it.color_space == SDR_SPACE && usable.contains(&it.format));
    let hdr = offered.iter().find(|it| (it.format, it.color_space) == (HDR_FORMAT, HDR_SPACE)).map(|it| it.format);
    found.map_or_else(|| unsupported("offers no 8-bit format for this window"), |it| Ok((it.format, hdr)))
}

fn limits_of(gpu: &Gpu, surface: &Surface) -> Result<vk::SurfaceCapabilitiesKHR> {
    // SAFETY: the device can present to this surface.
    unsafe { gpu.instance.surfaces.get_physical_device_surface_capabilities(gpu.physical_device(), surface.handle) }
        .during("vkGetPhysicalDeviceSurfaceCapabilitiesKHR")
}

/// The display's rotation, which a picture that is drawn turned spares the compositor. Mirrors are left to that.
fn turn_of(limits: &vk::SurfaceCapabilitiesKHR) -> Turn {
    match limits.current_transform {
        Transform::ROTATE_90 => Turn::Clockwise,
        Transform::ROTATE_180 => Turn::Half,
        Transform::ROTATE_270 => Turn::Anticlockwise,
        _ => Turn::None,
    }
}

/// What a swapchain is made for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Shape {
    /// The window's size. The images may be smaller, and the compositor then stretches them.
    pub size: Size,
    pub is_hdr: bool,
    /// Whether the images may be drawn turned.
    pub may_turn: bool,
}

pub struct Swapchain {
    handle: vk::SwapchainKHR,
    /// Each image has its own semaphore, since only acquiring it again shows that one is free.
    images: Vec<(Target, Owned<vk::Semaphore>)>,
    pub shape: Shape,
    pub turn: Turn,
    pub is_readable: bool,
    /// It is then of use only as the old one of the next.
    pub is_out_of_date: bool,
    presents_until_check: u32,
    gpu: Arc<Gpu>,
}

impl Swapchain {
    /// # Safety
    /// The surface must have no other swapchain than `old`. It and the pass must outlive this one.
    pub unsafe fn new<B: Backend>(
        gpu: &Arc<Gpu>,
        surface: &Surface,
        pass: &Pass,
        shape: Shape,
        wants_read_back: bool,
        old: Option<Self>,
    ) -> Result<Self> {
        // If OpenHarmony's layer refuses another colour space, it has retired the old one without freeing its buffers.
        let mut old = old.filter(|old| old.shape.is_hdr == shape.is_hdr);
        // It destroys the old images as it retires them, and its check for unfinished draws never holds.
        old.iter_mut().for_each(Self::let_go_of_images);
        let limits = limits_of(gpu, surface)?;
        let turn = if shape.may_turn { turn_of(&limits) } else { Turn::None };
        let size = turn.stored_size(shape.size);
        // On OpenHarmony `currentExtent` is only what the last swapchain set, so it is not used.
        let extent = vk::Extent2D {
            width: size.width.min(limits.max_image_extent.width).max(limits.min_image_extent.width).max(1),
            height: size.height.min(limits.max_image_extent.height).max(limits.min_image_extent.height).max(1),
        };
        let read_back = if wants_read_back {
            limits.supported_usage_flags & vk::ImageUsageFlags::TRANSFER_SRC
        } else {
            Default::default()
        };
        let most_images = if limits.max_image_count == 0 { u32::MAX } else { limits.max_image_count };
        let alpha =
            [Alpha::OPAQUE, Alpha::INHERIT].into_iter().find(|&it| limits.supported_composite_alpha.contains(it));
        let is_upright = turn == Turn::None && limits.supported_transforms.contains(Transform::IDENTITY);
        let info = vk::SwapchainCreateInfoKHR::default()
            .surface(surface.handle)
            .min_image_count(limits.min_image_count.max(3).min(most_images))
            .image_format(pass.format)
            .image_color_space(if shape.is_hdr { HDR_SPACE } else { SDR_SPACE })
            .image_extent(extent)
            .image_array_layers(1)
            .image_usage(vk::ImageUsageFlags::COLOR_ATTACHMENT | read_back)
            .pre_transform(if is_upright { Transform::IDENTITY } else { limits.current_transform })
            .composite_alpha(alpha.unwrap_or(Alpha::PRE_MULTIPLIED))
            .present_mode(vk::PresentModeKHR::FIFO)
            .old_swapchain(old.as_ref().map_or(vk::SwapchainKHR::null(), |old| old.handle))
            .clipped(read_back.is_empty());
        // SAFETY: every value is within the surface's limits, and the format is listed or the back end vouches for it.
        let handle = unsafe { gpu.swapchains.create_swapchain(&info, None) }.during("vkCreateSwapchainKHR")?;
        let mut swapchain = Self {
            handle,
            images: Vec::new(),
            shape,
            turn,
            is_out_of_date: false,
            presents_until_check: ROTATION_CHECK_INTERVAL,
            is_readable: !read_back.is_empty(),
            gpu: Arc::clone(gpu),
        };
        if B::RESIZES_IMAGES && limits_of(gpu, surface)?.current_extent != extent {
            return Err(vk::Result::ERROR_OUT_OF_DATE_KHR).during("vkCreateSwapchainKHR");
        }
        // SAFETY: the images have the pass's format and this extent, and `drop` ends their targets first.
        unsafe {
            for image in gpu.swapchains.get_swapchain_images(handle).during("vkGetSwapchainImagesKHR")? {
                let drawn = create!(pass.handle.device(), create_semaphore, &vk::SemaphoreCreateInfo::default())?;
                swapchain.images.push((Target::new(pass, image, extent)?, drawn));
            }
        }
        Ok(swapchain)
    }

    fn let_go_of_images(&mut self) {
        // A lost device has nothing in flight, so the result does not matter.
        let _ = self.gpu.wait_idle();
        self.images.clear();
    }

    /// Half a turn of the display changes no size, and OpenHarmony's layer reports nothing, so this looks now and then.
    pub fn check_rotation(&mut self, surface: &Surface) -> Result<()> {
        self.presents_until_check -= 1;
        if self.presents_until_check == 0 {
            self.presents_until_check = ROTATION_CHECK_INTERVAL;
            self.is_out_of_date |= self.shape.may_turn && turn_of(&limits_of(&self.gpu, surface)?) != self.turn;
        }
        Ok(())
    }

    /// The next image's index, its target, and the semaphore for its draw to signal.
    ///
    /// # Safety
    /// `free` must be unsignalled and out of use.
    pub unsafe fn acquire(&self, free: vk::Semaphore) -> Result<(u32, &Target, vk::Semaphore)> {
        // SAFETY: the caller vouches for the semaphore.
        let (index, _) = unsafe {
            self.gpu.swapchains.acquire_next_image(self.handle, GPU_TIMEOUT.as_nanos() as u64, free, vk::Fence::null())
        }
        .during("vkAcquireNextImageKHR")?;
        let (target, drawn) = &self.images[index as usize];
        Ok((index, target, **drawn))
    }

    /// # Safety
    /// The image must be acquired, and its draw submitted.
    pub unsafe fn present(&self, index: u32) -> Result<()> {
        let (drawn, swapchains, indices) = ([*self.images[index as usize].1], [self.handle], [index]);
        let info =
            vk::PresentInfoKHR::default().wait_semaphores(&drawn).swapchains(&swapchains).image_indices(&indices);
        // SAFETY: these are the caller's promises. "Suboptimal" is left to the window's resize event.
        unsafe { self.gpu.swapchains.queue_present(self.gpu.queue, &info) }.during("vkQueuePresentKHR").map(drop)
    }
}

impl Drop for Swapchain {
    fn drop(&mut self) {
        self.let_go_of_images();
        // SAFETY: the GPU is idle, and the views of the images are gone.
        unsafe { self.gpu.swapchains.destroy_swapchain(self.handle, None) }
    }
}
