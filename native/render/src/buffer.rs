//! The fences that order a buffer's producer and the GPU.

use std::os::fd::OwnedFd;

use zeroplay_core::composition::Composition;
use zeroplay_core::{ErrorKind, Result};

use crate::GPU_TIMEOUT;

/// A buffer that may come and go with sync file descriptors. The defaults suit one that never does.
pub trait Fenced {
    /// Whether the producer will wait on a release fence. If not, the renderer keeps the buffer.
    const TAKES_RELEASE_FENCE: bool = false;

    /// The fence that signals when the pixels are complete. The first draw waits for it, on the CPU. A frame source
    /// that holds frames back until then, as ours do, never makes the render thread wait.
    fn take_acquire_fence(&mut self) -> Option<OwnedFd> {
        None
    }

    /// Replaces the fence that signals when the GPU has finished reading.
    fn set_release_fence(&mut self, _fence: OwnedFd) {}

    /// The GPU has finished reading, so the buffer can go back without a fence.
    fn clear_release_fence(&mut self) {}
}

pub fn wait_for_pixels(composition: &mut Composition<impl Fenced>) -> Result<()> {
    for fence in composition.frames.iter_mut().flatten().filter_map(|frame| frame.buffer.take_acquire_fence()) {
        zeroplay_import::sync::wait(fence, GPU_TIMEOUT)
            .map_err(|error| ErrorKind::Graphics.because(error.to_string()))?;
    }
    Ok(())
}

/// Gives each frame the fence of a draw that reads it. False if any has to go without, and so must be held.
pub fn set_release_fences(composition: &mut Composition<impl Fenced>, fence: Option<OwnedFd>) -> bool {
    let mut frames = composition.frames.iter_mut().flatten();
    let Some((fence, first)) = fence.zip(frames.next()) else { return false };
    let are_all_fenced = frames.all(|frame| fence.try_clone().map(|copy| frame.buffer.set_release_fence(copy)).is_ok());
    first.buffer.set_release_fence(fence);
    are_all_fenced
}
