//! The one or three GL textures that hold a picture.

use std::any::Any;
use std::rc::Rc;
use std::sync::Arc;

use glow::HasContext;
use zeroplay_core::Result;

use super::context::Context;
use super::object::{EglImage, Object};
use super::program::Kind;

const TEXTURE_EXTERNAL: u32 = 0x8d65;

pub struct Texture {
    // Dropped in this order: the textures, their images, and the buffer behind them.
    pub units: Vec<Object<glow::Texture>>,
    images: Vec<EglImage>,
    pub owner: Option<Arc<dyn Any + Send + Sync>>,
    pub kind: Kind,
}

impl Texture {
    pub fn new(kind: Kind) -> Self {
        Self { units: Vec::new(), images: Vec::new(), owner: None, kind }
    }

    pub fn bind(&self, context: &Context, first_unit: u32) {
        for (unit, texture) in (glow::TEXTURE0 + first_unit..).zip(&self.units) {
            // SAFETY: the context is current, and the texture is its own.
            unsafe {
                context.gl.active_texture(unit);
                context.gl.bind_texture(self.target(), Some(**texture));
            }
        }
    }

    /// Adds a texture, and leaves it bound.
    pub fn add_unit(&mut self, context: &Rc<Context>) -> Result<glow::Texture> {
        let (gl, target) = (&context.gl, self.target());
        let settings = [
            (glow::TEXTURE_MIN_FILTER, glow::LINEAR),
            (glow::TEXTURE_MAG_FILTER, glow::LINEAR),
            (glow::TEXTURE_WRAP_S, glow::CLAMP_TO_EDGE),
            (glow::TEXTURE_WRAP_T, glow::CLAMP_TO_EDGE),
        ];
        // SAFETY: the context is current.
        unsafe {
            let texture = **self.units.push_mut(Object::new(context, |gl| gl.create_texture())?);
            gl.bind_texture(target, Some(texture));
            settings.into_iter().for_each(|(name, value)| gl.tex_parameter_i32(target, name, value as i32));
            Ok(texture)
        }
    }

    pub fn add_image(&mut self, context: &Rc<Context>, image: EglImage) -> Result<()> {
        let target = self.target();
        self.add_unit(context)?;
        self.images.push_mut(image).attach(target)
    }

    fn target(&self) -> u32 {
        if matches!(self.kind, Kind::ExternalYuv | Kind::ExternalRgb) { TEXTURE_EXTERNAL } else { glow::TEXTURE_2D }
    }
}
