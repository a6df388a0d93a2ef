//! What one picture is made of, and the commands that draw it.

use std::rc::Rc;

use ash::vk::{self, PipelineStageFlags as Stage};

use super::mixer::Mix;
use super::pass::Target;
use super::textures::Texture;

pub type Layer = crate::cache::Layer<Texture>;

/// It keeps what the GPU reads, until the frame context is done.
pub struct Work {
    /// Which flight it takes.
    pub slot: usize,
    pub picture: Layer,
    pub mix: Option<Mix>,
    pub subtitles: Option<Layer>,
    pub overlay: Rc<[Layer]>,
}

impl Work {
    /// # Safety
    /// `commands` must be recording outside a render pass, and go on to be submitted.
    pub unsafe fn record(&self, commands: vk::CommandBuffer, target: &Target) {
        let (picture, uniforms) = &self.picture;
        let stages = self.mix.as_ref().map_or(Stage::FRAGMENT_SHADER, Mix::stages);
        let frames = || std::iter::once(picture).chain(self.mix.as_ref().map(|mix| &mix.next));
        let on_top = || self.subtitles.iter().chain(self.overlay.iter());
        // SAFETY: the caller vouches for `commands`, and every texture is taken before it is read.
        unsafe {
            frames().for_each(|texture| texture.take(commands, stages));
            on_top().for_each(|(sprite, _)| sprite.take(commands, Stage::FRAGMENT_SHADER));
            self.mix.iter().for_each(|mix| mix.prepare(commands, picture, uniforms));
            target.begin(commands);
            match &self.mix {
                Some(mix) => mix.draw(commands, picture, uniforms),
                None => picture.draw(commands, uniforms),
            }
            // They come after the mixing, and so stay sharp.
            on_top().for_each(|(sprite, place)| sprite.draw(commands, place));
            target.end(commands);
            frames().for_each(|texture| texture.give_back(commands, stages));
        }
    }
}
