//! The subtitles' atlas on the GPU. It is uploaded when it changes, into an image that is used again.

use std::rc::Rc;
use std::sync::Arc;

use zeroplay_core::atlas::Atlas;
use zeroplay_core::geometry::Size;
use zeroplay_import::Result;

use super::textures::{Texture, Textures};
use super::work::Layer;
use crate::overlay::Placement;

/// An image's sides are rounded up to this, so that a sign that grows does not need a new one at each frame.
const GRANULARITY: u32 = 256;

#[derive(Default)]
pub struct SubtitleImages {
    atlas: Option<Arc<Atlas>>,
    /// The image that has the atlas, once it has been staged.
    current: Option<Rc<Texture>>,
    /// There is one more at most than there are draws in flight.
    images: Vec<(Size, Rc<Texture>)>,
}

impl SubtitleImages {
    pub fn set(&mut self, atlas: Option<Arc<Atlas>>) {
        (self.atlas, self.current) = (atlas, None);
    }

    pub fn layer(&mut self, textures: &mut Textures) -> Result<Option<Layer>> {
        let Some(atlas) = self.atlas.clone() else { return Ok(None) };
        let texture = match self.current.clone() {
            Some(texture) => texture,
            None => {
                let texture = self.idle_image(textures, &atlas)?;
                // SAFETY: a draw in flight would hold the texture too.
                unsafe { textures.stage_atlas(&texture, &atlas.image) }?;
                Rc::clone(self.current.insert(texture))
            }
        };
        Ok(Some((texture, Placement::of_atlas(&atlas))))
    }

    fn idle_image(&mut self, textures: &mut Textures, atlas: &Atlas) -> Result<Rc<Texture>> {
        let needed = atlas.image.size;
        let idle = self.images.iter().position(|(_, texture)| Rc::strong_count(texture) == 1);
        let (size, texture) = match idle.map(|at| self.images.swap_remove(at)) {
            Some((size, texture)) if size.width >= needed.width && size.height >= needed.height => (size, texture),
            too_small => {
                let before = too_small.map(|(size, _)| size).unwrap_or_default();
                let side =
                    |needed: u32, before: u32, most: u32| needed.max(before).next_multiple_of(GRANULARITY).min(most);
                let size = Size::new(
                    side(needed.width, before.width, atlas.surface.width),
                    side(needed.height, before.height, atlas.surface.height),
                );
                (size, Rc::new(textures.atlas_image(size)?))
            }
        };
        self.images.push((size, Rc::clone(&texture)));
        Ok(texture)
    }
}
