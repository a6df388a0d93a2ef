//! The command buffer, fence and semaphores for one draw at a time.

use std::sync::Arc;

use ash::vk::{self, PipelineStageFlags as Stage};
use zeroplay_core::stats::Counters;
use zeroplay_import::sync::SyncFds;
use zeroplay_import::{Device, During, Owned, Result, create};

use super::gpu::Gpu;
use super::pass::{ReadBack, Target};
use super::stopwatch::Stopwatch;
use super::textures::Texture;
use crate::{Fenced, GPU_PATIENCE};

pub struct Flight {
    commands: vk::CommandBuffer,
    pool: Owned<vk::CommandPool>,
    done: Owned<vk::Fence>,
    /// For the swapchain to signal when the image to draw to is free.
    pub target_free: Owned<vk::Semaphore>,
    sync_fds: Option<SyncFds>,
    stopwatch: Option<Stopwatch>,
    counters: Arc<Counters>,
}

pub type Layer = crate::cache::Layer<Texture>;

pub struct Draw<'a> {
    pub picture: &'a Layer,
    pub overlay: &'a [Layer],
    pub target: &'a Target,
    pub read_back: Option<&'a ReadBack>,
    /// For a swapchain image: the semaphore that its present will wait on.
    pub drawn: Option<vk::Semaphore>,
}

impl Flight {
    pub fn new(gpu: &Arc<Gpu>, wants_sync_fds: bool, counters: &Arc<Counters>) -> Result<Self> {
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
                done: create!(device, create_fence, &vk::FenceCreateInfo::default())?,
                target_free: create!(device, create_semaphore, &vk::SemaphoreCreateInfo::default())?,
                sync_fds: if wants_sync_fds { SyncFds::new(device)? } else { None },
                stopwatch: Stopwatch::new(device, gpu)?,
                counters: Arc::clone(counters),
            })
        }
    }

    pub fn uses_sync_fds(&self) -> bool {
        self.sync_fds.is_some()
    }

    pub fn is_done(&self) -> Result<bool> {
        // SAFETY: the fence is ours.
        unsafe { self.device().get_fence_status(*self.done) }
            .during("vkGetFenceStatus")
            .inspect(|&is_done| self.note_time(is_done))
    }

    /// Only for a flight that has been submitted.
    pub fn wait(&self) -> Result<()> {
        // SAFETY: the fence is ours.
        let waited = unsafe { self.device().wait_for_fences(&[*self.done], true, GPU_PATIENCE.as_nanos() as u64) };
        waited.during("vkWaitForFences").inspect(|()| self.note_time(true))
    }

    fn note_time(&self, is_done: bool) {
        let stopwatch = self.stopwatch.as_ref().filter(|_| is_done);
        // SAFETY: the fence has signalled.
        let time = stopwatch.and_then(|stopwatch| unsafe { stopwatch.read() });
        time.into_iter().for_each(|time| self.counters.record_gpu_time(time));
    }

    /// Returns whether the buffer has been given a release fence for this draw.
    ///
    /// # Safety
    /// The flight must be free, and all that `draw` refers to outlive the work. With `draw.drawn`,
    /// `target_free` must have been given to the swapchain's acquire.
    pub unsafe fn submit(&self, queue: vk::Queue, buffer: &mut impl Fenced, draw: Draw) -> Result<bool> {
        // SAFETY: the flight is free, so its commands and semaphores are out of use.
        unsafe { self.record(&draw) }?;
        let waits = draw.drawn.map(|_| *self.target_free);
        let stages = waits.map(|_| Stage::COLOR_ATTACHMENT_OUTPUT);
        let signals = Few::of([draw.drawn, self.sync_fds.as_ref().map(SyncFds::to_signal)]);
        let commands = [self.commands];
        let info = vk::SubmitInfo::default()
            .wait_semaphores(waits.as_slice())
            .wait_dst_stage_mask(stages.as_slice())
            .command_buffers(&commands)
            .signal_semaphores(signals.as_slice());
        // SAFETY: each wait has a signal on its way, and the caller keeps the rest alive.
        unsafe {
            self.device().reset_fences(&[*self.done]).during("vkResetFences")?;
            self.device().queue_submit(queue, &[info], *self.done).during("vkQueueSubmit")?;
        }
        // SAFETY: the submit above signals the semaphore. Without a fence, the renderer holds the buffer.
        let fence = self.sync_fds.as_ref().and_then(|sync_fds| unsafe { sync_fds.export() }.ok()?);
        Ok(fence.map(|fence| buffer.set_release_fence(fence)).is_some())
    }

    unsafe fn record(&self, draw: &Draw) -> Result<()> {
        let layers = || std::iter::once(draw.picture).chain(draw.overlay);
        let begin = vk::CommandBufferBeginInfo::default().flags(vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT);
        // SAFETY: the caller says that the commands are out of use.
        unsafe {
            self.device().reset_command_pool(*self.pool, Default::default()).during("vkResetCommandPool")?;
            self.device().begin_command_buffer(self.commands, &begin).during("vkBeginCommandBuffer")?;
            self.stopwatch.iter().for_each(|stopwatch| stopwatch.start(self.commands));
            layers().for_each(|(texture, _)| texture.take(self.commands));
            draw.target.begin(self.commands, &draw.picture.1);
            layers().for_each(|(texture, uniforms)| texture.draw(self.commands, uniforms));
            self.device().cmd_end_render_pass(self.commands);
            layers().for_each(|(texture, _)| texture.give_back(self.commands));
            self.stopwatch.iter().for_each(|stopwatch| stopwatch.stop(self.commands));
            if let Some(read_back) = draw.read_back {
                read_back.record(self.commands, draw.target);
            }
            self.device().end_command_buffer(self.commands).during("vkEndCommandBuffer")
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
