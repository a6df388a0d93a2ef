//! Carries out a plan.

use std::rc::Rc;
use std::sync::Arc;

use glow::HasContext;
use zeroplay_core::composition::WINDOW;
use zeroplay_core::geometry::Size;
use zeroplay_core::stats::Counters;
use zeroplay_core::{ErrorKind, Result};

use super::context::Context;
use super::intermediate::RenderTexture;
use super::object::Object;
use super::program::{COLOUR_BLOCK, Program, Purpose, STEP_BLOCK, UNITS};
use super::texture::Texture;
use crate::MAX_PROGRAMS;
use crate::chain::{Image, PeakHistory, Plan, Precision, Request, Step, StepUniforms};
use crate::intermediates::Intermediates;

pub type Frames = [Option<Rc<Texture>>; WINDOW];

pub struct Chain {
    plan: Plan,
    peak_history: PeakHistory,
    /// The most recently used is last.
    programs: Vec<Rc<Program>>,
    intermediates: Intermediates<RenderTexture>,
    step_uniforms: Object<glow::Buffer>,
    colour_uniforms: Object<glow::Buffer>,
    context: Rc<Context>,
    counters: Arc<Counters>,
}

impl Chain {
    pub fn new(context: &Rc<Context>, counters: &Arc<Counters>) -> Result<Self> {
        // SAFETY: the context is current.
        let buffer = || Object::new(context, |gl| unsafe { gl.create_buffer() });
        Ok(Self {
            plan: Plan::default(),
            peak_history: PeakHistory::default(),
            programs: Vec::with_capacity(MAX_PROGRAMS),
            intermediates: Intermediates::default(),
            step_uniforms: buffer()?,
            colour_uniforms: buffer()?,
            context: Rc::clone(context),
            counters: Arc::clone(counters),
        })
    }

    /// Draws to `target`, or with `None` to the window, and leaves that bound. Returns whether a lesser scale would be
    /// less work.
    pub fn draw(&mut self, request: &Request, frames: &Frames, target: Option<glow::Framebuffer>) -> Result<bool> {
        self.plan.make(request, std::mem::take(&mut self.peak_history))?;
        self.intermediates.provide(&self.plan, |shape| {
            let format = if shape.precision == Precision::HalfFloat { glow::RGBA16F } else { glow::RGB10_A2 };
            RenderTexture::new(&self.context, format, shape.size)
        })?;
        self.upload_uniforms();
        for index in 0..self.plan.steps.len() {
            let step = self.plan.steps[index];
            let kind = self.texture(step.inputs[0], frames)?.kind;
            let program = self.program(Purpose::Step(step.shader, kind))?;
            self.bind_inputs(index, &step, frames)?;
            match step.output.and_then(|image| Some((self.intermediates.get(image.slot)?, image.size))) {
                Some((image, size)) => self.begin_pass(Some(*image.framebuffer), size, true),
                None => self.begin_pass(target, request.output.size, false),
            }
            program.draw_step();
        }
        self.peak_history = self.plan.peak_history;
        Ok(self.plan.depends_on_scale)
    }

    pub fn program(&mut self, purpose: Purpose) -> Result<Rc<Program>> {
        let program = match self.programs.iter().position(|program| program.purpose == purpose) {
            Some(at) => self.programs.remove(at),
            None => Rc::new(Program::new(&self.context, purpose).inspect(|_| self.counters.pipelines.add(1))?),
        };
        if self.programs.len() == MAX_PROGRAMS {
            self.programs.remove(0);
        }
        Ok(Rc::clone(self.programs.push_mut(program)))
    }

    fn texture<'a>(&'a self, image: Image, frames: &'a Frames) -> Result<&'a Texture> {
        let texture = match image {
            Image::Frame(place) => frames[place].as_deref(),
            Image::Intermediate(slot) => self.intermediates.get(slot).map(|image| &image.texture),
            Image::Trace => None,
        };
        texture.ok_or_else(|| ErrorKind::Internal.because(format!("a pass reads {image:?}, which is not there")))
    }

    /// Each buffer gets new storage, so that the driver need not wait for the last picture's draws.
    fn upload_uniforms(&self) {
        let gl = &self.context.gl;
        // SAFETY: the context is current, and the buffers are its own.
        unsafe {
            gl.bind_buffer(glow::UNIFORM_BUFFER, Some(*self.step_uniforms));
            gl.buffer_data_u8_slice(glow::UNIFORM_BUFFER, bytemuck::cast_slice(&self.plan.uniforms), glow::STREAM_DRAW);
            gl.bind_buffer_base(glow::UNIFORM_BUFFER, COLOUR_BLOCK, Some(*self.colour_uniforms));
            gl.buffer_data_u8_slice(glow::UNIFORM_BUFFER, bytemuck::bytes_of(&self.plan.colour), glow::STREAM_DRAW);
        }
    }

    fn bind_inputs(&self, index: usize, step: &Step, frames: &Frames) -> Result<()> {
        let [first, second] = step.inputs;
        let (gl, length) = (&self.context.gl, size_of::<StepUniforms>() as i32);
        // SAFETY: the context is current, and the range lies inside the buffer, on any driver's alignment.
        unsafe {
            // What an earlier pass left in the side's unit could be the image that this one draws to.
            gl.active_texture(glow::TEXTURE0 + UNITS[2]);
            gl.bind_texture(glow::TEXTURE_2D, None);
            gl.bind_buffer_range(
                glow::UNIFORM_BUFFER,
                STEP_BLOCK,
                Some(*self.step_uniforms),
                index as i32 * length,
                length,
            );
        }
        for (image, unit) in [first, second].into_iter().chain(step.side).zip(UNITS) {
            self.texture(image, frames)?.bind(&self.context, unit);
        }
        Ok(())
    }

    /// Either way a tiled GPU is spared loading the old picture.
    fn begin_pass(&self, framebuffer: Option<glow::Framebuffer>, size: Size, is_filled: bool) {
        let gl = &self.context.gl;
        // SAFETY: the context is current, and the framebuffer is its own.
        unsafe {
            gl.bind_framebuffer(glow::FRAMEBUFFER, framebuffer);
            gl.viewport(0, 0, size.width as i32, size.height as i32);
            if is_filled {
                gl.invalidate_framebuffer(glow::FRAMEBUFFER, &[glow::COLOR_ATTACHMENT0]);
            } else {
                gl.clear_color(0.0, 0.0, 0.0, 1.0);
                gl.clear(glow::COLOR_BUFFER_BIT);
            }
        }
    }
}
