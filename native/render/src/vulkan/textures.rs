//! From a frame to something that can be sampled: a cached import where possible, else an upload.

use std::rc::Rc;
use std::sync::Arc;

use ash::vk;
use zeroplay_core::frame::{BufferKey, Frame};
use zeroplay_core::stats::Counters;
use zeroplay_import::{Error, ImageFormat, ImportedImage, Result};

use super::Backend;
use super::pass::{Pass, Target};
use super::pipeline::{Binding, Pipeline, PipelineKey};
use super::upload::Upload;
use crate::cache::ImportCache;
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
    /// Records everything from taking the image to giving it back.
    ///
    /// # Safety
    /// `commands` must be recording outside a render pass, and `self` be kept until they have run.
    pub unsafe fn record(&self, commands: vk::CommandBuffer, target: &Target, uniforms: &Uniforms) {
        // SAFETY: the caller vouches for `commands`, and each step leaves what the next one needs.
        unsafe {
            match &*self.pixels {
                Pixels::Imported(image) => image.acquire(commands),
                Pixels::Uploaded(upload) => upload.record(commands),
            }
            self.pipeline.record(commands, &self.binding, target, uniforms);
            if let Pixels::Imported(image) = &*self.pixels {
                image.release(commands);
            }
        }
    }
}

pub struct Textures {
    cache: ImportCache<Texture>,
    pipelines: Vec<Rc<Pipeline>>,
    /// The pool whose buffers the driver would not import.
    refused: Option<zeroplay_core::frame::PoolId>,
    avoid_import: bool,
    counters: Arc<Counters>,
}

impl Textures {
    pub fn new(counters: &Arc<Counters>, avoid_import: bool) -> Self {
        Self {
            cache: ImportCache::default(),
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
        let siting = frame.format.colour.siting;
        let pixels = match self.cache.get(key) {
            Some(texture) if texture.pipeline.key.siting == siting => return Ok(texture),
            Some(texture) => Rc::clone(&texture.pixels),
            None => {
                let pixels = make()?;
                self.counters.imports.add(usize::from(matches!(pixels, Pixels::Imported(_))));
                Rc::new(pixels)
            }
        };
        let (image, format): (vk::Image, ImageFormat) = match &*pixels {
            Pixels::Imported(image) => (image.handle(), image.format()),
            Pixels::Uploaded(upload) => (*upload.image.image, upload.format),
        };
        let pipeline = self.pipeline(pass, PipelineKey { format, siting })?;
        // SAFETY: the image is bound and has this format, and the view is for the pipeline's sampler.
        let binding = unsafe { pipeline.bind(pipeline.sampler.view_of(image, format)?) }?;
        Ok(self.cache.insert(key, Texture { binding, pixels, pipeline }))
    }

    fn pipeline(&mut self, pass: &Pass, key: PipelineKey) -> Result<Rc<Pipeline>> {
        if let Some(pipeline) = self.pipelines.iter().find(|pipeline| pipeline.key == key) {
            return Ok(Rc::clone(pipeline));
        }
        let pipeline = Rc::new(Pipeline::new(pass, key)?);
        self.counters.pipelines.add(1);
        self.pipelines.push(Rc::clone(&pipeline));
        Ok(pipeline)
    }
}

/// Some drivers claim an import, and refuse only when they see the memory.
fn is_refusal(error: &Error) -> bool {
    matches!(error, Error::Unsupported(_) | Error::Call { result: vk::Result::ERROR_INVALID_EXTERNAL_HANDLE, .. })
}
