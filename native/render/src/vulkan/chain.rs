//! Finds the programs and the images for a plan.

use std::rc::Rc;
use std::sync::Arc;

use ash::vk;
use zeroplay_core::composition::{CURRENT, Recipe, WINDOW};
use zeroplay_core::frame::{BufferKey, FrameFormat};
use zeroplay_core::media::Stamp;
use zeroplay_import::{Device, Error, Result};

use super::compiler::{Compiled, Compiler};
use super::drawing::{BoundStep, Drawing, MotionJob};
use super::intermediate::{IntermediateImage, target_kind};
use super::motion::{Motion, MotionPrograms, PictureId};
use super::pass::TargetKind;
use super::program::{Program, ProgramKey, Purpose};
use super::programs::Programs;
use super::sampling::Sampling;
use super::textures::Texture;
use super::uniform_buffer::UniformBuffer;
use crate::chain::{Image, Input, MAX_STEPS, Output, PeakHistory, Plan, Request, Stage, Step};
use crate::intermediates::Intermediates;

/// One picture to make.
pub struct Order<'a> {
    /// All that the recipe reads. They are of one format.
    pub frames: [Option<Rc<Texture>>; WINDOW],
    pub format: FrameFormat,
    pub stamp: Stamp,
    pub recipe: Recipe<'a>,
    /// What the recipe's two sources are, if the picture between them is to follow their motion.
    pub moves_between: Option<[PictureId; 2]>,
    pub output: Output,
    pub target: vk::Format,
}

pub struct Chain {
    motion: Option<Rc<Motion>>,
    /// With the kind of image that they read.
    motion_programs: Option<(Arc<Sampling>, Compiled<MotionPrograms>)>,
    intermediates: Intermediates<IntermediateImage>,
    pub programs: Programs,
    plain: Arc<Sampling>,
    plan: Plan,
    peak_history: PeakHistory,
}

impl Chain {
    pub fn new(device: &Device, compiler: Compiler) -> Result<Self> {
        Ok(Self {
            motion: None,
            motion_programs: None,
            intermediates: Intermediates::default(),
            programs: Programs::new(compiler),
            plain: Sampling::plain(device)?,
            plan: Plan::default(),
            peak_history: PeakHistory::default(),
        })
    }

    /// The buffer will come back with another picture in it.
    pub fn forget(&self, key: BufferKey) {
        self.motion.iter().for_each(|motion| motion.forget(key));
    }

    pub fn free_motion(&mut self) {
        (self.motion, self.motion_programs) = (None, None);
    }

    /// For a drawing that was prepared and then not submitted.
    pub fn forget_peak(&mut self) {
        self.peak_history = PeakHistory::default();
    }

    /// `None` only if the recipe may be deferred, and a program is still being compiled.
    ///
    /// # Safety
    /// The GPU must have finished every draw that reads `uniforms`.
    pub unsafe fn prepare(&mut self, order: Order, uniforms: &UniformBuffer) -> Result<Option<Drawing>> {
        let sampling = common_sampling(&order.frames)?;
        let request = Request {
            input: Input {
                format: order.format,
                sampler_siting: sampling.siting(),
                is_filtered: sampling.sampler.is_linear(),
                is_converted: false,
            },
            stamp: order.stamp,
            recipe: order.recipe,
            follows_motion: order.moves_between.is_some(),
            output: order.output,
            has_half_floats: true,
        };
        self.plan
            .make(&request, self.peak_history)
            .map_err(|error| Error::BadBuffer(format!("is of no use: {error}")))?;

        // All are asked for before any is missed, so that they compile side by side.
        let mut programs: [Option<Arc<Program>>; MAX_STEPS] = Default::default();
        let mut is_complete = true;
        for (index, program) in programs.iter_mut().enumerate().take(self.plan.steps.len()) {
            let step = self.plan.steps[index];
            let key = self.program_key(&step, &sampling, order.target);
            if step.shader.stage == Stage::Motion {
                is_complete &= self.provide_motion(&key.sampling, order.recipe.may_defer)?;
            }
            *program = self.programs.get(key, order.recipe.may_defer)?;
            is_complete &= program.is_some();
        }
        if !is_complete {
            return Ok(None);
        }
        self.intermediates.provide(&self.plan, |shape| IntermediateImage::new(&self.plain, shape))?;
        let drawing = self.bind(order, programs, uniforms).ok_or_else(|| Error::BadBuffer("is missing".to_owned()))?;
        // SAFETY: this is the caller's promise.
        unsafe { uniforms.write(&self.plan) };
        self.peak_history = self.plan.peak_history;
        Ok(Some(drawing))
    }

    fn program_key(&self, step: &Step, frames: &Arc<Sampling>, target: vk::Format) -> ProgramKey {
        let sampling = Arc::clone(if matches!(step.inputs[0], Image::Frame(_)) { frames } else { &self.plain });
        ProgramKey {
            purpose: Purpose::Step(step.shader),
            // A shader names a side image even if it reads none. It then gets its first input again.
            side_sampling: Arc::clone(if step.side.is_some() { &self.plain } else { &sampling }),
            sampling,
            target: step.output.map_or(TargetKind::Output(target), |image| target_kind(image.precision)),
        }
    }

    /// False while its programs are being compiled.
    fn provide_motion(&mut self, sampling: &Arc<Sampling>, may_defer: bool) -> Result<bool> {
        let mut compiled = match self.motion_programs.take().filter(|(read, _)| Arc::ptr_eq(read, sampling)) {
            Some((_, compiled)) => compiled,
            None => {
                let sampling = Arc::clone(sampling);
                self.programs.compiler.start(may_defer, move |cache| MotionPrograms::new(sampling, cache))?
            }
        };
        let programs = self.programs.compiler.finish(&mut compiled, may_defer)?;
        self.motion_programs = Some((Arc::clone(sampling), compiled));
        let Some((programs, inputs)) = programs.zip(self.plan.motion) else { return Ok(false) };
        if !self.motion.as_ref().is_some_and(|motion| motion.suits(&programs, &inputs.geometry)) {
            self.motion = Some(Rc::new(Motion::new(programs, &self.plain, inputs.geometry)?));
        }
        Ok(true)
    }

    /// `None` if the plan reads an image that is not there.
    fn bind(
        &self,
        order: Order,
        programs: [Option<Arc<Program>>; MAX_STEPS],
        uniforms: &UniformBuffer,
    ) -> Option<Drawing> {
        let mut drawing = Drawing {
            frames: Default::default(),
            steps: Default::default(),
            _intermediates: Default::default(),
            depends_on_scale: self.plan.depends_on_scale,
        };
        for (index, (step, program)) in self.plan.steps.iter().zip(programs).enumerate() {
            let mut set_of = |image| match image {
                Image::Frame(place) => Some(drawing.frames[place].insert(order.frames[place].clone()?).binding.set),
                Image::Intermediate(slot) => {
                    let image = Rc::clone(self.intermediates.get(slot)?);
                    Some(drawing._intermediates[slot as usize].insert(image).binding.set)
                }
                Image::Trace => self.motion.as_ref().map(|motion| motion.trace_set()),
            };
            let [first, second] = step.inputs;
            let sets = [uniforms.set, set_of(first)?, set_of(second)?, set_of(step.side.unwrap_or(first))?];
            let motion = match step.shader.stage {
                Stage::Motion => Some(MotionJob {
                    motion: self.motion.clone()?,
                    pictures: order.moves_between?,
                    inputs: self.plan.motion?,
                }),
                _ => None,
            };
            let output = step.output.and_then(|image| self.intermediates.get(image.slot).cloned());
            drawing.steps[index] = Some(BoundStep { program: program?, sets, output, motion });
        }
        Some(drawing)
    }
}

/// A back end's word is not taken for it that frames of one format are alike to the driver.
fn common_sampling(frames: &[Option<Rc<Texture>>; WINDOW]) -> Result<Arc<Sampling>> {
    let mut samplings = frames.iter().flatten().map(|frame| &frame.binding.sampling);
    let current = frames[CURRENT].as_ref().map(|frame| &frame.binding.sampling);
    let common = current.filter(|current| samplings.all(|other| Arc::ptr_eq(current, other)));
    common.cloned().ok_or_else(|| Error::BadBuffer("is unlike the others of its pool".to_owned()))
}
