//! One picture's way through a kernel: the two shared images, and the draw that fills the first.

use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use ash::vk::{self, AccessFlags, ImageUsageFlags as Usage, PipelineStageFlags as Stage};
use crossbeam_channel::{Receiver, Sender, bounded};
use parking_lot::Mutex;
use zeroplay_core::colour::{ColourTags, Depth, Matrix, Primaries, Range, Transfer};
use zeroplay_core::composition::{Composition, Look, Recipe, WINDOW};
use zeroplay_core::frame::{BufferKey, Frame, FrameFormat};
use zeroplay_core::geometry::{Geometry, Rect, Size};
use zeroplay_core::{ErrorKind, Result};
use zeroplay_import::{Access, Device, ImportedImage};

use crate::GPU_TIMEOUT;
use crate::chain::{Encoding, Output};
use crate::in_flight::MAX_DRAWS;
use crate::opencl::{Buffer, Job, Kernel, OpenCl};
use crate::vulkan::chain::{Chain, Order};
use crate::vulkan::drawing::{Drawing, Steps};
use crate::vulkan::frame_context::{Done, FrameContext};
use crate::vulkan::gpu::Gpu;
use crate::vulkan::memory::make_visible_to_host;
use crate::vulkan::motion::PictureId;
use crate::vulkan::pass::{HDR_FORMAT, Pass, Target, extent_of};
use crate::vulkan::textures::{Texture, Textures};
use crate::vulkan::{Backend, SharedImage, to_player_error};

const DRAWN: Access =
    Access(Stage::COLOR_ATTACHMENT_OUTPUT, AccessFlags::COLOR_ATTACHMENT_WRITE, vk::ImageLayout::GENERAL);

/// What a slot is filled with.
pub struct Supplies<'a, B> {
    pub backend: &'a mut B,
    pub textures: &'a mut Textures,
    pub chain: &'a mut Chain,
}

/// All that the kernel's thread needs of a slot, so that it can be left behind with a kernel that never ends.
pub struct Task {
    drawn: Done,
    job: Mutex<Job>,
    /// Cleared when its frame is dropped.
    is_wanted: AtomicBool,
    pub finished: Sender<Result<()>>,
}

impl Task {
    pub fn carry_out(&self, kernel: &mut Kernel) -> Result<()> {
        self.drawn.wait().map_err(to_player_error)?;
        if self.is_wanted.load(Ordering::Relaxed) { kernel.run(&mut self.job.lock()) } else { Ok(()) }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Shape {
    pub size: Size,
    pub encoding: Encoding,
}

impl Shape {
    fn format(self) -> vk::Format {
        if self.encoding == Encoding::Sdr { vk::Format::R8G8B8A8_UNORM } else { HDR_FORMAT }
    }
}

pub struct Slot {
    pub picture: Option<PictureId>,
    /// While the slot is being filled: what is being drawn into it, and from which frames.
    filling: Option<(Drawing, [Option<BufferKey>; WINDOW])>,
    pub is_stuck: bool,
    pub shape: Shape,
    /// That of the shared images, which may be larger.
    extent: Size,
    frame_context: FrameContext,
    target: Target,
    _pass: Pass,
    input: ImportedImage,
    pub output: Rc<Texture>,
    pub task: Arc<Task>,
    finished: Receiver<Result<()>>,
}

/// An input and an output, as Vulkan and as OpenCL see them, and their extent.
pub fn share(
    backend: &mut impl Backend,
    device: &Device,
    opencl: &Arc<OpenCl>,
    shape @ Shape { size, encoding }: Shape,
) -> Result<([ImportedImage; 2], Size, Job)> {
    let mut image = |usage| match encoding {
        Encoding::Sdr => backend.shared_image(device, extent_of(size), usage).map_err(to_player_error),
        _ => backend.deep_shared_image(device, extent_of(size), usage).map_err(to_player_error),
    };
    let (input, output): (SharedImage, _) = (image(Usage::COLOR_ATTACHMENT)?, image(Usage::SAMPLED)?);
    input.image.require_drawable(device, shape.format(), extent_of(size)).map_err(to_player_error)?;
    if input.pitch != output.pitch {
        return Err(ErrorKind::Unsupported.because("the system lays two buffers of one size out differently"));
    }
    let buffers = [Buffer::new(opencl, input.sharing)?, Buffer::new(opencl, output.sharing)?];
    let job = Job::new(buffers, size, input.pitch, encoding.bits())?;
    Ok(([input.image, output.image], Size::new(output.extent.width, output.extent.height), job))
}

impl Slot {
    pub fn new<B: Backend>(
        gpu: &Arc<Gpu>,
        opencl: &Arc<OpenCl>,
        shape: Shape,
        supplies: &mut Supplies<B>,
    ) -> Result<Self> {
        let device: Device = Arc::clone(gpu) as _;
        let ([input, output], extent, job) = share(supplies.backend, &device, opencl, shape)?;
        let (sender, finished) = bounded(1);
        let build = || {
            let (frame_context, pass) =
                (FrameContext::new(gpu, false, None)?, Pass::new(&device, shape.format(), DRAWN.2)?);
            let task =
                Task { drawn: frame_context.done(), job: Mutex::new(job), is_wanted: false.into(), finished: sender };
            Ok(Self {
                picture: None,
                filling: None,
                is_stuck: false,
                shape,
                extent,
                frame_context,
                // SAFETY: `share` has seen that the image can be drawn to in this format. It is dropped after the target.
                target: unsafe { Target::new(&pass, input.handle(), extent_of(shape.size)) }?,
                _pass: pass,
                input,
                output: Rc::new(supplies.textures.adopt(output)?),
                task: Arc::new(task),
                finished,
            })
        };
        build().map_err(to_player_error)
    }

    pub fn is_free(&self) -> bool {
        self.picture.is_none() && !self.is_filling() && Rc::strong_count(&self.output) == 1
    }

    pub fn is_filling(&self) -> bool {
        self.filling.is_some()
    }

    /// Whether [`Self::wait`] has a result to take, and so will not block.
    pub fn has_finished(&self) -> bool {
        !self.finished.is_empty()
    }

    pub fn wait(&mut self) -> Result<()> {
        if !self.is_filling() {
            return Ok(());
        }
        let outcome = self.finished.recv_timeout(if self.is_stuck { Duration::ZERO } else { GPU_TIMEOUT });
        self.is_stuck = outcome.is_err();
        let outcome = outcome.map_err(|_| ErrorKind::Graphics.because("the kernel does not end"))?;
        // The task can fail while the draw is still going, and only waiting for that frees what it reads.
        let _ = outcome.is_err().then(|| self.frame_context.wait());
        self.filling = None;
        outcome
    }

    /// Returns once the GPU no longer reads the frame, which is long since unless it was dropped.
    pub fn forget(&mut self, key: BufferKey) {
        if self.picture.take_if(|picture| picture.0 == key).is_some() {
            self.task.is_wanted.store(false, Ordering::Relaxed);
        }
        if self.filling.as_ref().is_some_and(|(_, keys)| keys.contains(&Some(key))) {
            // A GPU that has stopped reads nothing, and the next draw will find out.
            let _ = self.frame_context.wait();
        }
    }

    /// That of the output, for a source that had `original`.
    pub fn format(&self, original: &FrameFormat) -> FrameFormat {
        let (buffer, crop, is_hdr) =
            (self.extent, Rect::whole(self.shape.size), self.shape.encoding == Encoding::Hdr10);
        let tags = ColourTags {
            matrix: Some(Matrix::Rgb),
            range: Some(Range::Full),
            transfer: is_hdr.then_some(Transfer::Pq),
            primaries: is_hdr.then_some(Primaries::Bt2020),
            ..Default::default()
        };
        FrameFormat {
            geometry: Geometry { buffer, crop, subsampling: [1, 1], ..original.geometry },
            colour: tags.resolve(crop.size),
            depth: Depth::exactly(self.shape.encoding.bits()),
        }
    }

    /// Draws the recipe's source, which is of `frame`, into a free slot. False while a shader is being compiled.
    pub fn fill<B: Backend>(
        &mut self,
        queue: vk::Queue,
        composition: &Composition<B::Buffer>,
        (frame, recipe): (&Frame<B::Buffer>, Recipe),
        supplies: &mut Supplies<B>,
    ) -> zeroplay_import::Result<bool> {
        // The picture is the stored one. Its shape, its place and the user's adjustments come after the kernel.
        let geometry = Geometry { pixel_aspect: 1.0, orientation: Default::default(), ..frame.format.geometry };
        let mut look = Look::default();
        look.settings.scale = recipe.look.settings.scale;
        // Slots move in their list, so uploads are named after the task, which does not.
        let user = MAX_DRAWS + Arc::as_ptr(&self.task).addr();
        // SAFETY: the slot is free, so its frame context is. It keeps the drawing, and `forget` and `wait` wait for the
        // frame context.
        unsafe {
            let order = Order {
                frames: supplies.textures.prepare_window(supplies.backend, composition, user)?,
                format: FrameFormat { geometry, ..frame.format },
                stamp: frame.stamp,
                recipe: Recipe { look, ..recipe },
                moves_between: None,
                output: Output::offscreen(self.shape.size, self.shape.encoding),
                target: self.shape.format(),
            };
            let Some(drawing) = supplies.chain.prepare(order, &self.frame_context.uniforms)? else { return Ok(false) };
            let commands = self.frame_context.begin()?;
            drawing.record(commands, &self.target, Steps::All, || ());
            make_visible_to_host(self.target.device(), commands, DRAWN);
            self.input.release_after(commands, DRAWN);
            self.frame_context.submit(queue, None)?;
            self.filling = Some((drawing, composition.keys()));
        }
        self.picture = Some(PictureId::of(frame.key, recipe.source.field));
        self.task.is_wanted.store(true, Ordering::Relaxed);
        Ok(true)
    }
}
