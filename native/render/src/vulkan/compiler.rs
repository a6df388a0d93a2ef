//! Makes pipelines, on a thread of their own if the picture can do without them for now.

use std::path::Path;
use std::sync::Arc;

use ash::vk;
use crossbeam_channel::{Receiver, TryRecvError, bounded};
use zeroplay_core::signal::Worker;
use zeroplay_core::stats::Counters;
use zeroplay_import::Result;

use super::gpu::Gpu;
use super::pipeline_cache::PipelineCache;
use super::unsupported;

/// Something that is made of pipelines.
pub enum Compiled<T> {
    Ready(Arc<T>),
    /// Dropping it waits for the thread.
    Underway {
        outcome: Receiver<Result<T>>,
        _thread: Worker,
    },
}

pub struct Compiler {
    cache: PipelineCache,
    counters: Arc<Counters>,
}

impl Compiler {
    pub fn new(gpu: &Arc<Gpu>, counters: &Arc<Counters>, cache_folder: Option<&Path>) -> Result<Self> {
        let cache = PipelineCache::new(&(Arc::clone(gpu) as _), gpu.properties(), cache_folder)?;
        Ok(Self { cache, counters: Arc::clone(counters) })
    }

    pub fn start<T: Send + 'static>(
        &mut self,
        may_defer: bool,
        make: impl FnOnce(vk::PipelineCache) -> Result<T> + Send + 'static,
    ) -> Result<Compiled<T>> {
        let cache = Arc::clone(&self.cache.handle);
        if !may_defer {
            return make(**cache).map(|made| Compiled::Ready(self.accept(made)));
        }
        let (sender, outcome) = bounded(1);
        match Worker::spawn("zp-compile", move || drop(sender.send(make(**cache)))) {
            Ok(_thread) => Ok(Compiled::Underway { outcome, _thread }),
            Err(error) => unsupported(format!("gets no thread to compile on: {error}")),
        }
    }

    /// `None` only if it may be deferred. After an error, `compiled` is of no more use.
    pub fn finish<T>(&mut self, compiled: &mut Compiled<T>, may_defer: bool) -> Result<Option<Arc<T>>> {
        let outcome = match compiled {
            Compiled::Ready(made) => return Ok(Some(Arc::clone(made))),
            Compiled::Underway { outcome, .. } if may_defer => outcome.try_recv(),
            Compiled::Underway { outcome, .. } => outcome.recv().map_err(|_| TryRecvError::Disconnected),
        };
        let made = match outcome {
            Ok(made) => self.accept(made?),
            Err(TryRecvError::Empty) => return Ok(None),
            Err(TryRecvError::Disconnected) => return unsupported("has failed in the middle of compiling"),
        };
        *compiled = Compiled::Ready(Arc::clone(&made));
        Ok(Some(made))
    }

    fn accept<T>(&mut self, made: T) -> Arc<T> {
        self.cache.save();
        self.counters.pipelines.add(1);
        Arc::new(made)
    }
}
