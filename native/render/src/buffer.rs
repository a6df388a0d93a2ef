//! The fences that order a buffer's producer and the GPU.

use std::os::fd::OwnedFd;

/// A buffer that may come and go with sync file descriptors. The defaults suit one that never does.
pub trait Fenced {
    /// Whether the producer will wait on a release fence. If not, the renderer keeps the buffer.
    const TAKES_RELEASE_FENCE: bool = false;

    /// The fence that signals when the pixels are complete. The first draw takes it.
    fn take_acquire_fence(&mut self) -> Option<OwnedFd> {
        None
    }

    /// Replaces the fence that signals when the GPU has finished reading.
    fn set_release_fence(&mut self, _fence: OwnedFd) {}
}
