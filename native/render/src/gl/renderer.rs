//! Puts the parts together.

use std::rc::Rc;
use std::sync::Arc;

use glow::{HasContext, PixelPackData};
use zeroplay_core::Result;
use zeroplay_core::atlas::Atlas;
use zeroplay_core::colour::Siting;
use zeroplay_core::composition::{CURRENT, Composition, Drawn, Look};
use zeroplay_core::effects::HdrMode;
use zeroplay_core::frame::{Frame, Image, Scene};
use zeroplay_core::frame_metadata::FrameMetadata;
use zeroplay_core::geometry::Size;
use zeroplay_core::platform::{Load, Renderer, Stages};
use zeroplay_core::stats::Counters;

use super::chain::{Chain, Frames};
use super::context::{Context, ThreadClaim};
use super::fences::NativeFences;
use super::intermediate::RenderTexture;
use super::object::Object;
use super::program::{Kind, Purpose};
use super::textures::Textures;
use super::{Backend, failed};
use crate::buffer::{set_release_fences, wait_for_pixels};
use crate::chain::{Encoding, Input, Output, Request, Turn, keep_usable};
use crate::hdr::HdrPolicy;
use crate::in_flight::{InFlight, MAX_DRAWS};
use crate::{Fenced, GPU_TIMEOUT, Options};

/// A half-size texture under the same coordinates has its samples midway.
const SAMPLER_SITING: [Siting; 2] = [Siting::Midpoint; 2];
/// Either lets a driver draw to 16-bit floats.
const FLOAT_EXTENSIONS: [&str; 2] = ["GL_EXT_color_buffer_half_float", "GL_EXT_color_buffer_float"];

/// A draw's fence, and the imports that it reads.
type Work = (Object<glow::Fence>, Frames);

pub struct GlRenderer<B: Backend> {
    // Dropped in this order: all that holds the context, and then the window behind it.
    in_flight: InFlight<B::Buffer, Work>,
    chain: Chain,
    textures: Textures,
    fences: Option<NativeFences>,
    context: Rc<Context>,
    backend: B,
    hdr: HdrPolicy,
    has_half_floats: bool,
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
            chain: Chain::new(&context, counters)?,
            textures: Textures::new(&context, counters, options.avoid_import),
            fences: if B::Buffer::TAKES_RELEASE_FENCE { NativeFences::new(&context)? } else { None },
            hdr: HdrPolicy::new(context.egl.can_show_hdr()),
            has_half_floats: FLOAT_EXTENSIONS.iter().any(|name| context.has_gl(name)),
            context,
            backend,
            subtitles: None,
            options: options.clone(),
            _thread,
        })
    }

    /// Draws to `target`, or with `None` to the window. With a scene, its overlay and the subtitles go on top.
    fn paint(
        &mut self,
        composition: &mut Composition<B::Buffer>,
        output: Output,
        target: Option<glow::Framebuffer>,
        scene: Option<&Scene>,
    ) -> Result<Drawn> {
        self.drain_to(MAX_DRAWS - 1)?;
        keep_usable(composition, false);
        wait_for_pixels(composition)?;
        let mut frames = Frames::default();
        for (place, frame) in composition.frames.iter().enumerate() {
            let prepare = |frame: &Frame<_>| self.textures.prepare(frame, self.backend.storage(&frame.buffer), place);
            frames[place] = frame.as_deref().map(prepare).transpose()?;
        }
        let (frame, kind) = (composition.current()?, frames[CURRENT].as_ref().map(|texture| texture.kind));
        let is_converted = kind == Some(Kind::ExternalRgb);
        let request = Request {
            input: Input { format: frame.format, sampler_siting: SAMPLER_SITING, is_filtered: true, is_converted },
            stamp: frame.stamp,
            recipe: composition.recipe,
            follows_motion: false,
            output: Output { turn: Turn::Flipped, ..output },
            has_half_floats: self.has_half_floats,
        };
        let depends_on_scale = self.chain.draw(&request, &frames, target)?;
        scene.into_iter().try_for_each(|scene| self.paint_overlays(scene, output.encoding == Encoding::Hdr10))?;

        let context = &self.context;
        // SAFETY: the context is current.
        let done = Object::new(context, |gl| unsafe { gl.fence_sync(glow::SYNC_GPU_COMMANDS_COMPLETE, 0) })?;
        let is_fenced = set_release_fences(composition, self.fences.as_ref().and_then(NativeFences::export));
        self.in_flight.push(composition.keys(), is_fenced, (done, frames));
        // Asking for errors can stall a driver, so a steady frame does so only under validation.
        if let Some(complaints) = &self.options.validation {
            context.check("drawing").inspect_err(|_| complaints.add(1))?;
        }
        Ok(Drawn { is_presented: true, is_provisional: false, depends_on_scale })
    }

    fn paint_overlays(&mut self, scene: &Scene, is_output_pq: bool) -> Result<()> {
        let subtitles = self.subtitles.as_ref().map(|atlas| self.textures.subtitles(atlas)).transpose()?;
        for (texture, placement) in subtitles.iter().chain(self.textures.overlay(scene)?.iter()) {
            let program = self.chain.program(Purpose::Overlay { is_output_pq })?;
            texture.bind(&self.context, 0);
            program.draw_overlay(placement);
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

    fn present(&mut self, composition: &mut Composition<B::Buffer>, scene: &Scene) -> Result<Drawn> {
        let encoding = Encoding::of_window(self.prepare_output(composition.current()?, scene.size)?);
        let output = Output { fit: scene.fit, ..Output::offscreen(scene.size, encoding) };
        let drawn = self.paint(composition, output, None, Some(scene))?;
        let watched = self.options.on_present.as_ref().map(|on_present| (on_present, self.read_back(scene.size)));
        self.context.egl.swap()?;
        watched.into_iter().for_each(|(on_present, image)| on_present(image));
        Ok(drawn)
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
        let metadata = FrameMetadata::of(&frame.format);
        Ok(self.draw_composition(Composition::of(frame, &metadata, Look::default()), scene)?.is_presented)
    }

    fn snapshot(&mut self, frame: &mut Frame<B::Buffer>) -> Result<Image> {
        let metadata = FrameMetadata::of(&frame.format);
        self.snapshot_composition(Composition::of(frame, &metadata, Look::default()))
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

    fn stages(&mut self) -> Option<&mut dyn Stages<B::Buffer>> {
        Some(self)
    }

    fn poll(&mut self) -> Result<Load> {
        self.in_flight.poll(|(fence, _)| is_done(&self.context, **fence, 0))
    }
}

impl<B: Backend> Stages<B::Buffer> for GlRenderer<B> {
    fn draw_composition(&mut self, mut composition: Composition<B::Buffer>, scene: &Scene) -> Result<Drawn> {
        // A window whose buffers were purged can fail a swap. A new surface cures that.
        self.present(&mut composition, scene).or_else(|first_error| {
            self.drain_to(0)?;
            self.context.egl.drop_surface();
            self.present(&mut composition, scene).map_err(|_| first_error)
        })
    }

    fn snapshot_composition(&mut self, mut composition: Composition<B::Buffer>) -> Result<Image> {
        let size = composition.unframe()?;
        // Dropping it binds the window's framebuffer again.
        let target = RenderTexture::new(&self.context, glow::RGBA8, size)?;
        self.paint(&mut composition, Output::offscreen(size, Encoding::Sdr), Some(*target.framebuffer), None)?;
        Ok(self.read_back(size))
    }
}

impl<B: Backend> Drop for GlRenderer<B> {
    fn drop(&mut self) {
        // A lost context has nothing in flight, so the result does not matter.
        let _ = self.drain_to(0);
    }
}
