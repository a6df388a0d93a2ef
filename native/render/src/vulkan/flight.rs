//! One draw on its way through the GPU, and all that must stay alive until it is through.

use std::rc::Rc;

use ash::vk::{self, PipelineStageFlags as Stage};
use zeroplay_core::frame::{BufferKey, Frame};
use zeroplay_import::sync::{self, SyncFds};
use zeroplay_import::{Device, During, Owned, Result, create};

use super::pass::{ReadBack, Target};
use super::textures::Texture;
use crate::uniforms::Uniforms;
use crate::{FENCE_PATIENCE, Fenced, GPU_PATIENCE};

pub struct Flight<B> {
    commands: vk::CommandBuffer,
    pool: Owned<vk::CommandPool>,
    done: Owned<vk::Fence>,
    /// For the swapchain to signal when the image to draw to is free.
    pub target_free: Owned<vk::Semaphore>,
    sync_fds: Option<SyncFds>,
    cargo: Option<Cargo<B>>,
}

struct Cargo<B> {
    key: BufferKey,
    /// Whether the producer has a fence for this draw, and so can have the buffer back early.
    is_fenced: bool,
    retired: Option<Frame<B>>,
    _texture: Rc<Texture>,
}

pub struct Draw<'a> {
    pub texture: Rc<Texture>,
    pub target: &'a Target,
    pub uniforms: Uniforms,
    pub read_back: Option<&'a ReadBack>,
    /// For a swapchain image: the semaphore that its present will wait on.
    pub drawn: Option<vk::Semaphore>,
}

impl<B: Fenced> Flight<B> {
    pub fn new(device: &Device) -> Result<Self> {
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
                sync_fds: if B::TAKES_RELEASE_FENCE { SyncFds::new(device)? } else { None },
                cargo: None,
            })
        }
    }

    pub fn uses_sync_fds(&self) -> bool {
        self.sync_fds.is_some()
    }

    /// Lets go of the cargo if the GPU has finished. Returns whether the flight is free.
    pub fn poll(&mut self) -> Result<bool> {
        // SAFETY: the fence is ours.
        if self.cargo.is_some() && unsafe { self.device().get_fence_status(*self.done) }.during("vkGetFenceStatus")? {
            self.cargo = None;
        }
        Ok(self.cargo.is_none())
    }

    pub fn wait(&mut self) -> Result<()> {
        if self.cargo.is_some() {
            // SAFETY: the fence is ours, and was submitted with the cargo.
            unsafe { self.device().wait_for_fences(&[*self.done], true, GPU_PATIENCE.as_nanos() as u64) }
                .during("vkWaitForFences")?;
            self.cargo = None;
        }
        Ok(())
    }

    /// The place to keep the frame with this key, if this draw still needs its buffer held.
    pub fn berth_for(&mut self, key: BufferKey) -> Option<&mut Option<Frame<B>>> {
        self.cargo.as_mut().filter(|cargo| cargo.key == key && !cargo.is_fenced).map(|cargo| &mut cargo.retired)
    }

    /// # Safety
    /// The flight must be free, and the target and the read-back outlive the draw. With
    /// `draw.drawn`, `target_free` must have been given to the swapchain's acquire.
    pub unsafe fn submit(&mut self, queue: vk::Queue, frame: &mut Frame<B>, draw: Draw) -> Result<()> {
        // SAFETY: the flight is free, so its commands and semaphores are out of use.
        let produced = unsafe {
            self.record(&draw)?;
            match (frame.buffer.take_acquire_fence(), &self.sync_fds) {
                (Some(fence), Some(sync_fds)) => Some(sync_fds.import(fence)?),
                (Some(fence), None) => sync::wait(fence, FENCE_PATIENCE).map(|()| None)?,
                (None, _) => None,
            }
        };
        let target_free = draw.drawn.map(|_| *self.target_free);
        let waits = Few::of([target_free, produced]);
        let stages =
            Few::of([target_free.map(|_| Stage::COLOR_ATTACHMENT_OUTPUT), produced.map(|_| Stage::FRAGMENT_SHADER)]);
        let signals = Few::of([draw.drawn, self.sync_fds.as_ref().map(SyncFds::to_signal)]);
        let commands = [self.commands];
        let info = vk::SubmitInfo::default()
            .wait_semaphores(waits.as_slice())
            .wait_dst_stage_mask(stages.as_slice())
            .command_buffers(&commands)
            .signal_semaphores(signals.as_slice());
        // SAFETY: each wait has a signal on its way, and the cargo keeps the texture alive.
        unsafe {
            self.device().reset_fences(&[*self.done]).during("vkResetFences")?;
            self.device().queue_submit(queue, &[info], *self.done).during("vkQueueSubmit")?;
        }
        let cargo =
            self.cargo.insert(Cargo { key: frame.key, is_fenced: false, retired: None, _texture: draw.texture });
        if let Some(sync_fds) = &self.sync_fds
            // SAFETY: the submit above signals the semaphore.
            && let Some(fence) = unsafe { sync_fds.export() }?
        {
            frame.buffer.set_release_fence(fence);
            cargo.is_fenced = true;
        }
        Ok(())
    }

    unsafe fn record(&self, draw: &Draw) -> Result<()> {
        let begin = vk::CommandBufferBeginInfo::default().flags(vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT);
        // SAFETY: the caller says that the commands are out of use.
        unsafe {
            self.device().reset_command_pool(*self.pool, Default::default()).during("vkResetCommandPool")?;
            self.device().begin_command_buffer(self.commands, &begin).during("vkBeginCommandBuffer")?;
            draw.texture.record(self.commands, draw.target, &draw.uniforms);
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
