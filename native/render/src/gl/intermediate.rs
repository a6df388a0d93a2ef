//! A texture that can be drawn to.

use std::rc::Rc;

use glow::HasContext;
use zeroplay_core::Result;
use zeroplay_core::geometry::Size;

use super::context::Context;
use super::object::Object;
use super::program::Kind;
use super::texture::Texture;
use super::unsupported;

pub struct RenderTexture {
    pub framebuffer: Object<glow::Framebuffer>,
    pub texture: Texture,
}

impl RenderTexture {
    /// It leaves its framebuffer bound.
    pub fn new(context: &Rc<Context>, format: u32, size: Size) -> Result<Self> {
        let (gl, mut texture) = (&context.gl, Texture::new(Kind::Plain));
        let storage = texture.add_unit(context)?;
        // SAFETY: the context is current, the texture is bound, and both objects are its own.
        unsafe {
            gl.tex_storage_2d(glow::TEXTURE_2D, 1, format, size.width as i32, size.height as i32);
            let framebuffer = Object::new(context, |gl| gl.create_framebuffer())?;
            gl.bind_framebuffer(glow::FRAMEBUFFER, Some(*framebuffer));
            gl.framebuffer_texture_2d(glow::FRAMEBUFFER, glow::COLOR_ATTACHMENT0, glow::TEXTURE_2D, Some(storage), 0);
            context.check("making an image to draw to")?;
            if gl.check_framebuffer_status(glow::FRAMEBUFFER) != glow::FRAMEBUFFER_COMPLETE {
                return Err(unsupported(format!("cannot draw to an image of {size}")));
            }
            Ok(Self { framebuffer, texture })
        }
    }
}
