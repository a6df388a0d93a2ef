//! The swapchain layer. Its images are in host memory, from where they go to the XComponent.

use std::ffi::c_void;
use std::sync::Arc;

use ash::prelude::VkResult;
use ash::vk::{self, Handle as _};
use crossbeam_channel::{Receiver, Sender, unbounded};
use parking_lot::Mutex;
use zeroplay_core::frame::Image;
use zeroplay_core::geometry::Size;

use super::device::{self, Device};
use super::surface::{self, HDR10, IMAGE_COUNTS, MAX_EXTENT, ROTATIONS, Surface};
use super::{deliver, enumerate, hooks, slice};
use crate::audit::{Checked, due_fault, given, misuse, report, require};
use crate::graphics::{ColourTags, Producer, Screen};
use crate::handles::{self, Handle, Object};

struct Swapchain {
    device: Arc<Device>,
    surface: Arc<Surface>,
    size: Size,
    /// Those of the pre-transform, clockwise.
    turns: u8,
    generation: u64,
    images: Vec<HostImage>,
    free: (Sender<u32>, Receiver<u32>),
    /// Each with the window's tags at the time of its acquire.
    acquired: Mutex<Vec<(u32, ColourTags)>>,
}

impl Object for Swapchain {
    const KIND: &str = "VkSwapchainKHR";
}

#[derive(Clone, Copy, Default)]
struct HostImage {
    image: vk::Image,
    memory: vk::DeviceMemory,
    address: usize,
    pitch: usize,
    is_deep: bool,
}

impl HostImage {
    /// As it is seen, once `turns` have been undone.
    ///
    /// # Safety
    /// The image must be mapped and of this size, and the GPU done with it.
    unsafe fn read(self, size: Size, turns: u8) -> Image {
        let mut rgba = Vec::with_capacity(size.width as usize * size.height as usize * 4);
        for row in 0..size.height as usize {
            // SAFETY: the row lies inside the mapping.
            rgba.extend_from_slice(unsafe { slice((self.address + row * self.pitch) as *const u8, size.width * 4) });
        }
        turned_back(if self.is_deep { Image::from_ten_bits(size, rgba) } else { Image { size, rgba } }, turns)
    }
}

fn turned_back(image: Image, clockwise_turns: u8) -> Image {
    let (width, height, pixels) =
        (image.size.width as isize, image.size.height as isize, image.rgba.as_chunks::<4>().0);
    // Where the upright picture's first pixel is stored, and the way from there to the right and down.
    let (first, right, down) = match clockwise_turns {
        0 => return image,
        1 => (width - 1, width, -1),
        2 => (width * height - 1, -1, -width),
        _ => (width * (height - 1), -width, 1),
    };
    let size = if clockwise_turns == 2 { image.size } else { Size::new(image.size.height, image.size.width) };
    let mut upright = Vec::with_capacity(pixels.len());
    for y in 0..size.height as isize {
        upright.extend((0..size.width as isize).map(|x| pixels[(first + x * right + y * down) as usize]));
    }
    Image { size, rgba: upright.into_flattened() }
}

impl Swapchain {
    fn add_image(&mut self, info: &vk::SwapchainCreateInfoKHR) -> VkResult<()> {
        let real = &self.device.real;
        let image_info = vk::ImageCreateInfo::default()
            .image_type(vk::ImageType::TYPE_2D)
            .format(info.image_format)
            .extent(vk::Extent3D { width: self.size.width, height: self.size.height, depth: 1 })
            .mip_levels(1)
            .array_layers(1)
            .samples(vk::SampleCountFlags::TYPE_1)
            .tiling(vk::ImageTiling::LINEAR)
            .usage(info.image_usage);
        let _ = self.free.0.send(self.images.len() as u32);
        let host = self.images.push_mut(HostImage {
            is_deep: info.image_format == vk::Format::A2B10G10R10_UNORM_PACK32,
            ..HostImage::default()
        });
        // SAFETY: lavapipe draws to linear images, and its one memory type can be mapped.
        unsafe {
            host.image = real.create_image(&image_info, None)?;
            let size = real.get_image_memory_requirements(host.image).size;
            host.memory = real.allocate_memory(&vk::MemoryAllocateInfo::default().allocation_size(size), None)?;
            real.bind_image_memory(host.image, host.memory, 0)?;
            host.address = real.map_memory(host.memory, 0, size, Default::default())? as usize;
            let colour = vk::ImageSubresource::default().aspect_mask(vk::ImageAspectFlags::COLOR);
            host.pitch = real.get_image_subresource_layout(host.image, colour).row_pitch as usize;
        }
        Ok(())
    }

    fn screen(&self) -> Checked<&Screen> {
        given(self.surface.window.screen.as_ref()).and_then(|screen| screen.require_alive().map(|()| screen))
    }

    fn present(&self, index: u32, waits: &[vk::Semaphore]) -> Checked<vk::Result> {
        let is_lost = !self.screen()?.takes_buffer() || self.screen()?.generation() != self.generation;
        let acquired = self.acquired.lock().extract_if(.., |(held, _)| *held == index).next();
        let Some((_, tags)) = acquired else { return misuse("the image is not acquired") };
        require(!waits.is_empty(), "the present waits on no semaphore")?;
        // A present that fails has still consumed its semaphores and its image.
        let fault = due_fault("QueueBuffer")
            .map(vk::Result::from_raw)
            .or(is_lost.then_some(vk::Result::ERROR_SURFACE_LOST_KHR));
        let (image, size, window, free) =
            (self.images[index as usize], self.size, Arc::clone(&self.surface.window), self.free.0.clone());
        let turns = self.turns;
        let queued = self.device.when_signalled(waits, move || {
            if let (Some(screen), None) = (&window.screen, fault) {
                // SAFETY: the draw is done, and the swapchain waits for this job before it goes.
                screen
                    .show_drawn(unsafe { image.read(size, turns) }, tags, turns)
                    .unwrap_or_else(|misuse| report("vkQueuePresentKHR", misuse));
            }
            let _ = free.send(index);
        });
        Ok(queued.err().or(fault).unwrap_or(vk::Result::SUCCESS))
    }
}

impl Drop for Swapchain {
    fn drop(&mut self) {
        self.device.interrupts.finish_all();
        for host in &self.images {
            // SAFETY: they are ours or null, and the presents that read them are over.
            unsafe {
                self.device.real.destroy_image(host.image, None);
                self.device.real.free_memory(host.memory, None);
            }
        }
    }
}

fn of(swapchain: vk::SwapchainKHR) -> Checked<Arc<Swapchain>> {
    handles::get(Handle(swapchain.as_raw() as usize))
}

fn check_limits(info: &vk::SwapchainCreateInfoKHR) -> Checked {
    let vk::Extent2D { width, height } = info.image_extent;
    require(
        [width, height].iter().all(|side| (1..=MAX_EXTENT).contains(side)),
        "the extent is outside the surface's limits",
    )?;
    require(IMAGE_COUNTS.contains(&info.min_image_count), "the image count is outside the surface's limits")?;
    require(info.composite_alpha == vk::CompositeAlphaFlagsKHR::INHERIT, "composite alpha must be INHERIT")?;
    let format = vk::SurfaceFormatKHR { format: info.image_format, color_space: info.image_color_space };
    // The layer takes HDR10 whether or not it lists it.
    require(
        format == HDR10 || surface::of(info.surface)?.formats().contains(&format),
        "the surface does not offer this format",
    )?;
    let may_be_hdr = surface::of(info.surface)?.instance.has_colour_spaces;
    require(
        may_be_hdr || info.image_color_space == vk::ColorSpaceKHR::SRGB_NONLINEAR,
        "colour spaces are not enabled",
    )?;
    require(info.image_format != vk::Format::R5G6B5_UNORM_PACK16, "16-bit pixels are not simulated")
}

hooks! {
    fn vkCreateSwapchainKHR(handle: vk::Device, info: &vk::SwapchainCreateInfoKHR, _allocator: *const c_void, out: &mut vk::SwapchainKHR) -> vk::Result {
        check_limits(info)?;
        let (device, surface) = (device::of(handle)?, surface::of(info.surface)?);
        let turns = ROTATIONS.iter().position(|&rotation| rotation == info.pre_transform);
        let Some(turns) = turns.map(|turns| turns as u8) else { return misuse("mirrors are not simulated") };
        // The old one is retired even if no new one can be made. The layer destroys its images there and then.
        if !info.old_swapchain.is_null() {
            let retired = surface.swapchain.lock().take_if(|(current, _)| *current == info.old_swapchain);
            require(retired.is_some(), "the old swapchain is not the surface's")?;
            require(device.submissions.lock().is_seen_idle(), "the GPU may still be drawing to the old swapchain")?;
        }
        if given(surface.window.screen.as_ref())?.is_lost() {
            return Ok(vk::Result::ERROR_SURFACE_LOST_KHR);
        }
        // The layer requests all of the queue's buffers at once, and waits in vain for the one that is held.
        require(!surface.window.settings.lock().holds_gl_buffer, "the compositor still holds GL's last buffer")?;
        // The images have the size of the window's buffers, which ArkUI can change at any time.
        let shrink = if due_fault("SurfaceResized").is_some() { 2 } else { 1 };
        let size = Size::new(info.image_extent.width.div_ceil(shrink), info.image_extent.height.div_ceil(shrink));
        let mut settings = surface.window.settings.lock();
        settings.tags.is_pq = info.image_color_space == HDR10.color_space;
        settings.has_ten_bits = info.image_format == HDR10.format;
        settings.request.transform = turns.into();
        drop(settings);
        surface.window.set_geometry(size);
        let (connection, (generation, images, acquired)) = (surface.window.connect(Producer::App)?, Default::default());
        let mut swapchain = Swapchain { device, surface: Arc::clone(&surface), size, turns, generation, images, free: unbounded(), acquired };
        swapchain.generation = swapchain.screen()?.generation();
        let made = (0..info.min_image_count).try_for_each(|_| swapchain.add_image(info));
        let made = made.map(|()| vk::SwapchainKHR::from_raw(handles::create::<Swapchain>(swapchain).0 as u64));
        *surface.swapchain.lock() = made.ok().map(|handle| (handle, connection));
        deliver(made, out)
    }

    fn vkDestroySwapchainKHR(_device: vk::Device, swapchain: vk::SwapchainKHR, _allocator: *const c_void) {
        let surface = Arc::clone(&handles::release::<Swapchain>(Handle(swapchain.as_raw() as usize))?.surface);
        surface.swapchain.lock().take_if(|(current, _)| *current == swapchain);
        Ok(())
    }

    fn vkGetSwapchainImagesKHR(_device: vk::Device, swapchain: vk::SwapchainKHR, count: &mut u32, out: *mut vk::Image) -> vk::Result {
        let images: Vec<_> = of(swapchain)?.images.iter().map(|host| host.image).collect();
        // SAFETY: Vulkan requires room at `out`.
        unsafe { enumerate(&images, count, out) }
    }

    fn vkAcquireNextImageKHR(
        _device: vk::Device,
        swapchain: vk::SwapchainKHR,
        _timeout: u64,
        semaphore: vk::Semaphore,
        fence: vk::Fence,
        out: &mut u32,
    ) -> vk::Result {
        let (handle, swapchain) = (swapchain, of(swapchain)?);
        let is_retired = swapchain.surface.swapchain.lock().as_ref().is_none_or(|(current, _)| *current != handle);
        // The layer never says SUBOPTIMAL, and calls any other failure a lost surface.
        if is_retired || swapchain.screen()?.generation() != swapchain.generation {
            return Ok(vk::Result::ERROR_OUT_OF_DATE_KHR);
        }
        // It waits as long as the window says, and not as long as the caller does.
        let timeout = swapchain.surface.window.settings.lock().timeout;
        let free = (!swapchain.screen()?.is_lost()).then(|| swapchain.free.1.recv_timeout(timeout));
        let Some(Ok(index)) = free else { return Ok(vk::Result::ERROR_SURFACE_LOST_KHR) };
        swapchain.acquired.lock().push((index, swapchain.surface.window.settings.lock().tags));
        let signals: Vec<_> = Some(semaphore).filter(|it| !it.is_null()).into_iter().collect();
        let (device, signal) = (&swapchain.device, vk::SubmitInfo::default().signal_semaphores(&signals));
        // SAFETY: the semaphore and the fence are the app's, given to be signalled.
        deliver(unsafe { device.real.queue_submit(device.queue, &[signal], fence) }.map(|()| index), out)
    }

    fn vkQueuePresentKHR(_queue: vk::Queue, info: &vk::PresentInfoKHR) -> vk::Result {
        // SAFETY: Vulkan requires the arrays to be valid.
        let (waits, swapchains, indices) = unsafe {
            (
                slice(info.p_wait_semaphores, info.wait_semaphore_count),
                slice(info.p_swapchains, info.swapchain_count),
                slice(info.p_image_indices, info.swapchain_count),
            )
        };
        let (&[swapchain], &[index]) = (swapchains, indices) else { return misuse("only one swapchain per present is simulated") };
        of(swapchain)?.present(index, waits)
    }
}
