//! A producer's fences, which are sync file descriptors, as Vulkan semaphores.

use std::os::fd::{AsFd, AsRawFd, FromRawFd, IntoRawFd, OwnedFd};
use std::time::Duration;

use ash::khr::external_semaphore_fd;
use ash::vk::{self, ExternalSemaphoreFeatureFlags as Feature};
use rustix::event::{PollFd, PollFlags, Timespec, poll};

use crate::{Device, During, Error, Owned, Result, create};

/// Enable this where the driver has it.
pub const EXTENSION: &std::ffi::CStr = external_semaphore_fd::NAME;
const SYNC_FD: vk::ExternalSemaphoreHandleTypeFlags = vk::ExternalSemaphoreHandleTypeFlags::SYNC_FD;

/// A pair of semaphores for one submit at a time: one to wait on, and one to signal.
pub struct SyncFds {
    api: external_semaphore_fd::Device,
    produced: Owned<vk::Semaphore>,
    consumed: Owned<vk::Semaphore>,
}

impl SyncFds {
    /// `None` if the driver cannot both import and export sync fds. Then use [`wait`].
    pub fn new(device: &Device) -> Result<Option<Self>> {
        let query = vk::PhysicalDeviceExternalSemaphoreInfo::default().handle_type(SYNC_FD);
        let mut support = vk::ExternalSemaphoreProperties::default();
        // SAFETY: a core 1.1 query on the context's handles.
        unsafe {
            device.instance().get_physical_device_external_semaphore_properties(
                device.physical_device(),
                &query,
                &mut support,
            );
        }
        if !device.is_enabled(EXTENSION)
            || !support.external_semaphore_features.contains(Feature::IMPORTABLE | Feature::EXPORTABLE)
        {
            return Ok(None);
        }
        let mut export = vk::ExportSemaphoreCreateInfo::default().handle_types(SYNC_FD);
        let plain = vk::SemaphoreCreateInfo::default();
        // SAFETY: the driver has just said that it exports this handle type.
        let (produced, consumed) = unsafe {
            (
                create!(device, create_semaphore, &plain)?,
                create!(device, create_semaphore, &plain.push_next(&mut export))?,
            )
        };
        Ok(Some(Self { api: external_semaphore_fd::Device::new(device.instance(), device.raw()), produced, consumed }))
    }

    /// A semaphore that signals when `fence` does, for the next submit to wait on at `ALL_COMMANDS`.
    ///
    /// # Safety
    /// The submit that waited on the previous one must have finished.
    pub unsafe fn import(&self, fence: OwnedFd) -> Result<vk::Semaphore> {
        let info = vk::ImportSemaphoreFdInfoKHR::default()
            .semaphore(*self.produced)
            .flags(vk::SemaphoreImportFlags::TEMPORARY)
            .handle_type(SYNC_FD)
            .fd(fence.as_raw_fd());
        // SAFETY: the caller says that the semaphore is out of use.
        unsafe { self.api.import_semaphore_fd(&info) }.during("vkImportSemaphoreFdKHR")?;
        // The driver owns the fd only now that the import has succeeded.
        let _ = fence.into_raw_fd();
        Ok(*self.produced)
    }

    /// The semaphore for a submit to signal before [`Self::export`].
    pub fn to_signal(&self) -> vk::Semaphore {
        *self.consumed
    }

    /// A fence that signals when that submit is done; `None` if it is done already.
    ///
    /// # Safety
    /// Call it exactly once after each submit that signals [`Self::to_signal`].
    pub unsafe fn export(&self) -> Result<Option<OwnedFd>> {
        let info = vk::SemaphoreGetFdInfoKHR::default().semaphore(*self.consumed).handle_type(SYNC_FD);
        // SAFETY: a signal is pending, as the caller says.
        let fd = unsafe { self.api.get_semaphore_fd(&info) }.during("vkGetSemaphoreFdKHR")?;
        // SAFETY: the driver has made a new fd for us.
        Ok((fd >= 0).then(|| unsafe { OwnedFd::from_raw_fd(fd) }))
    }
}

/// Waits for a fence on the CPU.
pub fn wait(fence: impl AsFd, limit: Duration) -> Result<()> {
    let limit = Timespec::try_from(limit).ok();
    let mut fds = [PollFd::new(&fence, PollFlags::IN)];
    let _ = rustix::io::retry_on_intr(|| poll(&mut fds, limit.as_ref()));
    if fds[0].revents().contains(PollFlags::IN) { Ok(()) } else { Err(Error::FenceTimeout) }
}
