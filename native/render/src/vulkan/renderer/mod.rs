//! Puts the parts together, and rebuilds those that the window takes away.

mod effects;
mod output;

use std::rc::Rc;
use std::sync::Arc;

use ash::vk;
use zeroplay_core::atlas::Atlas;
use zeroplay_core::effects::{Effects, HdrMode};
use zeroplay_core::frame::{Frame, FrameFormat, Image, Scene};
use zeroplay_core::geometry::Size;
use zeroplay_core::platform::{Load, Renderer};
use zeroplay_core::stats::Counters;
use zeroplay_import::{Context, Device, Error, Result};

use self::effects::Extras;
use super::frame_context::FrameContext;
use super::gpu::Gpu;
use super::instance::{Instance, LOADER, Surface};
use super::memory::LocalImage;
use super::mixer::Mix;
use super::pass::{HDR_FORMAT, Pass, ReadBack, Target, extent_of};
use super::subtitles::SubtitleImages;
use super::swapchain::{self, Swapchain};
use super::textures::{Texture, Textures};
use super::work::Work;
use super::{Backend, to_player_error, unsupported};
use crate::buffer::wait_for_pixels;
use crate::hdr::HdrPolicy;
use crate::in_flight::{InFlight, MAX_DRAWS};
use crate::uniforms::Uniforms;
use crate::{Fenced, Options};

/// OpenHarmony reports a passing shortage of window buffers as a lost surface, so try again.
const PRESENT_ATTEMPTS: u32 = 4;

/// The frame after the one that is drawn, and how far towards it the picture lies.
type Next<'a, B> = Option<(&'a mut Frame<B>, f32)>;

pub struct VulkanRenderer<B: Backend> {
    // Dropped in this order, each before what it was made from.
    in_flight: InFlight<B::Buffer, Work>,
    frame_contexts: [FrameContext; MAX_DRAWS],
    extras: Extras,
    subtitles: SubtitleImages,
    textures: Textures,
    swapchain: Option<Swapchain>,
    pass: Pass,
    hdr_pass: Option<Pass>,
    surface: Option<Surface>,
    gpu: Arc<Gpu>,
    backend: B,
    hdr: HdrPolicy,
    options: Options,
}

impl<B: Backend> VulkanRenderer<B> {
    pub fn new(backend: B, counters: &Arc<Counters>, options: &Options) -> zeroplay_core::Result<Self> {
        Self::build(backend, counters, options).map_err(to_player_error)
    }

    fn build(backend: B, counters: &Arc<Counters>, options: &Options) -> Result<Self> {
        let _loader = LOADER.lock();
        let instance = Instance::new(&backend, options.validation.clone())?;
        // SAFETY: the instance is for this backend, which is dropped after the surface.
        let surface = unsafe { Surface::new(&instance, &backend) }?;
        let gpu = Gpu::new(&instance, &surface, backend.import_extensions())?;
        let device: Device = gpu.clone();
        let frame_context = || FrameContext::new(&gpu, B::Buffer::TAKES_RELEASE_FENCE, Some(counters));
        let (format, listed_hdr_format) = swapchain::choose_formats(&gpu, &surface)?;
        let hdr_format = backend.is_hdr_display().map_or(listed_hdr_format, |is_hdr| is_hdr.then_some(HDR_FORMAT));
        let pass = |format| Pass::new(&device, format, vk::ImageLayout::PRESENT_SRC_KHR);
        Ok(Self {
            in_flight: InFlight::default(),
            frame_contexts: [frame_context()?, frame_context()?],
            extras: Extras::default(),
            subtitles: SubtitleImages::default(),
            textures: Textures::new(&gpu, counters, options)?,
            swapchain: None,
            pass: pass(format)?,
            hdr_pass: hdr_format.map(pass).transpose()?,
            surface: Some(surface),
            gpu,
            backend,
            hdr: HdrPolicy::new(hdr_format.is_some()),
            options: options.clone(),
        })
    }

    /// Waits until a frame context is free, and gets the textures ready for it.
    fn begin_frame(
        &mut self,
        frame: &Frame<B::Buffer>,
        next: &Next<B::Buffer>,
        scene: &Scene,
        is_hdr: bool,
    ) -> Result<Work> {
        let geometry = frame.format.geometry;
        self.require_fits(geometry.buffer)?;
        if !geometry.crop.fits_in(geometry.buffer) {
            return Err(Error::BadBuffer(format!("is {}, and has no room for its crop", geometry.buffer)));
        }
        self.drain_to(MAX_DRAWS - 1)?;
        let slot = self.in_flight.newest().map_or(0, |work| (work.slot + 1) % MAX_DRAWS);
        let (texture, format) = self.texture(frame, is_hdr, 2 * slot)?;
        let mut mix = None;
        if let Some((next, phase)) = next {
            let (keys, (next, _)) = ([frame.key, next.key], self.texture(next, is_hdr, 2 * slot + 1)?);
            let is_alike = Rc::ptr_eq(&next.pipeline, &texture.pipeline);
            let mixer = is_alike.then(|| self.mixer(&texture, format.geometry, is_hdr)).flatten();
            let is_unscaled = format.geometry.is_unscaled(scene.size, scene.fit);
            mix = mixer.map(|mixer| Mix { mixer, next, keys, phase: *phase, is_unscaled });
        }
        let uniforms = Uniforms::new(&format, texture.sampler_siting(), scene.size, scene.fit);
        let pass = self.hdr_pass.as_ref().filter(|_| is_hdr).unwrap_or(&self.pass);
        Ok(Work {
            slot,
            picture: (texture, uniforms),
            mix,
            subtitles: None,
            overlay: self.textures.overlay(pass, scene)?,
        })
    }

    /// `upload` must belong to a frame context that is free.
    fn texture(&mut self, frame: &Frame<B::Buffer>, is_hdr: bool, upload: usize) -> Result<(Rc<Texture>, FrameFormat)> {
        if let Some(filtered) = self.filtered(frame) {
            return Ok(filtered);
        }
        let pass = self.hdr_pass.as_ref().filter(|_| is_hdr).unwrap_or(&self.pass);
        // SAFETY: `begin_frame` has waited for the frame context.
        Ok((unsafe { self.textures.prepare(&mut self.backend, pass, frame, upload) }?, frame.format))
    }

    /// # Safety
    /// The work must have been recorded in its frame context, and its target outlive it.
    unsafe fn submit(
        &mut self,
        work: Work,
        frame: &mut Frame<B::Buffer>,
        next: &mut Next<B::Buffer>,
        drawn: Option<vk::Semaphore>,
    ) -> Result<()> {
        // SAFETY: these are the caller's promises, and the work is kept until it is done.
        let fence = unsafe { self.frame_contexts[work.slot].submit(self.gpu.queue, drawn) }?;
        // The back end's code runs next. If it panics, nothing may be freed under the GPU.
        let _idle = IdleOnPanic(&self.gpu);
        // A buffer that gets no fence is held.
        let mut is_fenced = fence.is_some();
        let keys = [frame.key, next.as_ref().map_or(frame.key, |(next, _)| next.key)];
        if let Some(((next, _), fence)) = next.as_mut().zip(fence.as_ref()) {
            is_fenced = fence.try_clone().map(|fence| next.buffer.set_release_fence(fence)).is_ok();
        }
        fence.into_iter().for_each(|fence| frame.buffer.set_release_fence(fence));
        self.in_flight.push(keys, is_fenced, work);
        Ok(())
    }

    /// Even after an error the work is over, so that the caller can free what it used.
    fn drain_to(&mut self, left: usize) -> Result<()> {
        self.in_flight
            .drain_to(left, |work| self.frame_contexts[work.slot].wait())
            .inspect_err(|_| drop(self.gpu.wait_idle()))
    }

    fn require_fits(&self, size: Size) -> Result<()> {
        match self.gpu.largest_side() {
            _ if size.is_empty() => Err(Error::BadBuffer("is empty".to_owned())),
            limit if size.width.max(size.height) > limit => {
                unsupported(format!("takes pictures up to {limit} pixels a side, not {size}"))
            }
            _ => Ok(()),
        }
    }

    fn present_with_retries(
        &mut self,
        frame: &mut Frame<B::Buffer>,
        mut next: Next<B::Buffer>,
        scene: &Scene,
    ) -> zeroplay_core::Result<bool> {
        wait_for_pixels(&mut frame.buffer)?;
        next.iter_mut().try_for_each(|(next, _)| wait_for_pixels(&mut next.buffer))?;
        let mut attempts_left = PRESENT_ATTEMPTS;
        loop {
            attempts_left -= 1;
            match self.present(frame, &mut next, scene) {
                Err(Error::Call { result: vk::Result::ERROR_OUT_OF_DATE_KHR, .. }) => {
                    self.swapchain = None;
                    if attempts_left == 0 {
                        return Ok(false);
                    }
                }
                Err(Error::Call { result: vk::Result::ERROR_SURFACE_LOST_KHR, .. }) if attempts_left > 0 => {
                    self.swapchain = None;
                    self.surface = None;
                }
                outcome => return outcome.map(|()| true).map_err(to_player_error),
            }
        }
    }

    fn present(&mut self, frame: &mut Frame<B::Buffer>, next: &mut Next<B::Buffer>, scene: &Scene) -> Result<()> {
        let is_hdr = self.prepare_output(frame, scene.size)?;
        let mut work = self.begin_frame(frame, next, scene, is_hdr)?;
        let pass = self.hdr_pass.as_ref().filter(|_| is_hdr).unwrap_or(&self.pass);
        work.subtitles = self.subtitles.layer(&mut self.textures, pass)?;
        let Some(swapchain) = &self.swapchain else { return unsupported("has made no swapchain") };
        let frame_context = &self.frame_contexts[work.slot];
        // SAFETY: the frame context is free, so the last wait on its semaphore is over.
        let (index, target, drawn) = unsafe { swapchain.acquire(*frame_context.target_free) }?;
        let read_back = swapchain.is_readable.then(|| ReadBack::new(target)).transpose()?;
        // SAFETY: the frame context is free, and the image acquired. The swapchain waits for the work on drop, and the read-back below.
        let presented = unsafe {
            let mut commands = frame_context.begin()?;
            if let Some(Err(error)) = self.extras.generator.as_mut().map(|it| it.record(commands, &work, target.size()))
            {
                commands = frame_context.begin()?;
                self.extras.lose_smooth(error);
            }
            work.record(commands, target);
            read_back.iter().for_each(|read_back| read_back.record(commands, target));
            self.submit(work, frame, next, Some(drawn))?;
            self.swapchain.as_ref().map_or(Ok(()), |swapchain| swapchain.present(index))
        };
        if let Some((read_back, on_present)) = read_back.zip(self.options.on_present.clone()) {
            self.drain_to(0)?;
            // SAFETY: the frame context has finished.
            presented.iter().for_each(|()| on_present(unsafe { read_back.image() }));
        }
        presented
    }

    fn capture(&mut self, frame: &mut Frame<B::Buffer>) -> Result<Image> {
        let size = frame.format.geometry.display_size();
        self.require_fits(size)?;
        let work = self.begin_frame(frame, &None, &Scene { size, ..Scene::default() }, false)?;
        let (device, extent) = (self.pass.handle.device(), extent_of(size));
        let pass = Pass::new(device, self.pass.format, vk::ImageLayout::TRANSFER_SRC_OPTIMAL)?;
        let usage = vk::ImageUsageFlags::COLOR_ATTACHMENT | vk::ImageUsageFlags::TRANSFER_SRC;
        // SAFETY: every driver can draw to and copy from the two 8-bit formats, and the size fits.
        let image = unsafe { LocalImage::new(device, pass.format, extent, usage) }?;
        // SAFETY: the image and the pass were made for each other, and are dropped later.
        let target = unsafe { Target::new(&pass, *image.image, extent) }?;
        let read_back = ReadBack::new(&target)?;
        // SAFETY: the frame context is free, and is waited for before anything here is dropped.
        unsafe {
            let commands = self.frame_contexts[work.slot].begin()?;
            work.record(commands, &target);
            read_back.record(commands, &target);
            self.submit(work, frame, &mut None, None)?;
        }
        self.drain_to(0)?;
        // SAFETY: the frame context has finished.
        Ok(unsafe { read_back.image() })
    }
}

impl<B: Backend> Renderer<B::Buffer> for VulkanRenderer<B> {
    fn describe(&self) -> String {
        let missing = self.backend.import_extensions().iter().filter(|name| !self.gpu.is_enabled(name));
        let mut lacks: Vec<_> = missing.map(|name| name.to_string_lossy()).collect();
        if B::Buffer::TAKES_RELEASE_FENCE && !self.frame_contexts[0].uses_sync_fds() {
            lacks.push("sync fds".into());
        }
        let lacks = if lacks.is_empty() { String::new() } else { format!(", without {}", lacks.join(" or ")) };
        self.gpu.name() + &lacks
    }

    fn draw(&mut self, frame: &mut Frame<B::Buffer>, scene: &Scene) -> zeroplay_core::Result<bool> {
        self.present_with_retries(frame, None, scene)
    }

    fn snapshot(&mut self, frame: &mut Frame<B::Buffer>) -> zeroplay_core::Result<Image> {
        wait_for_pixels(&mut frame.buffer)?;
        self.capture(frame).map_err(to_player_error)
    }

    fn retire(&mut self, frame: Frame<B::Buffer>) {
        self.extras.forget(frame.key);
        self.in_flight.retire(frame);
    }

    fn set_hdr_mode(&mut self, mode: HdrMode) {
        self.hdr.mode = mode;
    }

    fn set_subtitles(&mut self, atlas: Option<Arc<Atlas>>) {
        self.subtitles.set(atlas);
    }

    fn is_hdr_output(&self) -> bool {
        self.swapchain.as_ref().is_some_and(|swapchain| swapchain.is_hdr)
    }

    fn effects(&mut self) -> Option<&mut dyn Effects<B::Buffer>> {
        Some(self)
    }

    fn poll(&mut self) -> zeroplay_core::Result<Load> {
        self.in_flight.poll(|work| self.frame_contexts[work.slot].is_done().map_err(to_player_error))
    }
}

struct IdleOnPanic<'a>(&'a Gpu);

impl Drop for IdleOnPanic<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            let _ = self.0.wait_idle();
        }
    }
}

impl<B: Backend> Drop for VulkanRenderer<B> {
    fn drop(&mut self) {
        // A lost device has nothing in flight, so the result does not matter.
        let _ = self.gpu.wait_idle();
    }
}
