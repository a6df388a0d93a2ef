//! From a frame to something that can be sampled: a cached import where possible, else an upload.

use std::rc::Rc;
use std::sync::Arc;

use ash::vk;
use zeroplay_core::colour::Siting;
use zeroplay_core::frame::{BufferKey, Frame, Image, PoolId, Scene};
use zeroplay_core::stats::Counters;
use zeroplay_import::{Error, ImageFormat, ImportedImage, Result, host};

use super::Backend;
use super::flight::Layer;
use super::pass::Pass;
use super::pipeline::{Binding, Pipeline, PipelineKey};
use super::upload::Upload;
use crate::MAX_PIPELINES;
use crate::cache::{ImportCache, SpriteCache};
use crate::tone::Tone;
use crate::uniforms::Uniforms;

enum Pixels {
    Imported(ImportedImage),
    Uploaded(Upload),
}

pub struct Texture {
    binding: Binding,
    pixels: Rc<Pixels>,
    pub pipeline: Rc<Pipeline>,
}

impl Texture {
    /// Makes the image ready to sample.
    ///
    /// # Safety
    /// `commands` must be recording outside a render pass, and `self` be kept until they have run.
    pub unsafe fn take(&self, commands: vk::CommandBuffer) {
        // SAFETY: these are the caller's promises.
        unsafe {
            match &*self.pixels {
                Pixels::Imported(image) => image.acquire(commands),
                Pixels::Uploaded(upload) => upload.record(commands),
            }
        }
    }

    /// # Safety
    /// `commands` must be inside a render pass, after [`Self::take`].
    pub unsafe fn draw(&self, commands: vk::CommandBuffer, uniforms: &Uniforms) {
        // SAFETY: the image is ready, and the binding is the pipeline's.
        unsafe { self.pipeline.draw(commands, &self.binding, uniforms) }
    }

    /// # Safety
    /// `commands` must be outside a render pass, after [`Self::take`].
    pub unsafe fn give_back(&self, commands: vk::CommandBuffer) {
        if let Pixels::Imported(image) = &*self.pixels {
            // SAFETY: these are the caller's promises.
            unsafe { image.release(commands) }
        }
    }
}

pub struct Textures {
    cache: ImportCache<Texture>,
    /// For an SDR target, and for an HDR one.
    sprites: [SpriteCache<Texture>; 2],
    pipelines: Vec<Rc<Pipeline>>,
    /// The pool whose buffers the driver would not import.
    refused: Option<PoolId>,
    avoid_import: bool,
    counters: Arc<Counters>,
}

impl Textures {
    pub fn new(counters: &Arc<Counters>, avoid_import: bool) -> Self {
        Self {
            cache: ImportCache::default(),
            sprites: Default::default(),
            pipelines: Vec::new(),
            refused: None,
            avoid_import,
            counters: Arc::clone(counters),
        }
    }

    /// # Safety
    /// The GPU must have finished the last draw that was prepared for `slot`.
    pub unsafe fn prepare<B: Backend>(
        &mut self,
        backend: &mut B,
        pass: &Pass,
        frame: &Frame<B::Buffer>,
        slot: usize,
    ) -> Result<Rc<Texture>> {
        let readable = backend.pixels(&frame.buffer);
        let Some((pixels, layout)) = readable.filter(|_| self.avoid_import || self.refused == Some(frame.key.pool))
        else {
            let import = || backend.import(pass.handle.device(), &frame.buffer).map(Pixels::Imported);
            return match self.texture(pass, frame, frame.key, import) {
                Err(error) if readable.is_some() && is_refusal(&error) => {
                    tracing::info!("copying pixels, because {error}");
                    self.refused = Some(frame.key.pool);
                    self.cache = ImportCache::default();
                    // SAFETY: the caller's promise still holds.
                    unsafe { self.prepare(backend, pass, frame, slot) }
                }
                imported => imported,
            };
        };
        // An upload belongs to a slot, not to a buffer, so two are enough.
        let texture = self.texture(pass, frame, BufferKey { index: slot, ..frame.key }, || {
            let sample_bytes = frame.format.depth.sampled_bits.div_ceil(8).into();
            Upload::new(pass.handle.device(), layout, pixels.len(), frame.format.geometry.subsampling, sample_bytes)
                .map(Pixels::Uploaded)
        })?;
        if let Pixels::Uploaded(upload) = &*texture.pixels {
            // SAFETY: only this slot's draws use the upload, and the caller says they are done.
            self.counters.bytes_copied.add(unsafe { upload.stage(pixels) });
        }
        Ok(texture)
    }

    fn texture<B>(
        &mut self,
        pass: &Pass,
        frame: &Frame<B>,
        key: BufferKey,
        make: impl FnOnce() -> Result<Pixels>,
    ) -> Result<Rc<Texture>> {
        let (siting, tone) = (frame.format.colour.siting, Tone::of(&frame.format.colour, pass.is_hdr()));
        let pixels = match self.cache.get(key) {
            Some(texture) if (texture.pipeline.key.siting, texture.pipeline.key.tone) == (siting, tone) => {
                return Ok(texture);
            }
            Some(texture) => Rc::clone(&texture.pixels),
            None => {
                let pixels = make()?;
                self.counters.imports.add(usize::from(matches!(pixels, Pixels::Imported(_))));
                Rc::new(pixels)
            }
        };
        let texture = self.bind(pass, pixels, siting, tone, false)?;
        Ok(self.cache.insert(key, texture))
    }

    pub fn overlay(&mut self, pass: &Pass, scene: &Scene) -> Result<Vec<Layer>> {
        let mut sprites = std::mem::take(&mut self.sprites[usize::from(pass.is_hdr())]);
        let textures = sprites.textures(&scene.overlay, |image| self.upload_sprite(pass, image))?;
        self.sprites[usize::from(pass.is_hdr())] = sprites;
        Ok(textures.into_iter().map(|(sprite, texture)| (texture, Uniforms::of_sprite(sprite, scene.size))).collect())
    }

    fn upload_sprite(&mut self, pass: &Pass, Image { size, rgba }: &Image) -> Result<Texture> {
        let layout = host::Layout {
            format: vk::Format::R8G8B8A8_UNORM,
            extent: vk::Extent2D { width: size.width, height: size.height },
            planes: vec![host::Plane { offset: 0, pitch: size.width as usize * 4 }],
        };
        let upload = Upload::new(pass.handle.device(), &layout, rgba.len(), [1, 1], 4)?;
        // SAFETY: the upload is new, so no commands use it.
        unsafe { upload.stage(rgba) };
        self.bind(pass, Rc::new(Pixels::Uploaded(upload)), [Siting::Cosited; 2], Tone::of_sdr(pass.is_hdr()), true)
    }

    fn bind(
        &mut self,
        pass: &Pass,
        pixels: Rc<Pixels>,
        siting: [Siting; 2],
        tone: Tone,
        is_overlay: bool,
    ) -> Result<Texture> {
        let (image, format): (vk::Image, ImageFormat) = match &*pixels {
            Pixels::Imported(image) => (image.handle(), image.format()),
            Pixels::Uploaded(upload) => (*upload.image.image, upload.format),
        };
        let pipeline = self.pipeline(pass, PipelineKey { format, siting, tone, is_overlay })?;
        // SAFETY: the image is bound and has this format, and the view is for the pipeline's sampler.
        let binding = unsafe { pipeline.bind(pipeline.sampler.view_of(image, format)?) }?;
        Ok(Texture { binding, pixels, pipeline })
    }

    fn pipeline(&mut self, pass: &Pass, key: PipelineKey) -> Result<Rc<Pipeline>> {
        if let Some(pipeline) = self.pipelines.iter().find(|pipeline| pipeline.key == key) {
            return Ok(Rc::clone(pipeline));
        }
        let pipeline = Rc::new(Pipeline::new(pass, key)?);
        self.counters.pipelines.add(1);
        self.pipelines.drain(..self.pipelines.len().saturating_sub(MAX_PIPELINES - 1));
        self.pipelines.push(Rc::clone(&pipeline));
        Ok(pipeline)
    }
}

/// Some drivers claim an import, and refuse only when they see the memory.
fn is_refusal(error: &Error) -> bool {
    matches!(error, Error::Unsupported(_) | Error::Call { result: vk::Result::ERROR_INVALID_EXTERNAL_HANDLE, .. })
}
