//! Puts the parts together.

use std::rc::Rc;
use std::sync::Arc;

use glow::{HasContext, PixelPackData};
use zeroplay_core::Result;
use zeroplay_core::atlas::Atlas;
use zeroplay_core::colour::Siting;
use zeroplay_core::effects::HdrMode;
use zeroplay_core::frame::{Frame, Image, Scene};
use zeroplay_core::geometry::Size;
use zeroplay_core::platform::{Load, Renderer};
use zeroplay_core::stats::Counters;

use super::context::{Context, ThreadClaim};
use super::fences::NativeFences;
use super::object::Object;
use super::textures::{Texture, Textures};
use super::{Backend, failed};
use crate::buffer::wait_for_pixels;
use crate::hdr::HdrPolicy;
use crate::in_flight::{InFlight, MAX_DRAWS};
use crate::uniforms::Uniforms;
use crate::{Fenced, GPU_TIMEOUT, Options};

/// A half-size texture under the same coordinates has its samples midway.
const SAMPLER_SITING: [Siting; 2] = [Siting::Midpoint; 2];

/// A draw's fence, and the import that it reads.
type Work = (Object<glow::Fence>, Rc<Texture>);

pub struct GlRenderer<B: Backend> {
    // Dropped in this order: all that holds the context, and then the window behind it.
    in_flight: InFlight<B::Buffer, Work>,
    textures: Textures,
    fences: Option<NativeFences>,
    context: Rc<Context>,
    backend: B,
    hdr: HdrPolicy,
    subtitles: Option<Arc<Atlas>>,
    options: Options,
    _thread: ThreadClaim,
}

impl<B: Backend> GlRenderer<B> {
    /// Fails if the thread has one already.
    pub fn new(mut backend: B, counters: &Arc<Counters>, options: &Options) -> Result<Self> {
        let _thread = ThreadClaim::new()?;
        // SAFETY: the backend is dropped after the context, and the claim shows that the thread has no other.
        let context = Rc::new(unsafe { Context::new(&mut backend) }?);
        Ok(Self {
            in_flight: InFlight::default(),
            textures: Textures::new(&context, counters, options.avoid_import),
            fences: if B::Buffer::TAKES_RELEASE_FENCE { NativeFences::new(&context)? } else { None },
            hdr: HdrPolicy::new(context.egl.can_show_hdr()),
            context,
            backend,
            subtitles: None,
            options: options.clone(),
            _thread,
        })
    }

    /// Draws to the bound framebuffer.
    fn paint(
        &mut self,
        frame: &mut Frame<B::Buffer>,
        scene: &Scene,
        subtitles: Option<Arc<Atlas>>,
        is_hdr: bool,
    ) -> Result<()> {
        self.drain_to(MAX_DRAWS - 1)?;
        wait_for_pixels(&mut frame.buffer)?;
        let texture = self.textures.prepare(frame, self.backend.storage(&frame.buffer), is_hdr)?;
        let subtitles = subtitles.map(|atlas| self.textures.subtitles(&atlas, is_hdr)).transpose()?;
        let overlay = self.textures.overlay(scene, is_hdr)?;
        let (context, uniforms) = (&self.context, Uniforms::new(&frame.format, SAMPLER_SITING, scene.size, scene.fit));
        // SAFETY: the context is current.
        unsafe {
            context.gl.viewport(0, 0, scene.size.width as i32, scene.size.height as i32);
            // Clearing spares a tiled GPU from loading the old picture.
            context.gl.clear_color(0.0, 0.0, 0.0, 1.0);
            context.gl.clear(glow::COLOR_BUFFER_BIT);
        }
        texture.draw(context, &uniforms);
        subtitles.iter().chain(overlay.iter()).for_each(|(texture, uniforms)| texture.draw(context, uniforms));
        // SAFETY: the context is current.
        let done = Object::new(context, |gl| unsafe { gl.fence_sync(glow::SYNC_GPU_COMMANDS_COMPLETE, 0) })?;
        let release = self.fences.as_ref().and_then(NativeFences::export);
        let is_fenced = release.map(|fence| frame.buffer.set_release_fence(fence)).is_some();
        self.in_flight.push([frame.key; 2], is_fenced, (done, texture));
        // Asking for errors can stall a driver, so a steady frame does so only under validation.
        if let Some(complaints) = &self.options.validation {
            context.check("drawing").inspect_err(|_| complaints.add(1))?;
        }
        Ok(())
    }

    /// Leaves a surface of this size current. Returns whether it is an HDR one.
    fn prepare_output(&mut self, frame: &Frame<B::Buffer>, size: Size) -> Result<bool> {
        if !self.hdr.passes_through(&frame.format) {
            return self.use_surface(None, size).map(|()| false);
        }
        let Err(refusal) = self.use_surface(Some(frame), size) else { return Ok(true) };
        // If SDR fails too, the window is at fault, and HDR keeps its chance.
        self.use_surface(None, size)?;
        self.hdr.give_up(refusal);
        Ok(false)
    }

    fn use_surface(&mut self, hdr_frame: Option<&Frame<B::Buffer>>, size: Size) -> Result<()> {
        self.backend.describe_output(hdr_frame)?;
        self.context.egl.use_surface(&mut self.backend, size, hdr_frame.is_some())
    }

    fn present(&mut self, frame: &mut Frame<B::Buffer>, scene: &Scene) -> Result<()> {
        let is_hdr = self.prepare_output(frame, scene.size)?;
        self.paint(frame, scene, self.subtitles.clone(), is_hdr)?;
        let watched = self.options.on_present.as_ref().map(|on_present| (on_present, self.read_back(scene.size)));
        self.context.egl.swap()?;
        watched.into_iter().for_each(|(on_present, image)| on_present(image));
        Ok(())
    }

    fn read_back(&self, size: Size) -> Image {
        let row = size.width as usize * 4;
        let mut upside_down = vec![0; row * size.height as usize];
        let pixels = PixelPackData::Slice(Some(&mut upside_down));
        // SAFETY: the context is current, and there is room for that many RGBA pixels.
        unsafe {
            self.context.gl.read_pixels(
                0,
                0,
                size.width as i32,
                size.height as i32,
                glow::RGBA,
                glow::UNSIGNED_BYTE,
                pixels,
            )
        };
        Image { size, rgba: upside_down.rchunks(row).collect::<Vec<_>>().concat() }
    }

    fn drain_to(&mut self, left: usize) -> Result<()> {
        const SECOND: i32 = 1_000_000_000;
        self.in_flight.drain_to(left, |(fence, _)| {
            let mut tries = (0..GPU_TIMEOUT.as_secs()).map(|_| is_done(&self.context, **fence, SECOND));
            tries
                .find(|done| done != &Ok(false))
                .unwrap_or_else(|| Err(failed("waiting for the GPU")("a timeout")))
                .map(drop)
        })
    }
}

fn is_done(context: &Context, fence: glow::Fence, timeout_nanos: i32) -> Result<bool> {
    // SAFETY: the context is current, and the fence is its own.
    match unsafe { context.gl.client_wait_sync(fence, glow::SYNC_FLUSH_COMMANDS_BIT, timeout_nanos) } {
        glow::ALREADY_SIGNALED | glow::CONDITION_SATISFIED => Ok(true),
        glow::TIMEOUT_EXPIRED => Ok(false),
        code => Err(failed("glClientWaitSync")(code)),
    }
}

impl<B: Backend> Renderer<B::Buffer> for GlRenderer<B> {
    fn describe(&self) -> String {
        // SAFETY: the context is current.
        let name = unsafe { self.context.gl.get_parameter_string(glow::RENDERER) };
        name + match B::Buffer::TAKES_RELEASE_FENCE {
            true if !self.context.has_gl("GL_EXT_YUV_target") => ", which chooses the colour conversion itself",
            false if !self.context.egl.has("EGL_EXT_image_dma_buf_import") => ", without dma-buf import",
            _ => "",
        }
    }

    fn draw(&mut self, frame: &mut Frame<B::Buffer>, scene: &Scene) -> Result<bool> {
        // A window whose buffers were purged can fail a swap. A new surface cures that.
        if let Err(first_error) = self.present(frame, scene) {
            self.drain_to(0)?;
            self.context.egl.drop_surface();
            self.present(frame, scene).map_err(|_| first_error)?;
        }
        Ok(true)
    }

    fn snapshot(&mut self, frame: &mut Frame<B::Buffer>) -> Result<Image> {
        let (context, size) = (Rc::clone(&self.context), frame.format.geometry.display_size());
        let gl = &context.gl;
        // SAFETY: the context is current. Deleting the framebuffer binds the window's again.
        let _targets = unsafe {
            let colour = Object::new(&context, |gl| gl.create_renderbuffer())?;
            let framebuffer = Object::new(&context, |gl| gl.create_framebuffer())?;
            gl.bind_renderbuffer(glow::RENDERBUFFER, Some(*colour));
            gl.renderbuffer_storage(glow::RENDERBUFFER, glow::RGBA8, size.width as i32, size.height as i32);
            gl.bind_framebuffer(glow::FRAMEBUFFER, Some(*framebuffer));
            gl.framebuffer_renderbuffer(glow::FRAMEBUFFER, glow::COLOR_ATTACHMENT0, glow::RENDERBUFFER, Some(*colour));
            (framebuffer, colour)
        };
        context.check("making an image of the picture's size")?;
        self.paint(frame, &Scene { size, ..Scene::default() }, None, false)?;
        Ok(self.read_back(size))
    }

    fn retire(&mut self, frame: Frame<B::Buffer>) {
        self.in_flight.retire(frame);
    }

    fn set_hdr_mode(&mut self, mode: HdrMode) {
        self.hdr.mode = mode;
    }

    fn set_subtitles(&mut self, atlas: Option<Arc<Atlas>>) {
        self.subtitles = atlas;
    }

    fn is_hdr_output(&self) -> bool {
        self.context.egl.has_hdr_surface()
    }

    fn poll(&mut self) -> Result<Load> {
        self.in_flight.poll(|(fence, _)| is_done(&self.context, **fence, 0))
    }
}

impl<B: Backend> Drop for GlRenderer<B> {
    fn drop(&mut self) {
        // A lost context has nothing in flight, so the result does not matter.
        let _ = self.drain_to(0);
    }
}
