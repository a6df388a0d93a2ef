//! Submits, sync-fd semaphores, and what the app knows of the GPU's progress.

use std::collections::BTreeMap;
use std::ffi::c_void;
use std::os::fd::{IntoRawFd, RawFd};
use std::sync::Arc;
use std::time::Duration;

use ash::prelude::VkResult;
use ash::vk::{self, ExternalSemaphoreFeatureFlags as Feature};

use super::device::{self, Device};
use super::{chain, deliver, hooks, slice};
use crate::audit::{Checked, misuse, report, require};
use crate::device::profile;
use crate::fence::Fence;
use crate::graphics::{GpuWork, Progress};

const SYNC_FD: vk::ExternalSemaphoreHandleTypeFlags = vk::ExternalSemaphoreHandleTypeFlags::SYNC_FD;
/// After this long on a fence, a kernel driver gives the device up.
const HANG_LIMIT: Duration = Duration::from_secs(3);

#[derive(Default)]
pub struct Submissions {
    progress: Arc<Progress>,
    count: u64,
    /// The submit that each fence, and each exportable semaphore, last went with.
    fences: BTreeMap<vk::Fence, u64>,
    exportable: BTreeMap<vk::Semaphore, Option<u64>>,
    imported: BTreeMap<vk::Semaphore, Option<Arc<Fence>>>,
}

impl Submissions {
    pub fn is_seen_idle(&self) -> bool {
        self.work(self.count).is_seen_done()
    }

    fn work(&self, serial: u64) -> GpuWork {
        GpuWork { queue: Arc::clone(&self.progress), serial }
    }
}

impl Device {
    /// Consumes the semaphores on the GPU, and then runs `then` on the driver's thread.
    pub fn when_signalled(&self, semaphores: &[vk::Semaphore], then: impl FnOnce() + Send + 'static) -> VkResult<()> {
        let stages = vec![vk::PipelineStageFlags::ALL_COMMANDS; semaphores.len()];
        let info = vk::SubmitInfo::default().wait_semaphores(semaphores).wait_dst_stage_mask(&stages);
        let real = self.real.clone();
        // SAFETY: we are inside one of the app's calls, so nothing else uses the queue, and the
        // device is not destroyed until its driver thread has finished.
        unsafe {
            let fence = real.create_fence(&Default::default(), None)?;
            real.queue_submit(self.queue, &[info], fence).inspect_err(|_| real.destroy_fence(fence, None))?;
            self.interrupts.run(move || {
                let _ = real.wait_for_fences(&[fence], true, u64::MAX);
                real.destroy_fence(fence, None);
                then();
            });
        }
        Ok(())
    }

    /// # Safety
    /// `info` must be valid.
    unsafe fn submit(&self, info: &vk::SubmitInfo, fence: vk::Fence) -> Checked<VkResult<()>> {
        // SAFETY: the caller vouches for the arrays.
        let (waits, stages, commands, signals) = unsafe {
            (
                slice(info.p_wait_semaphores, info.wait_semaphore_count),
                slice(info.p_wait_dst_stage_mask, info.wait_semaphore_count),
                slice(info.p_command_buffers, info.command_buffer_count),
                slice(info.p_signal_semaphores, info.signal_semaphore_count),
            )
        };
        let mut state = self.submissions.lock();
        let (mut real_waits, mut real_stages) = (Vec::new(), Vec::new());
        for (&semaphore, &stage) in waits.iter().zip(stages) {
            match state.imported.remove(&semaphore) {
                // The real driver cannot wait on our fences, so this call does.
                Some(Some(fence)) if !fence.wait(HANG_LIMIT) => return Ok(Err(vk::Result::ERROR_DEVICE_LOST)),
                Some(_) => {}
                None => {
                    real_waits.push(semaphore);
                    real_stages.push(stage);
                }
            }
        }
        let used = commands.iter().map(|&commands| self.commands.lock().reads(commands, &self.imports.lock()));
        // After a misuse the work goes ahead, as it would on a device, so that its fence still signals.
        let tell = |misuse| report("vkQueueSubmit", misuse);
        let used: Vec<_> = used.filter_map(|buffers| buffers.map_err(tell).ok()).flatten().collect();
        // SAFETY: the caller vouches for `info`.
        if unsafe { self.take_turns(info, &used) }.map_err(tell) == Ok(false) {
            return Ok(Err(vk::Result::TIMEOUT));
        }
        state.count += 1;
        let serial = state.count;
        used.iter().try_for_each(|buffer| buffer.begin_read(state.work(serial))).unwrap_or_else(tell);
        state.fences.insert(fence, serial);
        for semaphore in signals {
            state.exportable.entry(*semaphore).and_modify(|last| *last = Some(serial));
        }
        // SAFETY: it is the app's submit, less the waits that are over.
        Ok(unsafe {
            self.real.queue_submit(
                self.queue,
                &[vk::SubmitInfo { p_next: std::ptr::null(), ..*info }
                    .wait_semaphores(&real_waits)
                    .wait_dst_stage_mask(&real_stages)],
                fence,
            )
        })
    }

    /// The app has learnt that these fences have signalled, if `result` says so.
    fn observe(&self, fences: &[vk::Fence], result: vk::Result) -> Checked<vk::Result> {
        let state = self.submissions.lock();
        let serials =
            fences.iter().filter_map(|fence| state.fences.get(fence)).filter(|_| result == vk::Result::SUCCESS);
        serials.for_each(|&serial| state.work(serial).mark_seen_done());
        Ok(result)
    }
}

hooks! {
    fn vkGetPhysicalDeviceExternalSemaphoreProperties(
        _physical: vk::PhysicalDevice,
        info: &vk::PhysicalDeviceExternalSemaphoreInfo,
        out: &mut vk::ExternalSemaphoreProperties,
    ) {
        let is_supported = profile().sync_fds && info.handle_type == SYNC_FD;
        out.external_semaphore_features = if is_supported { Feature::IMPORTABLE | Feature::EXPORTABLE } else { Feature::empty() };
        Ok(())
    }

    fn vkCreateSemaphore(handle: vk::Device, info: &vk::SemaphoreCreateInfo, _allocator: *const c_void, out: &mut vk::Semaphore) -> vk::Result {
        let device = device::of(handle)?;
        // SAFETY: Vulkan requires a valid chain.
        let export = unsafe { chain::find_standard::<vk::ExportSemaphoreCreateInfo>(info.p_next) };
        require(export.is_none_or(|export| device.has_sync_fds && export.handle_types == SYNC_FD), "this semaphore cannot be exported")?;
        // SAFETY: a plain semaphore needs nothing.
        let made = unsafe { device.real.create_semaphore(&Default::default(), None) };
        device.submissions.lock().exportable.extend(made.ok().zip(export).map(|(semaphore, _)| (semaphore, None)));
        deliver(made, out)
    }

    fn vkDestroySemaphore(handle: vk::Device, semaphore: vk::Semaphore, _allocator: *const c_void) {
        let device = device::of(handle)?;
        let mut state = device.submissions.lock();
        state.exportable.remove(&semaphore);
        state.imported.remove(&semaphore);
        // A real export leaves the semaphore free at once, but ours is still waiting on it.
        device.interrupts.finish_all();
        // SAFETY: the arguments are the app's.
        unsafe { device.real.destroy_semaphore(semaphore, None) };
        Ok(())
    }

    fn vkImportSemaphoreFdKHR(handle: vk::Device, info: &vk::ImportSemaphoreFdInfoKHR) -> vk::Result {
        let device = device::of(handle)?;
        require(device.has_sync_fds && info.handle_type == SYNC_FD, "sync fds are not enabled")?;
        require(info.flags == vk::SemaphoreImportFlags::TEMPORARY, "a sync fd can only be imported temporarily")?;
        device.submissions.lock().imported.insert(info.semaphore, Fence::adopt(info.fd)?);
        Ok(vk::Result::SUCCESS)
    }

    fn vkGetSemaphoreFdKHR(handle: vk::Device, info: &vk::SemaphoreGetFdInfoKHR, out: &mut RawFd) -> vk::Result {
        let device = device::of(handle)?;
        let mut state = device.submissions.lock();
        let Some(serial) = state.exportable.get_mut(&info.semaphore).and_then(Option::take) else {
            return misuse("the semaphore is not exportable, or has no signal on its way");
        };
        let (fence, fd) = Fence::new(Some(state.work(serial)))?;
        deliver(device.when_signalled(&[info.semaphore], move || fence.signal()).map(|()| fd.into_raw_fd()), out)
    }

    fn vkQueueSubmit(queue: vk::Queue, count: u32, infos: *const vk::SubmitInfo, fence: vk::Fence) -> vk::Result {
        // SAFETY: Vulkan requires the infos to be valid.
        let [info] = (unsafe { slice(infos, count) }) else { return misuse("only one batch per submit is simulated") };
        // SAFETY: as above.
        deliver(unsafe { device::of(queue)?.submit(info, fence) }?, &mut ())
    }

    fn vkGetFenceStatus(handle: vk::Device, fence: vk::Fence) -> vk::Result {
        let device = device::of(handle)?;
        // SAFETY: the arguments are the app's.
        device.observe(&[fence], unsafe { (device.real.fp_v1_0().get_fence_status)(handle, fence) })
    }

    fn vkWaitForFences(handle: vk::Device, count: u32, fences: *const vk::Fence, all: vk::Bool32, timeout: u64) -> vk::Result {
        let device = device::of(handle)?;
        // SAFETY: the arguments are the app's.
        let (result, fences) = unsafe { ((device.real.fp_v1_0().wait_for_fences)(handle, count, fences, all, timeout), slice(fences, count)) };
        device.observe(if all == vk::TRUE { fences } else { &[] }, result)
    }

    fn vkDeviceWaitIdle(handle: vk::Device) -> vk::Result {
        let device = device::of(handle)?;
        device.interrupts.finish_all();
        // SAFETY: the argument is the app's.
        let result = unsafe { device.real.device_wait_idle() };
        let state = device.submissions.lock();
        deliver(result.map(|()| state.work(state.count).mark_seen_done()), &mut ())
    }
}
