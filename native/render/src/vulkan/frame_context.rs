//! The command buffer, uniforms, fence and semaphores for one submit at a time.

use std::cell::Cell;
use std::os::fd::OwnedFd;
use std::sync::Arc;

use ash::vk::{self, PipelineStageFlags as Stage};
use zeroplay_core::stats::Counters;
use zeroplay_import::sync::SyncFds;
use zeroplay_import::{Device, During, Owned, Result, create};

use super::gpu::Gpu;
use super::stopwatch::Stopwatch;
use super::uniform_buffer::UniformBuffer;
use crate::GPU_TIMEOUT;

pub struct FrameContext {
    commands: vk::CommandBuffer,
    pool: Owned<vk::CommandPool>,
    pub uniforms: UniformBuffer,
    done: Done,
    /// For the swapchain to signal when the image to draw to is free.
    pub target_free: Owned<vk::Semaphore>,
    sync_fds: Option<SyncFds>,
    /// An export that fails leaves its semaphore signalled, and it may not be signalled again.
    has_failed_to_export: Cell<bool>,
    stopwatch: Option<(Stopwatch, Arc<Counters>)>,
}

/// A frame context's fence, which any thread can wait for.
#[derive(Clone)]
pub struct Done(Arc<Owned<vk::Fence>>);

impl Done {
    /// Only for a frame context that has been submitted.
    pub fn wait(&self) -> Result<()> {
        // SAFETY: the fence is ours, and is not reset until all have seen it signalled.
        unsafe { self.0.device().raw().wait_for_fences(&[**self.0], true, GPU_TIMEOUT.as_nanos() as u64) }
            .during("vkWaitForFences")
    }
}

impl FrameContext {
    /// With `counters`, it is timed.
    pub fn new(gpu: &Arc<Gpu>, wants_sync_fds: bool, counters: Option<&Arc<Counters>>) -> Result<Self> {
        let device: &Device = &(Arc::clone(gpu) as _);
        let pool_info = vk::CommandPoolCreateInfo::default()
            .flags(vk::CommandPoolCreateFlags::TRANSIENT)
            .queue_family_index(device.queue_family());
        // SAFETY: these are plain objects that need no feature.
        unsafe {
            let pool = create!(device, create_command_pool, &pool_info)?;
            let info = vk::CommandBufferAllocateInfo::default().command_pool(*pool).command_buffer_count(1);
            Ok(Self {
                commands: device.raw().allocate_command_buffers(&info).during("vkAllocateCommandBuffers")?[0],
                pool,
                uniforms: UniformBuffer::new(device)?,
                done: Done(Arc::new(create!(device, create_fence, &vk::FenceCreateInfo::default())?)),
                target_free: create!(device, create_semaphore, &vk::SemaphoreCreateInfo::default())?,
                sync_fds: if wants_sync_fds { SyncFds::new(device)? } else { None },
                has_failed_to_export: Cell::new(false),
                stopwatch: if counters.is_some() { Stopwatch::new(device, gpu)?.zip(counters.cloned()) } else { None },
            })
        }
    }

    pub fn uses_sync_fds(&self) -> bool {
        self.sync_fds.is_some()
    }

    pub fn done(&self) -> Done {
        self.done.clone()
    }

    pub fn is_done(&self) -> Result<bool> {
        // SAFETY: the fence is ours.
        let is_done = unsafe { self.device().get_fence_status(**self.done.0) }.during("vkGetFenceStatus")?;
        Ok(is_done.then(|| self.note_time()).is_some())
    }

    /// Only for a frame context that has been submitted.
    pub fn wait(&self) -> Result<()> {
        self.done.wait().map(|()| self.note_time())
    }

    fn note_time(&self) {
        if let Some((stopwatch, counters)) = &self.stopwatch {
            // SAFETY: the fence has signalled.
            unsafe { stopwatch.read() }.into_iter().for_each(|time| counters.record_gpu_time(time));
        }
    }

    /// Starts recording, and forgets whatever was recorded before.
    ///
    /// # Safety
    /// The frame context must be free.
    pub unsafe fn begin(&self) -> Result<vk::CommandBuffer> {
        let begin = vk::CommandBufferBeginInfo::default().flags(vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT);
        // SAFETY: the caller says that the commands are out of use.
        unsafe {
            self.device().reset_command_pool(*self.pool, Default::default()).during("vkResetCommandPool")?;
            self.device().begin_command_buffer(self.commands, &begin).during("vkBeginCommandBuffer")?;
            self.stopwatch.iter().for_each(|(stopwatch, _)| stopwatch.start(self.commands));
        }
        Ok(self.commands)
    }

    /// Returns a fence for the producers of the buffers that it reads, if it can make one.
    ///
    /// # Safety
    /// It must have been begun, and all that the commands refer to outlive the work. `drawn` is for a swapchain
    /// image's present to wait on. With it, `target_free` must have been given to the swapchain's acquire.
    pub unsafe fn submit(&self, queue: vk::Queue, drawn: Option<vk::Semaphore>) -> Result<Option<OwnedFd>> {
        let waits = drawn.map(|_| *self.target_free);
        let stages = waits.map(|_| Stage::COLOR_ATTACHMENT_OUTPUT);
        let sync_fds = self.sync_fds.as_ref().filter(|_| !self.has_failed_to_export.get());
        let signals = Few::of([drawn, sync_fds.map(SyncFds::to_signal)]);
        let (commands, fence) = ([self.commands], **self.done.0);
        let info = vk::SubmitInfo::default()
            .wait_semaphores(waits.as_slice())
            .wait_dst_stage_mask(stages.as_slice())
            .command_buffers(&commands)
            .signal_semaphores(signals.as_slice());
        // SAFETY: each wait has a signal on its way, the caller keeps the rest alive, and the submit signals the export.
        unsafe {
            self.stopwatch.iter().for_each(|(stopwatch, _)| stopwatch.stop(self.commands));
            self.device().end_command_buffer(self.commands).during("vkEndCommandBuffer")?;
            self.device().reset_fences(&[fence]).during("vkResetFences")?;
            self.device().queue_submit(queue, &[info], fence).during("vkQueueSubmit")?;
            Ok(sync_fds.and_then(|it| it.export().inspect_err(|_| self.has_failed_to_export.set(true)).ok()?))
        }
    }

    fn device(&self) -> &ash::Device {
        self.pool.device().raw()
    }
}

/// Up to two values in a row, without the heap.
struct Few<T>([T; 2], usize);

impl<T: Copy + Default> Few<T> {
    fn of(values: [Option<T>; 2]) -> Self {
        let mut present = values.into_iter().flatten();
        let count = present.clone().count();
        Self(std::array::from_fn(|_| present.next().unwrap_or_default()), count)
    }

    fn as_slice(&self) -> &[T] {
        &self.0[..self.1]
    }
}
