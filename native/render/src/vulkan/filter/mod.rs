//! A picture's way through an OpenCL kernel: the chain's first stages draw it as RGBA into shared memory, the kernel
//! writes a second such image, and the later stages read that one.
//!
//! The decoder's buffer is only sampled, so its layout does not matter. A thread builds the kernel, and then waits for
//! Vulkan's fence and runs it, so one slot is filtered while another is on screen.

mod slot;

use std::rc::Rc;
use std::sync::Arc;
use std::thread::JoinHandle;

use crossbeam_channel::{Receiver, Sender, bounded};
use zeroplay_core::composition::{Composition, Recipe};
use zeroplay_core::effects::Filter;
use zeroplay_core::frame::{BufferKey, FrameFormat};
use zeroplay_core::geometry::Size;
use zeroplay_core::signal::{contain_panic, no_thread};
use zeroplay_core::{ErrorKind, Result};
use zeroplay_import::Device;

pub use self::slot::Supplies;
use self::slot::{Shape, Slot, Task, share};
use super::gpu::Gpu;
use super::motion::PictureId;
use super::textures::Texture;
use super::{Backend, to_player_error};
use crate::chain::Encoding;
use crate::opencl::{Kernel, OpenCl};

/// More than there can be slots: one for each picture that the player holds, and each that is in flight.
const QUEUED_TASKS: usize = 16;

pub struct Filtering {
    pub filter: Filter,
    /// Whether images of 10 bits can be shared.
    pub can_be_deep: bool,
    slots: Vec<Slot>,
    /// Until the thread has told how the build went.
    build: Option<Receiver<Result<()>>>,
    /// A driver may leave most of its compiling to a kernel's first run.
    has_run: bool,
    tasks: Option<Sender<Arc<Task>>>,
    thread: Option<JoinHandle<()>>,
    opencl: Arc<OpenCl>,
    gpu: Arc<Gpu>,
}

/// Whether memory can be shared at all.
pub fn probe(backend: &mut impl Backend, device: &Device, opencl: &Arc<OpenCl>, encoding: Encoding) -> Result<()> {
    share(backend, device, opencl, Shape { size: Size::new(16, 16), encoding }).map(drop)
}

fn serve(opencl: &Arc<OpenCl>, filter: &Filter, built: &Sender<Result<()>>, tasks: Receiver<Arc<Task>>) {
    let mut kernel = match contain_panic(|| Kernel::build(opencl, filter)) {
        Ok(kernel) => kernel,
        Err(error) => return drop(built.send(Err(error))),
    };
    let _ = built.send(Ok(()));
    for task in tasks {
        let _ = task.finished.send(contain_panic(|| task.carry_out(&mut kernel)));
    }
}

impl Filtering {
    pub fn new(gpu: &Arc<Gpu>, backend: &mut impl Backend, opencl: &Arc<OpenCl>, filter: &Filter) -> Result<Self> {
        let can_be_deep = probe(backend, &(Arc::clone(gpu) as _), opencl, Encoding::DeepSdr).is_ok();
        let ((tasks, inbox), (built, build)) = (bounded(QUEUED_TASKS), bounded(1));
        let (own_opencl, own_filter) = (Arc::clone(opencl), filter.clone());
        let thread = std::thread::Builder::new().name("zp-filter".to_owned());
        let thread = thread.spawn(move || serve(&own_opencl, &own_filter, &built, inbox)).map_err(no_thread)?;
        Ok(Self {
            filter: filter.clone(),
            can_be_deep,
            slots: Vec::new(),
            build: Some(build),
            has_run: false,
            tasks: Some(tasks),
            thread: Some(thread),
            opencl: Arc::clone(opencl),
            gpu: Arc::clone(gpu),
        })
    }

    /// False only if the kernel may be deferred.
    pub fn is_built(&mut self, may_defer: bool) -> Result<bool> {
        if let Some(build) = self.build.take_if(|build| !may_defer || !build.is_empty()) {
            build.recv().unwrap_or_else(|_| Err(has_stopped()))?;
        }
        Ok(self.build.is_none())
    }

    /// Begins on the recipe's source, for a window of this encoding, and returns its slot. `None` if that would take
    /// more than `most_slots`, or if something is still being compiled.
    pub fn begin<B: Backend>(
        &mut self,
        composition: &Composition<B::Buffer>,
        recipe: Recipe,
        window: Encoding,
        supplies: &mut Supplies<B>,
        most_slots: usize,
    ) -> Result<Option<usize>> {
        if !self.is_built(recipe.may_defer)? {
            return Ok(None);
        }
        let frame = composition.frames[recipe.source.frame].as_deref().map_or_else(|| composition.current(), Ok)?;
        let is_deep = self.can_be_deep && frame.format.depth.bits > 8;
        let encoding = if window == Encoding::Sdr && is_deep { Encoding::DeepSdr } else { window };
        let shape = Shape { size: frame.format.geometry.crop.size, encoding };
        let picture = Some(PictureId::of(frame.key, recipe.source.field));
        if let Some(index) = self.slots.iter().position(|slot| (slot.picture, slot.shape) == (picture, shape)) {
            return Ok(Some(index));
        }
        let Some(index) = self.free_slot(shape, supplies, most_slots)? else { return Ok(None) };
        let slot = &mut self.slots[index];
        if !slot.fill(self.gpu.queue, composition, (frame, recipe), supplies).map_err(to_player_error)? {
            return Ok(None);
        }
        let sent = self.tasks.as_ref().and_then(|tasks| tasks.try_send(Arc::clone(&slot.task)).ok());
        sent.map(|()| Some(index)).ok_or_else(has_stopped)
    }

    /// The filtered source and its format. It waits for the kernel, but not for compiling that may be deferred.
    pub fn result<B: Backend>(
        &mut self,
        composition: &Composition<B::Buffer>,
        recipe: Recipe,
        window: Encoding,
        supplies: &mut Supplies<B>,
    ) -> Result<Option<(Rc<Texture>, FrameFormat)>> {
        self.collect_finished()?;
        if recipe.may_defer && !self.has_run {
            return self.begin(composition, recipe, window, supplies, 1).map(|_| None);
        }
        let Some(index) = self.begin(composition, recipe, window, supplies, QUEUED_TASKS)? else {
            return if recipe.may_defer {
                Ok(None)
            } else {
                Err(ErrorKind::Graphics.because("the kernel cannot keep up"))
            };
        };
        if self.slots[index].is_filling() {
            // The time that a dropped frame takes is not held against this one.
            self.slots.iter_mut().filter(|slot| slot.picture.is_none()).try_for_each(Slot::wait)?;
        }
        let slot = &mut self.slots[index];
        slot.wait()?;
        self.has_run = true;
        Ok(Some((Rc::clone(&slot.output), slot.format(&composition.current()?.format))))
    }

    pub fn forget(&mut self, key: BufferKey) {
        self.slots.iter_mut().for_each(|slot| slot.forget(key));
    }

    fn collect_finished(&mut self) -> Result<()> {
        for slot in self.slots.iter_mut().filter(|slot| slot.has_finished()) {
            slot.wait()?;
            self.has_run = true;
        }
        Ok(())
    }

    fn free_slot<B: Backend>(
        &mut self,
        shape: Shape,
        supplies: &mut Supplies<B>,
        most_slots: usize,
    ) -> Result<Option<usize>> {
        self.collect_finished()?;
        // Freeing a slot waits for OpenCL's queue.
        if !self.slots.iter().any(Slot::is_filling) {
            self.slots.retain(|slot| slot.shape == shape || !slot.is_free());
        }
        match self.slots.iter().position(|slot| slot.is_free() && slot.shape == shape) {
            None if self.slots.len() < most_slots => {
                self.slots.push(Slot::new(&self.gpu, &self.opencl, shape, supplies)?);
                Ok(Some(self.slots.len() - 1))
            }
            found => Ok(found),
        }
    }
}

fn has_stopped() -> zeroplay_core::Error {
    ErrorKind::Graphics.because("the kernel has stopped")
}

impl Drop for Filtering {
    fn drop(&mut self) {
        // A lost device has nothing in flight, so the result does not matter.
        let _ = self.gpu.wait_idle();
        self.tasks = None;
        if self.slots.iter().any(|slot| slot.is_stuck)
            || self.slots.iter_mut().any(|slot| slot.wait().is_err() && slot.is_stuck)
        {
            OpenCl::give_up_for_good();
            // Freeing OpenCL's buffers would wait for the kernel.
            self.slots.iter().for_each(|slot| std::mem::forget(Arc::clone(&slot.task)));
        } else {
            let _ = self.thread.take().map(JoinHandle::join);
        }
    }
}
