//! From a frame to GL textures: a cached import where possible, else an upload.

use std::os::fd::{AsRawFd, BorrowedFd};
use std::ptr::null_mut;
use std::rc::Rc;
use std::sync::{Arc, Weak};

use glow::{HasContext, PixelUnpackData};
use khronos_egl as egl;
use zeroplay_core::Result;
use zeroplay_core::atlas::Atlas;
use zeroplay_core::frame::{BufferKey, Frame, FrameFormat, Image, PoolId, Scene};
use zeroplay_core::geometry::Size;
use zeroplay_core::stats::Counters;
use zeroplay_import::host::Plane;

use super::context::Context;
use super::object::EglImage;
use super::program::Kind;
use super::texture::Texture;
use super::{Pixels, Storage, unsupported};
use crate::cache::{ImportCache, Layer, OverlayCache};
use crate::overlay::Placement;

const IMAGE_PRESERVED: i32 = 0x30d2;
const LINUX_DMA_BUF: u32 = 0x3270;
/// The attributes for the fourcc, and for plane 0's fd, offset and pitch.
const DMA_BUF_KEYS: [i32; 4] = [0x3271, 0x3272, 0x3273, 0x3274];

pub struct Textures {
    cache: ImportCache<Texture>,
    sprites: OverlayCache<Texture>,
    /// The one texture of the subtitles, and the atlas that it has.
    subtitles: Option<(Rc<Texture>, Weak<Atlas>)>,
    /// The pool whose buffers the driver would not import.
    refused: Option<PoolId>,
    imports_planes: bool,
    context: Rc<Context>,
    counters: Arc<Counters>,
}

impl Textures {
    pub fn new(context: &Rc<Context>, counters: &Arc<Counters>, avoid_import: bool) -> Self {
        let imports_planes = !avoid_import && context.egl.has("EGL_EXT_image_dma_buf_import");
        let (cache, sprites, refused) = Default::default();
        Self {
            cache,
            sprites,
            subtitles: None,
            refused,
            imports_planes,
            context: Rc::clone(context),
            counters: Arc::clone(counters),
        }
    }

    /// `place` is the frame's in the composition's window.
    pub fn prepare<B>(&mut self, frame: &Frame<B>, storage: Storage, place: usize) -> Result<Rc<Texture>> {
        let Pixels::Planar { bytes, planes, .. } = storage.pixels else { return self.imported(frame, storage) };
        if self.imports_planes && self.refused != Some(frame.key.pool) {
            match self.imported(frame, storage) {
                Ok(texture) => return Ok(texture),
                Err(error) => tracing::info!("copying pixels, because {error}"),
            }
            (self.refused, self.cache) = (Some(frame.key.pool), ImportCache::default());
        }
        // The driver orders an upload after the draws that read the texture, so one for each place is enough.
        let key = BufferKey { index: place, ..frame.key };
        let texture = match self.cache.get(key) {
            Some(texture) => texture,
            None => {
                let mut texture = Texture::new(Kind::Planes);
                planes.iter().try_for_each(|_| texture.add_unit(&self.context).map(drop))?;
                self.cache.insert(key, texture)
            }
        };
        self.upload_planes(&texture, &frame.format, bytes, planes).map(|()| texture)
    }

    pub fn overlay(&mut self, scene: &Scene) -> Result<Rc<[Layer<Texture>]>> {
        if let Some(layers) = self.sprites.unchanged(scene) {
            return Ok(layers);
        }
        let mut cache = std::mem::take(&mut self.sprites);
        let textures = cache.renew(scene, |Image { size, rgba }| {
            let mut texture = Texture::new(Kind::Plain);
            texture.add_unit(&self.context)?;
            self.upload(*size, [glow::RGBA8, glow::RGBA, glow::UNSIGNED_BYTE], rgba).map(|()| texture)
        });
        self.sprites = cache;
        textures
    }

    pub fn subtitles(&mut self, atlas: &Arc<Atlas>) -> Result<Layer<Texture>> {
        let (texture, uploaded) = match self.subtitles.take() {
            Some(known) => known,
            None => {
                let mut texture = Texture::new(Kind::Plain);
                texture.add_unit(&self.context)?;
                (Rc::new(texture), Weak::new())
            }
        };
        if uploaded.as_ptr() != Arc::as_ptr(atlas) {
            let Image { size, rgba } = &atlas.image;
            if rgba.len() != size.width as usize * size.height as usize * 4 {
                return Err(unsupported("is given subtitles that lack pixels"));
            }
            // SAFETY: the context is current, and the texture is its own.
            unsafe { self.context.gl.bind_texture(glow::TEXTURE_2D, Some(*texture.units[0])) };
            self.upload(*size, [glow::RGBA8, glow::RGBA, glow::UNSIGNED_BYTE], rgba)?;
            self.counters.subtitle_uploads.add(1);
        }
        self.subtitles = Some((Rc::clone(&texture), Arc::downgrade(atlas)));
        Ok((texture, Placement::of_atlas(atlas)))
    }

    fn imported<B>(&mut self, frame: &Frame<B>, storage: Storage) -> Result<Rc<Texture>> {
        if let Some(texture) = self.cache.get(frame.key) {
            return Ok(texture);
        }
        let mut texture = match storage.pixels {
            Pixels::Opaque { target, buffer } => {
                let kind = if self.context.has_gl("GL_EXT_YUV_target") && frame.format.geometry.subsampling != [1, 1] {
                    Kind::ExternalYuv
                } else {
                    Kind::ExternalRgb
                };
                let mut texture = Texture::new(kind);
                // SAFETY: the backend vouches for the buffer, and the list is whole.
                let image = unsafe { EglImage::new(&self.context, target, buffer, &[IMAGE_PRESERVED, 1, egl::NONE]) }?;
                texture.add_image(&self.context, image).map(|()| texture)?
            }
            Pixels::Planar { fd, planes, .. } => self.import_planes(&frame.format, fd, planes)?,
        };
        texture.owner = Some(storage.owner);
        self.counters.imports.add(1);
        Ok(self.cache.insert(frame.key, texture))
    }

    fn import_planes(&mut self, format: &FrameFormat, fd: BorrowedFd, planes: [Plane; 3]) -> Result<Texture> {
        let mut texture = Texture::new(Kind::Planes);
        let fourcc = i32::from_le_bytes(if format.depth.sampled_bits > 8 { *b"R16 " } else { *b"R8  " });
        for (plane, size) in planes.into_iter().zip(plane_sizes(format)) {
            let values = [fourcc, fd.as_raw_fd(), plane.offset as i32, plane.pitch as i32];
            let pairs = DMA_BUF_KEYS
                .into_iter()
                .zip(values)
                .chain([(egl::WIDTH, size.width as i32), (egl::HEIGHT, size.height as i32)]);
            let attributes: Vec<_> = pairs.flat_map(<[i32; 2]>::from).chain([egl::NONE]).collect();
            // SAFETY: a dma-buf import takes no buffer, and the list is whole.
            texture.add_image(&self.context, unsafe {
                EglImage::new(&self.context, LINUX_DMA_BUF, null_mut(), &attributes)
            }?)?;
        }
        Ok(texture)
    }

    fn upload_planes(&self, texture: &Texture, format: &FrameFormat, bytes: &[u8], planes: [Plane; 3]) -> Result<()> {
        let (formats, sample_bytes) = match format.depth.sampled_bits {
            8 => ([glow::R8, glow::RED, glow::UNSIGNED_BYTE], 1),
            _ if self.context.has_gl("GL_EXT_texture_norm16") => ([glow::R16, glow::RED, glow::UNSIGNED_SHORT], 2),
            _ => return Err(unsupported("has no 16-bit textures")),
        };
        for ((unit, plane), size) in texture.units.iter().zip(planes).zip(plane_sizes(format)) {
            let is_packed = plane.pitch == size.width as usize * sample_bytes;
            let rows = bytes.get(plane.offset..plane.offset + plane.pitch * size.height as usize).filter(|_| is_packed);
            let rows = rows.ok_or_else(|| unsupported("is given planes that are not packed"))?;
            // SAFETY: the context is current, and the texture is its own.
            unsafe { self.context.gl.bind_texture(glow::TEXTURE_2D, Some(**unit)) };
            self.upload(size, formats, rows)?;
            self.counters.bytes_copied.add(rows.len());
        }
        Ok(())
    }

    /// Fills the bound texture. `bytes` must hold `size` in packed rows.
    fn upload(&self, size: Size, [internal, format, kind]: [u32; 3], bytes: &[u8]) -> Result<()> {
        let (gl, pixels) = (&self.context.gl, PixelUnpackData::Slice(Some(bytes)));
        // SAFETY: the context is current, and the callers have checked the length.
        unsafe {
            gl.pixel_store_i32(glow::UNPACK_ALIGNMENT, 1);
            gl.tex_image_2d(
                glow::TEXTURE_2D,
                0,
                internal as i32,
                size.width as i32,
                size.height as i32,
                0,
                format,
                kind,
                pixels,
            );
        }
        self.context.check("glTexImage2D")
    }
}

fn plane_sizes(FrameFormat { geometry, .. }: &FrameFormat) -> [Size; 3] {
    let [across, down] = geometry.subsampling.map(u32::from);
    let chroma = Size::new(geometry.buffer.width / across, geometry.buffer.height / down);
    [geometry.buffer, chroma, chroma]
}
