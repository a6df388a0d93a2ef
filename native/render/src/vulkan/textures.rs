//! From a frame to something that can be sampled: a cached import where possible, else an upload.

use std::rc::Rc;
use std::sync::Arc;

use ash::vk::{self, PipelineStageFlags as Stage};
use zeroplay_core::colour::Siting;
use zeroplay_core::frame::{BufferKey, Frame, Image, PoolId, Scene};
use zeroplay_core::geometry::Size;
use zeroplay_core::stats::Counters;
use zeroplay_import::{Access, Error, ImportedImage, Result, host};

use super::Backend;
use super::gpu::Gpu;
use super::pass::{Pass, Target, extent_of};
use super::pipeline::{Binding, Pipeline, PipelineKey, Reading};
use super::pipeline_cache::PipelineCache;
use super::upload::Upload;
use super::work::Layer;
use crate::MAX_PIPELINES;
use crate::Options;
use crate::cache::{ImportCache, OverlayCache};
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
    /// Where the sampler takes chroma to be.
    pub fn sampler_siting(&self) -> [Siting; 2] {
        self.pipeline.siting
    }

    pub fn set(&self) -> vk::DescriptorSet {
        self.binding.set
    }

    /// Makes the image ready for these stages to sample.
    ///
    /// # Safety
    /// `commands` must be recording outside a render pass, and `self` be kept until they have run.
    pub unsafe fn take(&self, commands: vk::CommandBuffer, stages: Stage) {
        // SAFETY: these are the caller's promises.
        unsafe {
            match &*self.pixels {
                Pixels::Imported(image) => image.acquire_for(commands, Access::sampled_in(stages)),
                Pixels::Uploaded(upload) => upload.record(commands, stages),
            }
        }
    }

    /// # Safety
    /// `commands` must be inside a render pass, after [`Self::take`].
    pub unsafe fn draw(&self, commands: vk::CommandBuffer, uniforms: &Uniforms) {
        // SAFETY: the image is ready, and the binding is the pipeline's.
        unsafe { self.pipeline.program.draw(commands, &[self.set()], uniforms, 0.0) }
    }

    /// # Safety
    /// `commands` must be outside a render pass, after [`Self::take`].
    pub unsafe fn give_back(&self, commands: vk::CommandBuffer, stages: Stage) {
        if let Pixels::Imported(image) = &*self.pixels {
            // SAFETY: these are the caller's promises.
            unsafe { image.release_after(commands, Access::sampled_in(stages)) }
        }
    }

    /// A whole pass, with nothing else in it.
    ///
    /// # Safety
    /// As for [`Self::take`], and the target must have the format that the texture was prepared for.
    pub unsafe fn draw_alone(&self, commands: vk::CommandBuffer, target: &Target, uniforms: &Uniforms) {
        // SAFETY: these are the caller's promises.
        unsafe {
            self.take(commands, Stage::FRAGMENT_SHADER);
            target.begin(commands);
            self.draw(commands, uniforms);
            target.end(commands);
            self.give_back(commands, Stage::FRAGMENT_SHADER);
        }
    }
}

pub struct Textures {
    cache: ImportCache<Texture>,
    /// For an SDR target, and for an HDR one.
    sprites: [OverlayCache<Texture>; 2],
    pipelines: Vec<Rc<Pipeline>>,
    compiled: PipelineCache,
    /// The pool whose buffers the driver would not import.
    refused: Option<PoolId>,
    avoid_import: bool,
    counters: Arc<Counters>,
}

impl Textures {
    pub fn new(gpu: &Arc<Gpu>, counters: &Arc<Counters>, options: &Options) -> Result<Self> {
        Ok(Self {
            cache: ImportCache::default(),
            sprites: Default::default(),
            pipelines: Vec::new(),
            compiled: PipelineCache::new(&(Arc::clone(gpu) as _), gpu.properties(), options.cache_folder.as_deref())?,
            refused: None,
            avoid_import: options.avoid_import,
            counters: Arc::clone(counters),
        })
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
        let (device, readable) = (pass.handle.device(), backend.pixels(&frame.buffer));
        let Some((bytes, layout)) = readable else {
            let import = || backend.import(device, &frame.buffer).map(Pixels::Imported);
            return self.texture(pass, frame, frame.key, Reading::Converted, import);
        };
        let reading = if layout.planes.len() == 1 { Reading::Stacked } else { Reading::Converted };
        if !self.avoid_import && self.refused != Some(frame.key.pool) {
            let import = || backend.import(device, &frame.buffer).map(Pixels::Imported);
            match self.texture(pass, frame, frame.key, reading, import) {
                Err(error) if is_refusal(&error) => tracing::info!("copying pixels, because {error}"),
                imported => return imported,
            }
            (self.refused, self.cache) = (Some(frame.key.pool), ImportCache::default());
        }
        // An upload belongs to a slot, not to a buffer, so a few are enough.
        let texture = self.texture(pass, frame, BufferKey { index: slot, ..frame.key }, reading, || {
            Upload::new(device, layout, bytes.len()).map(Pixels::Uploaded)
        })?;
        if let Pixels::Uploaded(upload) = &*texture.pixels {
            // SAFETY: only this slot's draws use the upload, and the caller says they are done.
            self.counters.bytes_copied.add(unsafe { upload.stage(bytes) });
        }
        Ok(texture)
    }

    /// `make` is called only for a buffer that the cache does not have.
    fn texture<B>(
        &mut self,
        pass: &Pass,
        frame: &Frame<B>,
        key: BufferKey,
        reading: Reading,
        make: impl FnOnce() -> Result<Pixels>,
    ) -> Result<Rc<Texture>> {
        let (siting, tone) = (frame.format.colour.siting, Tone::of(&frame.format.colour, pass.is_hdr()));
        let pixels = match self.cache.get(key) {
            Some(known)
                if known.pipeline.key
                    == (PipelineKey { siting, tone, reading, target: pass.format, ..known.pipeline.key }) =>
            {
                return Ok(known);
            }
            Some(known) => Rc::clone(&known.pixels),
            None => {
                let pixels = make()?;
                self.counters.imports.add(usize::from(matches!(pixels, Pixels::Imported(_))));
                Rc::new(pixels)
            }
        };
        let texture = self.bind(pass, pixels, siting, tone, reading)?;
        Ok(self.cache.insert(key, texture))
    }

    /// For an SDR image of RGBA that is not a decoder's.
    pub fn adopt(&mut self, pass: &Pass, image: ImportedImage) -> Result<Texture> {
        let pixels = Rc::new(Pixels::Imported(image));
        self.bind(pass, pixels, [Siting::Cosited; 2], Tone::of_sdr(false), Reading::Converted)
    }

    /// For anything that makes pipelines.
    pub fn compile<T>(&mut self, make: impl FnOnce(vk::PipelineCache) -> Result<T>) -> Result<T> {
        let made = make(*self.compiled.handle)?;
        self.compiled.save();
        self.counters.pipelines.add(1);
        Ok(made)
    }

    pub fn overlay(&mut self, pass: &Pass, scene: &Scene) -> Result<Rc<[Layer]>> {
        let which = usize::from(pass.is_hdr());
        if let Some(layers) = self.sprites[which].unchanged(scene) {
            return Ok(layers);
        }
        let mut sprites = std::mem::take(&mut self.sprites[which]);
        let layers = sprites.renew(scene, |image| self.upload_sprite(pass, image));
        self.sprites[which] = sprites;
        layers
    }

    /// An image for atlases of up to this size.
    pub fn atlas_image(&mut self, pass: &Pass, size: Size) -> Result<Texture> {
        let upload =
            Upload::new(pass.handle.device(), &rgba_layout(size), size.width as usize * size.height as usize * 4)?;
        self.bind_blended(pass, upload, Reading::Atlas)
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

    fn upload_sprite(&mut self, pass: &Pass, Image { size, rgba }: &Image) -> Result<Texture> {
        let upload = Upload::new(pass.handle.device(), &rgba_layout(*size), rgba.len())?;
        // SAFETY: the upload is new, so no commands use it.
        unsafe { upload.stage(rgba) };
        self.bind_blended(pass, upload, Reading::Overlay)
    }

    fn bind_blended(&mut self, pass: &Pass, upload: Upload, reading: Reading) -> Result<Texture> {
        self.bind(pass, Rc::new(Pixels::Uploaded(upload)), [Siting::Cosited; 2], Tone::of_sdr(pass.is_hdr()), reading)
    }

    fn bind(
        &mut self,
        pass: &Pass,
        pixels: Rc<Pixels>,
        siting: [Siting; 2],
        tone: Tone,
        reading: Reading,
    ) -> Result<Texture> {
        let format = match &*pixels {
            Pixels::Imported(image) => image.format(),
            Pixels::Uploaded(upload) => upload.format,
        };
        let pipeline = self.pipeline(pass, PipelineKey { format, siting, tone, reading, target: pass.format })?;
        let view = match &*pixels {
            // This refuses an image that the back end has made on another device.
            Pixels::Imported(image) => image.view(&pipeline.sampler),
            // SAFETY: the image is our own, is bound, and has this format.
            Pixels::Uploaded(upload) => unsafe { pipeline.sampler.view_of(*upload.image.image, format) },
        };
        // SAFETY: the view is for the pipeline's sampler.
        let binding = unsafe { pipeline.bind(view?) }?;
        Ok(Texture { binding, pixels, pipeline })
    }

    fn pipeline(&mut self, pass: &Pass, key: PipelineKey) -> Result<Rc<Pipeline>> {
        if let Some(pipeline) = self.pipelines.iter().find(|pipeline| pipeline.key == key) {
            return Ok(Rc::clone(pipeline));
        }
        let pipeline = Rc::new(self.compile(|cache| Pipeline::new(pass, cache, key))?);
        self.pipelines.drain(..self.pipelines.len().saturating_sub(MAX_PIPELINES - 1));
        self.pipelines.push(Rc::clone(&pipeline));
        Ok(pipeline)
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
