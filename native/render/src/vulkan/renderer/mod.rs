//! Puts the parts together, and rebuilds those that the window takes away.

mod effects;
mod output;
mod picture;

use std::sync::Arc;

use ash::vk;
use zeroplay_core::atlas::Atlas;
use zeroplay_core::composition::{Composition, Drawn};
use zeroplay_core::effects::{Effects, Filter, HdrMode};
use zeroplay_core::frame::{Frame, Image, Scene};
use zeroplay_core::frame_metadata::FrameMetadata;
use zeroplay_core::geometry::{Geometry, Size};
use zeroplay_core::platform::{Load, Renderer, Stages};
use zeroplay_core::stats::Counters;
use zeroplay_import::{Context, Device, Error, Result};

use self::effects::Extras;
use self::picture::Treatment;
use super::chain::Chain;
use super::compiler::Compiler;
use super::drawing::Steps;
use super::frame_context::FrameContext;
use super::gpu::Gpu;
use super::instance::{Instance, LOADER, Surface};
use super::memory::LocalImage;
use super::pass::{HDR_FORMAT, Pass, ReadBack, Target, TargetKind, extent_of};
use super::program::{ProgramKey, Purpose};
use super::subtitles::SubtitleImages;
use super::swapchain::{self, Swapchain};
use super::textures::Textures;
use super::work::{Overlays, Work};
use super::{Backend, to_player_error, unsupported};
use crate::buffer::{set_release_fences, wait_for_pixels};
use crate::chain::{Encoding, Output, keep_usable};
use crate::hdr::HdrPolicy;
use crate::in_flight::{InFlight, MAX_DRAWS};
use crate::{Fenced, Options};

/// OpenHarmony reports a passing shortage of window buffers as a lost surface, so try again.
const PRESENT_ATTEMPTS: u32 = 4;

pub struct VulkanRenderer<B: Backend> {
    // Dropped in this order, each before what it was made from.
    in_flight: InFlight<B::Buffer, Work>,
    frame_contexts: [FrameContext; MAX_DRAWS],
    extras: Extras,
    subtitles: SubtitleImages,
    chain: Chain,
    textures: Textures,
    swapchain: Option<Swapchain>,
    pass: Pass,
    hdr_pass: Option<Pass>,
    surface: Option<Surface>,
    gpu: Arc<Gpu>,
    backend: B,
    hdr: HdrPolicy,
    last_treatment: Treatment,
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
            chain: Chain::new(&device, Compiler::new(&gpu, counters, options.cache_folder.as_deref())?)?,
            textures: Textures::new(&device, counters, options.avoid_import),
            swapchain: None,
            pass: pass(format)?,
            hdr_pass: hdr_format.map(pass).transpose()?,
            surface: Some(surface),
            gpu,
            backend,
            hdr: HdrPolicy::new(hdr_format.is_some()),
            last_treatment: Treatment::default(),
            options: options.clone(),
        })
    }

    /// Waits until a frame context is free, and returns its place.
    fn free_slot(&mut self) -> Result<usize> {
        self.drain_to(MAX_DRAWS - 1)?;
        Ok(self.in_flight.newest().map_or(0, |work| (work.slot + 1) % MAX_DRAWS))
    }

    /// Leaves the composition with frames that are complete, and that can be drawn together.
    fn admit(&self, composition: &mut Composition<B::Buffer>) -> zeroplay_core::Result<()> {
        keep_usable(composition, self.extras.smooth.interpolates());
        self.require_sound(composition.current()?.format.geometry).map_err(to_player_error)?;
        wait_for_pixels(composition)
    }

    fn require_sound(&self, geometry: Geometry) -> Result<()> {
        self.require_fits(geometry.buffer)?;
        if geometry.crop.fits_in(geometry.buffer) {
            return Ok(());
        }
        Err(Error::BadBuffer(format!("is {}, and has no room for its crop", geometry.buffer)))
    }

    /// `None` if there are none.
    fn overlays(&mut self, scene: &Scene, output: Output) -> Result<Option<Overlays>> {
        let (subtitles, sprites) = (self.subtitles.layer(&mut self.textures)?, self.textures.overlay(scene)?);
        let Some((texture, _)) = subtitles.as_ref().or(sprites.first()) else { return Ok(None) };
        let (sampling, is_output_pq) = (&texture.binding.sampling, output.encoding == Encoding::Hdr10);
        let key = ProgramKey {
            purpose: Purpose::Overlay { is_output_pq },
            sampling: Arc::clone(sampling),
            side_sampling: Arc::clone(sampling),
            target: TargetKind::Output(self.pass_for(is_output_pq).format),
        };
        let program = self.chain.programs.get(key, false)?;
        Ok(program.map(|program| Overlays { program, subtitles, sprites, turn: output.turn }))
    }

    /// # Safety
    /// The work must have been recorded in its frame context, and its target outlive it.
    unsafe fn submit(
        &mut self,
        work: Work,
        composition: &mut Composition<B::Buffer>,
        drawn: Option<vk::Semaphore>,
    ) -> Result<()> {
        // SAFETY: these are the caller's promises, and the work is kept until it is done.
        let fence = unsafe { self.frame_contexts[work.slot].submit(self.gpu.queue, drawn) }?;
        // The back end's code runs next. If it panics, nothing may be freed under the GPU.
        let _idle = IdleOnPanic(&self.gpu);
        let is_fenced = set_release_fences(composition, fence);
        self.in_flight.push(composition.keys(), is_fenced, work);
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

    fn present(&mut self, composition: &mut Composition<B::Buffer>, scene: &Scene) -> Result<Drawn> {
        let frame = composition.current().map_err(|_| Error::BadBuffer("is missing".to_owned()))?;
        let encoding = Encoding::of_window(self.prepare_output(frame, scene.size)?);
        let turn = self.swapchain.as_ref().map(|swapchain| swapchain.turn).unwrap_or_default();
        let (output, slot) = (Output { size: scene.size, fit: scene.fit, turn, encoding }, self.free_slot()?);
        let (picture, is_provisional) = self.drawing(composition, output, slot)?;
        let outcome = Drawn { is_presented: true, is_provisional, depends_on_scale: picture.depends_on_scale };
        let work = Work { slot, picture, overlays: self.overlays(scene, output)? };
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
            work.record(commands, target, if self.extras.generator.is_some() { Steps::Last } else { Steps::All });
            read_back.iter().for_each(|read_back| read_back.record(commands, target));
            self.submit(work, composition, Some(drawn))?;
            self.swapchain.as_ref().map_or(Ok(()), |swapchain| swapchain.present(index))
        };
        if let Some((read_back, on_present)) = read_back.zip(self.options.on_present.clone()) {
            self.drain_to(0)?;
            // SAFETY: the frame context has finished.
            presented.iter().for_each(|()| on_present(unsafe { read_back.image() }));
        }
        presented.map(|()| outcome)
    }

    fn capture(&mut self, composition: &mut Composition<B::Buffer>, size: Size) -> Result<Image> {
        self.require_fits(size)?;
        let slot = self.free_slot()?;
        let (picture, _) = self.drawing(composition, Output::offscreen(size, Encoding::Sdr), slot)?;
        let work = Work { slot, picture, overlays: None };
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
            work.record(commands, &target, Steps::All);
            read_back.record(commands, &target);
            self.submit(work, composition, None)?;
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
        let metadata = FrameMetadata::of(&frame.format);
        Ok(self.draw_composition(Composition::of(frame, &metadata, self.extras.look), scene)?.is_presented)
    }

    fn snapshot(&mut self, frame: &mut Frame<B::Buffer>) -> zeroplay_core::Result<Image> {
        let metadata = FrameMetadata::of(&frame.format);
        self.snapshot_composition(Composition::of(frame, &metadata, self.extras.look))
    }

    fn retire(&mut self, frame: Frame<B::Buffer>) {
        self.extras.forget(frame.key);
        self.chain.forget(frame.key);
        self.in_flight.retire(frame);
    }

    fn set_hdr_mode(&mut self, mode: HdrMode) {
        self.hdr.mode = mode;
    }

    fn set_subtitles(&mut self, atlas: Option<Arc<Atlas>>) {
        self.subtitles.set(atlas);
    }

    fn is_hdr_output(&self) -> bool {
        self.swapchain.as_ref().is_some_and(|swapchain| swapchain.shape.is_hdr)
    }

    fn effects(&mut self) -> Option<&mut dyn Effects<B::Buffer>> {
        Some(self)
    }

    fn stages(&mut self) -> Option<&mut dyn Stages<B::Buffer>> {
        Some(self)
    }

    fn poll(&mut self) -> zeroplay_core::Result<Load> {
        self.in_flight.poll(|work| self.frame_contexts[work.slot].is_done().map_err(to_player_error))
    }
}

impl<B: Backend> Stages<B::Buffer> for VulkanRenderer<B> {
    fn draw_composition(
        &mut self,
        mut composition: Composition<B::Buffer>,
        scene: &Scene,
    ) -> zeroplay_core::Result<Drawn> {
        self.admit(&mut composition)?;
        let mut attempts_left = PRESENT_ATTEMPTS;
        loop {
            attempts_left -= 1;
            match self.present(&mut composition, scene).inspect_err(|_| self.chain.forget_peak()) {
                Err(Error::Call { result: vk::Result::ERROR_OUT_OF_DATE_KHR, .. }) => {
                    self.swapchain.iter_mut().for_each(|swapchain| swapchain.is_out_of_date = true);
                    if attempts_left == 0 {
                        return Ok(Drawn::default());
                    }
                }
                Err(Error::Call { result: vk::Result::ERROR_SURFACE_LOST_KHR, .. }) if attempts_left > 0 => {
                    self.swapchain = None;
                    self.surface = None;
                }
                outcome => return outcome.map_err(to_player_error),
            }
        }
    }

    fn snapshot_composition(&mut self, mut composition: Composition<B::Buffer>) -> zeroplay_core::Result<Image> {
        self.admit(&mut composition)?;
        let size = composition.unframe()?;
        self.capture(&mut composition, size).inspect_err(|_| self.chain.forget_peak()).map_err(to_player_error)
    }

    fn start_filter(&mut self, filter: &Filter) -> zeroplay_core::Result<()> {
        self.replace_filter(filter)
    }

    fn expect_composition(&mut self, composition: Composition<B::Buffer>) {
        self.filter_ahead(composition);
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
