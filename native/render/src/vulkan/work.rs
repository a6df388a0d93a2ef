//! What one picture in the window is made of, and the commands that draw it.

use std::rc::Rc;
use std::sync::Arc;

use ash::vk::{self, PipelineStageFlags as Stage};

use super::drawing::{Drawing, Steps};
use super::pass::Target;
use super::program::Program;
use super::textures::Texture;
use crate::chain::Turn;

pub type Layer = crate::cache::Layer<Texture>;

/// It keeps what the GPU reads, until the frame context is done.
pub struct Work {
    /// Which frame context it takes.
    pub slot: usize,
    pub picture: Drawing,
    pub overlays: Option<Overlays>,
}

pub struct Overlays {
    pub program: Arc<Program>,
    pub subtitles: Option<Layer>,
    pub sprites: Rc<[Layer]>,
    pub turn: Turn,
}

impl Overlays {
    fn layers(&self) -> impl Iterator<Item = (&Self, &Layer)> {
        self.subtitles.iter().chain(self.sprites.iter()).map(move |layer| (self, layer))
    }
}

impl Work {
    /// # Safety
    /// `commands` must be recording outside a render pass, and go on to be submitted.
    pub unsafe fn record(&self, commands: vk::CommandBuffer, target: &Target, steps: Steps) {
        let layers = || self.overlays.iter().flat_map(Overlays::layers);
        // SAFETY: the caller vouches for `commands`, and every texture is taken before it is read.
        unsafe {
            layers().for_each(|(_, (texture, _))| texture.take(commands, Stage::FRAGMENT_SHADER));
            // They come after the scaling and the mixing, and so stay sharp.
            self.picture.record(commands, target, steps, || {
                for (Overlays { program, turn, .. }, (texture, placement)) in layers() {
                    program.draw_overlay(commands, texture.binding.set, placement, *turn);
                }
            });
        }
    }
}
