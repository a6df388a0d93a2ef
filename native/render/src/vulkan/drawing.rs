//! A plan with its programs and images, and the commands that carry it out.

use std::rc::Rc;
use std::sync::Arc;

use ash::vk::{self, PipelineStageFlags as Stage};
use zeroplay_core::composition::WINDOW;

use super::intermediate::IntermediateImage;
use super::motion::{Motion, PictureId};
use super::pass::Target;
use super::program::Program;
use super::textures::Texture;
use super::uniform_buffer::UniformBuffer;
use crate::chain::{MAX_STEPS, MotionInputs, Slot};

pub struct BoundStep {
    pub program: Arc<Program>,
    /// The uniforms, the first and the second input, and the side image.
    pub sets: [vk::DescriptorSet; 4],
    pub output: Option<Rc<IntermediateImage>>,
    /// To be done before the step.
    pub motion: Option<MotionJob>,
}

pub struct MotionJob {
    pub motion: Rc<Motion>,
    pub pictures: [PictureId; 2],
    pub inputs: MotionInputs,
}

/// It keeps all that the GPU reads and writes, until the draw is done.
pub struct Drawing {
    pub frames: [Option<Rc<Texture>>; WINDOW],
    pub steps: [Option<BoundStep>; MAX_STEPS],
    pub _intermediates: [Option<Rc<IntermediateImage>>; Slot::COUNT],
    pub depends_on_scale: bool,
}

/// Which of a drawing's steps to record.
#[derive(Clone, Copy, PartialEq)]
pub enum Steps {
    All,
    /// For a second target, after all have been recorded for a first.
    Last,
}

impl Drawing {
    /// `on_top` draws in the last pass, after the picture.
    ///
    /// # Safety
    /// `commands` must be recording outside a render pass, and go on to be submitted. The target must be of the kind
    /// that the drawing was prepared for.
    pub unsafe fn record(&self, commands: vk::CommandBuffer, target: &Target, which: Steps, on_top: impl Fn()) {
        let (frames, steps) = (self.frames.iter().flatten(), self.steps.iter().flatten());
        let measures_motion = steps.clone().any(|step| step.motion.is_some());
        let stages =
            if measures_motion { Stage::FRAGMENT_SHADER | Stage::COMPUTE_SHADER } else { Stage::FRAGMENT_SHADER };
        // SAFETY: these are the caller's promises. Each frame is taken before it is read, and each intermediate image
        // is drawn by an earlier pass than those that read it.
        unsafe {
            frames.clone().for_each(|frame| frame.take(commands, stages));
            for (index, step) in steps.enumerate().filter(|(_, step)| which == Steps::All || step.output.is_none()) {
                if let Some(MotionJob { motion, pictures, inputs }) = &step.motion {
                    motion.record(commands, [step.sets[1], step.sets[2]], *pictures, inputs);
                }
                let output = step.output.as_ref().map_or(target, |image| &image.target);
                output.begin(commands);
                step.program.draw_step(commands, &step.sets, UniformBuffer::offset_of(index));
                if step.output.is_none() {
                    on_top();
                }
                output.end(commands);
            }
            frames.for_each(|frame| frame.give_back(commands, stages));
        }
    }
}
