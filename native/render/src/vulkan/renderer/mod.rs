//! Puts the parts together, and rebuilds those that the window takes away.

use std::rc::Rc;
use std::sync::Arc;

use ash::vk;
use zeroplay_core::colour::Transfer;
use zeroplay_core::frame::{Frame, Image, Scene};
use zeroplay_core::geometry::Size;
use zeroplay_core::platform::{Load, Renderer};
use zeroplay_core::stats::Counters;
use zeroplay_import::{Context, Device, Error, Result};

use super::flight::{Draw, Flight, Layer};
use super::gpu::Gpu;
use super::instance::{Instance, Surface};
use super::memory::LocalImage;
use super::pass::{Pass, ReadBack, Target};
use super::swapchain::{self, Swapchain};
use super::textures::Textures;
use super::{Backend, to_player_error, unsupported};
use crate::in_flight::{InFlight, MAX_DRAWS};
use crate::uniforms::Uniforms;
use crate::{Fenced, Options};

/// OpenHarmony reports a passing shortage of window buffers as a lost surface, so try again.
const PRESENT_ATTEMPTS: u32 = 4;

/// Which flight a draw took, and the textures that it reads.
struct Work {
    slot: usize,
    picture: Layer,
    overlay: Rc<[Layer]>,
}

pub struct VulkanRenderer<B: Backend> {
    // Dropped in this order, each before what it was made from.
    in_flight: InFlight<B::Buffer, Work>,
    flights: [Flight; MAX_DRAWS],
    textures: Textures,
    swapchain: Option<Swapchain>,
    pass: Pass,
    hdr_pass: Option<Pass>,
    surface: Option<Surface>,
    gpu: Arc<Gpu>,
    backend: B,
    options: Options,
}

impl<B: Backend> VulkanRenderer<B> {
    pub fn new(backend: B, counters: &Arc<Counters>, options: &Options) -> zeroplay_core::Result<Self> {
        Self::build(backend, counters, options).map_err(to_player_error)
    }

    fn build(backend: B, counters: &Arc<Counters>, options: &Options) -> Result<Self> {
        let instance = Instance::new(&backend, options.validation.clone())?;
        // SAFETY: the instance is for this backend, which is dropped after the surface.
        let surface = unsafe { Surface::new(&instance, &backend) }?;
        let gpu = Gpu::new(&instance, &surface, backend.import_extensions())?;
        let device: Device = gpu.clone();
        let flight = || Flight::new(&gpu, B::Buffer::TAKES_RELEASE_FENCE, counters);
        let (format, hdr_format) = swapchain::choose_formats(&gpu, &surface)?;
        let pass = |format| Pass::new(&device, format, vk::ImageLayout::PRESENT_SRC_KHR);
        Ok(Self {
            in_flight: InFlight::default(),
            flights: [flight()?, flight()?],
            textures: Textures::new(&gpu, counters, options)?,
            swapchain: None,
            pass: pass(format)?,
            hdr_pass: hdr_format.map(pass).transpose()?,
            surface: Some(surface),
            gpu,
            backend,
            options: options.clone(),
        })
    }

    /// Waits until a flight is free, and gets the textures ready for it.
    fn board(&mut self, frame: &Frame<B::Buffer>, scene: &Scene, is_hdr: bool) -> Result<Work> {
        self.require_fits(frame.format.geometry.buffer)?;
        self.drain_to(MAX_DRAWS - 1)?;
        let slot = self.in_flight.newest().map_or(0, |work| (work.slot + 1) % MAX_DRAWS);
        let pass = self.hdr_pass.as_ref().filter(|_| is_hdr).unwrap_or(&self.pass);
        // SAFETY: the slot's last draw has finished.
        let texture = unsafe { self.textures.prepare(&mut self.backend, pass, frame, scene, slot) }?;
        let uniforms = Uniforms::new(&frame.format, texture.sampler_siting(), scene.size, scene.fit);
        Ok(Work { slot, picture: (texture, uniforms), overlay: self.textures.overlay(pass, scene)? })
    }

    fn drain_to(&mut self, left: usize) -> Result<()> {
        self.in_flight.drain_to(left, |work| self.flights[work.slot].wait())
    }

    fn require_fits(&self, size: Size) -> Result<()> {
        match self.gpu.largest_side() {
            limit if size.width.max(size.height) > limit => {
                unsupported(format!("takes pictures up to {limit} pixels a side, not {size}"))
            }
            _ => Ok(()),
        }
    }

    fn present(&mut self, frame: &mut Frame<B::Buffer>, scene: &Scene) -> Result<()> {
        let is_hdr = self.hdr_pass.is_some() && frame.format.colour.transfer != Transfer::Sdr;
        let (work, size) = (self.board(frame, scene, is_hdr)?, scene.size);
        let pass = self.hdr_pass.as_ref().filter(|_| is_hdr).unwrap_or(&self.pass);
        self.swapchain.take_if(|swapchain| (swapchain.size, swapchain.is_hdr) != (size, is_hdr));
        let surface = match &mut self.surface {
            Some(surface) => surface,
            // SAFETY: as in `build`.
            lost => lost.insert(unsafe { Surface::new(&self.gpu.instance, &self.backend) }?),
        };
        let swapchain = match &mut self.swapchain {
            Some(swapchain) => swapchain,
            // SAFETY: the last swapchain is gone, and this one is dropped before the surface and pass.
            none => none.insert(unsafe {
                Swapchain::new::<B>(&self.gpu, surface, pass, size, self.options.on_present.is_some())
            }?),
        };
        let flight = &self.flights[work.slot];
        // SAFETY: the flight is free, so the last wait on its semaphore is over.
        let (index, target, drawn) = unsafe { swapchain.acquire(*flight.target_free) }?;
        let read_back = swapchain.is_readable.then(|| ReadBack::new(target)).transpose()?;
        let draw = Draw {
            picture: &work.picture,
            overlay: &work.overlay,
            target,
            read_back: read_back.as_ref(),
            drawn: Some(drawn),
        };
        // SAFETY: the flight is free; the swapchain waits for it on drop, and the read-back below.
        let is_fenced = unsafe { flight.submit(self.gpu.queue, &mut frame.buffer, draw) }?;
        self.in_flight.push(frame.key, is_fenced, work);
        // SAFETY: the image is acquired, and its draw submitted.
        let presented = unsafe { swapchain.present(index) };
        if let Some((read_back, on_present)) = read_back.zip(self.options.on_present.clone()) {
            self.drain_to(0)?;
            // SAFETY: the flight has finished.
            presented.iter().for_each(|()| on_present(unsafe { read_back.image() }));
        }
        presented
    }

    fn capture(&mut self, frame: &mut Frame<B::Buffer>) -> Result<Image> {
        let size = frame.format.geometry.display_size();
        self.require_fits(size)?;
        let work = self.board(frame, &Scene { size, ..Scene::default() }, false)?;
        let (device, extent) = (self.pass.handle.device(), vk::Extent2D { width: size.width, height: size.height });
        let pass = Pass::new(device, self.pass.format, vk::ImageLayout::TRANSFER_SRC_OPTIMAL)?;
        let usage = vk::ImageUsageFlags::COLOR_ATTACHMENT | vk::ImageUsageFlags::TRANSFER_SRC;
        // SAFETY: every driver can draw to and copy from the two 8-bit formats, and the size fits.
        let image = unsafe { LocalImage::new(device, pass.format, extent, usage) }?;
        // SAFETY: the image and the pass were made for each other, and are dropped later.
        let target = unsafe { Target::new(&pass, *image.image, extent) }?;
        let read_back = ReadBack::new(&target)?;
        let draw =
            Draw { picture: &work.picture, overlay: &[], target: &target, read_back: Some(&read_back), drawn: None };
        // SAFETY: the flight is free, and is waited for before anything here is dropped.
        let is_fenced = unsafe { self.flights[work.slot].submit(self.gpu.queue, &mut frame.buffer, draw) }?;
        self.in_flight.push(frame.key, is_fenced, work);
        self.drain_to(0)?;
        // SAFETY: the flight has finished.
        Ok(unsafe { read_back.image() })
    }
}

impl<B: Backend> Renderer<B::Buffer> for VulkanRenderer<B> {
    fn describe(&self) -> String {
        let missing = self.backend.import_extensions().iter().filter(|name| !self.gpu.is_enabled(name));
        let mut lacks: Vec<_> = missing.map(|name| name.to_string_lossy()).collect();
        if B::Buffer::TAKES_RELEASE_FENCE && !self.flights[0].uses_sync_fds() {
            lacks.push("sync fds".into());
        }
        let lacks = if lacks.is_empty() { String::new() } else { format!(", without {}", lacks.join(" or ")) };
        self.gpu.name() + &lacks
    }

    fn draw(&mut self, frame: &mut Frame<B::Buffer>, scene: &Scene) -> zeroplay_core::Result<bool> {
        let mut attempts_left = PRESENT_ATTEMPTS;
        loop {
            attempts_left -= 1;
            match self.present(frame, scene) {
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

    fn snapshot(&mut self, frame: &mut Frame<B::Buffer>) -> zeroplay_core::Result<Image> {
        self.capture(frame).map_err(to_player_error)
    }

    fn retire(&mut self, frame: Frame<B::Buffer>) {
        self.in_flight.retire(frame);
    }

    fn poll(&mut self) -> zeroplay_core::Result<Load> {
        self.in_flight.poll(|work| self.flights[work.slot].is_done().map_err(to_player_error))
    }
}

impl<B: Backend> Drop for VulkanRenderer<B> {
    fn drop(&mut self) {
        // A lost device has nothing in flight, so the result does not matter.
        let _ = self.gpu.wait_idle();
    }
}
