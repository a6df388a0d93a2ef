//! From a frame to something that can be sampled: a cached import where possible, else an upload.

use std::rc::Rc;
use std::sync::Arc;

use ash::vk::{self, PipelineStageFlags as Stage};
use zeroplay_core::colour::Siting;
use zeroplay_core::composition::{Composition, WINDOW};
use zeroplay_core::frame::{BufferKey, Frame, Image, PoolId, Scene};
use zeroplay_core::geometry::Size;
use zeroplay_core::stats::Counters;
use zeroplay_import::{Access, Device, Error, ImportedImage, Result, host};

use super::Backend;
use super::pass::extent_of;
use super::sampling::{Binding, Sampling, SamplingKey};
use super::upload::Upload;
use super::work::Layer;
use crate::cache::{ImportCache, OverlayCache};

/// A file has one or two. One that nothing uses is dropped beyond this many.
const MAX_SAMPLINGS: usize = 16;

enum Pixels {
    Imported(ImportedImage),
    Uploaded(Upload),
}

pub struct Texture {
    pub binding: Binding,
    pixels: Rc<Pixels>,
}

impl Texture {
    /// Makes the image ready for these stages to sample.
    ///
    /// # Safety
    /// `commands` must be recording outside a render pass, and `self` be kept until they have run.
    pub unsafe fn take(&self, commands: vk::CommandBuffer, stages: Stage) {
        // SAFETY: these are the caller's promises.
        unsafe {
            match &*self.pixels {
                Pixels::Imported(image) => image.acquire_after(commands, stages, Access::sampled_in(stages)),
                Pixels::Uploaded(upload) => upload.record(commands, stages),
            }
        }
    }

    /// # Safety
    /// `commands` must be outside a render pass, after [`Self::take`].
    pub unsafe fn give_back(&self, commands: vk::CommandBuffer, stages: Stage) {
        if let Pixels::Imported(image) = &*self.pixels {
            // SAFETY: these are the caller's promises.
            unsafe { image.release_after(commands, Access::sampled_in(stages)) }
        }
    }
}

pub struct Textures {
    cache: ImportCache<Texture>,
    sprites: OverlayCache<Texture>,
    samplings: Vec<Arc<Sampling>>,
    /// The pool whose buffers the driver would not import.
    refused: Option<PoolId>,
    avoid_import: bool,
    device: Device,
    counters: Arc<Counters>,
}

impl Textures {
    pub fn new(device: &Device, counters: &Arc<Counters>, avoid_import: bool) -> Self {
        Self {
            cache: ImportCache::default(),
            sprites: OverlayCache::default(),
            samplings: Vec::new(),
            refused: None,
            avoid_import,
            device: Arc::clone(device),
            counters: Arc::clone(counters),
        }
    }

    /// `user` tells the draws that can be in flight together apart.
    ///
    /// # Safety
    /// The GPU must have finished the last draw that was prepared for `user`.
    pub unsafe fn prepare_window<B: Backend>(
        &mut self,
        backend: &mut B,
        composition: &Composition<B::Buffer>,
        user: usize,
    ) -> Result<[Option<Rc<Texture>>; WINDOW]> {
        let mut textures: [_; WINDOW] = Default::default();
        for (place, frame) in composition.frames.iter().enumerate() {
            let upload = user.wrapping_mul(WINDOW).wrapping_add(place);
            // SAFETY: only this user's draws read that upload.
            textures[place] =
                frame.as_ref().map(|frame| unsafe { self.prepare(backend, frame, upload) }).transpose()?;
        }
        Ok(textures)
    }

    /// # Safety
    /// The GPU must have finished the last draw that was prepared with this number of an `upload`.
    unsafe fn prepare<B: Backend>(
        &mut self,
        backend: &mut B,
        frame: &Frame<B::Buffer>,
        upload: usize,
    ) -> Result<Rc<Texture>> {
        let (siting, readable) = (frame.format.colour.siting, backend.pixels(&frame.buffer));
        let import = |device: &Device| backend.import(device, &frame.buffer).map(Pixels::Imported);
        let Some((bytes, layout)) = readable else { return self.texture(frame.key, siting, false, import) };
        let is_stacked = layout.planes.len() == 1;
        if !self.avoid_import && self.refused != Some(frame.key.pool) {
            match self.texture(frame.key, siting, is_stacked, import) {
                Err(error) if is_refusal(&error) => tracing::info!("copying pixels, because {error}"),
                imported => return imported,
            }
            (self.refused, self.cache) = (Some(frame.key.pool), ImportCache::default());
        }
        // An upload belongs to a draw, not to a buffer, so a few are enough.
        let texture = self.texture(BufferKey { index: upload, ..frame.key }, siting, is_stacked, |device| {
            Upload::new(device, layout, bytes.len()).map(Pixels::Uploaded)
        })?;
        if let Pixels::Uploaded(upload) = &*texture.pixels {
            // SAFETY: this is the caller's promise.
            self.counters.bytes_copied.add(unsafe { upload.stage(bytes) });
        }
        Ok(texture)
    }

    /// `make` is called only for a buffer that the cache does not have.
    fn texture(
        &mut self,
        key: BufferKey,
        siting: [Siting; 2],
        is_stacked: bool,
        make: impl FnOnce(&Device) -> Result<Pixels>,
    ) -> Result<Rc<Texture>> {
        let pixels = match self.cache.get(key) {
            Some(known) if known.binding.sampling.key.siting == siting => return Ok(known),
            Some(known) => Rc::clone(&known.pixels),
            None => {
                let pixels = make(&self.device)?;
                self.counters.imports.add(usize::from(matches!(pixels, Pixels::Imported(_))));
                Rc::new(pixels)
            }
        };
        let texture = self.bind(pixels, siting, is_stacked)?;
        Ok(self.cache.insert(key, texture))
    }

    /// For an image of RGBA that is not a decoder's.
    pub fn adopt(&mut self, image: ImportedImage) -> Result<Texture> {
        self.bind_rgba(Pixels::Imported(image))
    }

    pub fn overlay(&mut self, scene: &Scene) -> Result<Rc<[Layer]>> {
        if let Some(layers) = self.sprites.unchanged(scene) {
            return Ok(layers);
        }
        let mut sprites = std::mem::take(&mut self.sprites);
        let layers = sprites.renew(scene, |image| self.upload_sprite(image));
        self.sprites = sprites;
        layers
    }

    /// An image for atlases of up to this size.
    pub fn atlas_image(&mut self, size: Size) -> Result<Texture> {
        let upload = Upload::new(&self.device, &rgba_layout(size), size.width as usize * size.height as usize * 4)?;
        self.bind_rgba(Pixels::Uploaded(upload))
    }

    /// # Safety
    /// `texture` must be from [`Self::atlas_image`], and no draw in flight may use it.
    pub unsafe fn stage_atlas(&self, texture: &Texture, atlas: &Image) -> Result<()> {
        if let Pixels::Uploaded(upload) = &*texture.pixels {
            upload.narrow_to(&rgba_layout(atlas.size))?;
            // SAFETY: this is the caller's promise.
            unsafe { upload.stage(&atlas.rgba) };
            self.counters.subtitle_uploads.add(1);
        }
        Ok(())
    }

    fn upload_sprite(&mut self, Image { size, rgba }: &Image) -> Result<Texture> {
        let upload = Upload::new(&self.device, &rgba_layout(*size), rgba.len())?;
        // SAFETY: the upload is new, so no commands use it.
        unsafe { upload.stage(rgba) };
        self.bind_rgba(Pixels::Uploaded(upload))
    }

    fn bind_rgba(&mut self, pixels: Pixels) -> Result<Texture> {
        self.bind(Rc::new(pixels), [Siting::Cosited; 2], false)
    }

    fn bind(&mut self, pixels: Rc<Pixels>, siting: [Siting; 2], is_stacked: bool) -> Result<Texture> {
        let format = match &*pixels {
            Pixels::Imported(image) => image.format(),
            Pixels::Uploaded(upload) => upload.format,
        };
        let sampling = self.sampling(SamplingKey { format, siting, is_stacked })?;
        let view = match &*pixels {
            // This refuses an image that the back end has made on another device.
            Pixels::Imported(image) => image.view(&sampling.sampler),
            // SAFETY: the image is our own, is bound, and has this format.
            Pixels::Uploaded(upload) => unsafe { sampling.sampler.view_of(*upload.image.image, format) },
        };
        // SAFETY: the view is for this sampler, and `Texture::take` gives the image this layout.
        let binding = unsafe { sampling.bind(view?, vk::ImageLayout::SHADER_READ_ONLY_OPTIMAL) }?;
        Ok(Texture { binding, pixels })
    }

    fn sampling(&mut self, key: SamplingKey) -> Result<Arc<Sampling>> {
        if let Some(known) = self.samplings.iter().find(|known| known.key == key) {
            return Ok(Arc::clone(known));
        }
        if self.samplings.len() >= MAX_SAMPLINGS {
            self.samplings.retain(|known| Arc::strong_count(known) > 1);
        }
        Ok(Arc::clone(self.samplings.push_mut(Sampling::new(&self.device, key)?)))
    }
}

fn rgba_layout(size: Size) -> host::Layout {
    let planes = vec![host::Plane { offset: 0, pitch: size.width as usize * 4 }];
    host::Layout { format: vk::Format::R8G8B8A8_UNORM, extent: extent_of(size), planes }
}

/// Some drivers claim an import, and refuse only when they see the memory.
fn is_refusal(error: &Error) -> bool {
    matches!(error, Error::Unsupported(_) | Error::Call { result: vk::Result::ERROR_INVALID_EXTERNAL_HANDLE, .. })
}
