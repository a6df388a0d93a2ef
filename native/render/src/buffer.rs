//! The fence by which a buffer's producer waits for the GPU.

use std::os::fd::OwnedFd;

/// A buffer that may go back with a sync file descriptor. The defaults suit one that never does.
pub trait Fenced {
    /// Whether the producer will wait on a release fence. If not, the renderer keeps the buffer.
    const TAKES_RELEASE_FENCE: bool = false;

    /// Replaces the fence that signals when the GPU has finished reading.
    fn set_release_fence(&mut self, _fence: OwnedFd) {}
}
