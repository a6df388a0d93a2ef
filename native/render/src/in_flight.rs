//! The draws that the GPU has not finished, and the frames that must wait for them.

use std::collections::VecDeque;
use std::time::Instant;

use zeroplay_core::composition::WINDOW;
use zeroplay_core::frame::{BufferKey, Frame};
use zeroplay_core::platform::Load;
use zeroplay_core::{ErrorKind, Result};

use crate::{Fenced, GPU_TIMEOUT};

pub const MAX_DRAWS: usize = 2;

struct Draw<B, W> {
    /// Of the frames that it reads.
    keys: [Option<BufferKey>; WINDOW],
    /// Whether the producer has a fence for this draw, and so can have the buffer back early.
    is_fenced: bool,
    retired: [Option<Frame<B>>; WINDOW],
    began: Instant,
    work: W,
}

/// `W` is a draw's fence and all that it keeps alive. Draws finish in order.
pub struct InFlight<B, W>(VecDeque<Draw<B, W>>);

impl<B, W> Default for InFlight<B, W> {
    fn default() -> Self {
        Self(VecDeque::with_capacity(MAX_DRAWS))
    }
}

impl<B: Fenced, W> InFlight<B, W> {
    pub fn push(&mut self, keys: [Option<BufferKey>; WINDOW], is_fenced: bool, work: W) {
        self.0.push_back(Draw { keys, is_fenced, retired: Default::default(), began: Instant::now(), work });
    }

    pub fn newest(&self) -> Option<&W> {
        self.0.back().map(|draw| &draw.work)
    }

    /// Drops the frame now, or leaves it with the newest draw that still needs its buffer held.
    pub fn retire(&mut self, mut frame: Frame<B>) {
        // A hardware decoder sets aside a buffer that returns with a fence, even one that has signalled.
        if !self.0.iter().any(|draw| draw.keys.contains(&Some(frame.key))) {
            frame.buffer.clear_release_fence();
        }
        let unfenced = self.0.iter_mut().rev().filter(|draw| !draw.is_fenced);
        let mut places = unfenced.flat_map(|draw| draw.keys.iter().zip(&mut draw.retired));
        if let Some((_, place)) = places.find(|(key, _)| **key == Some(frame.key)) {
            *place = Some(frame);
        }
    }

    pub fn poll(&mut self, mut is_done: impl FnMut(&W) -> Result<bool>) -> Result<Load> {
        while let Some(oldest) = self.0.front()
            && is_done(&oldest.work)?
        {
            self.0.pop_front();
        }
        if self.0.front().is_some_and(|oldest| oldest.began.elapsed() > GPU_TIMEOUT) {
            return Err(ErrorKind::Graphics.because("the GPU has stopped"));
        }
        Ok(match self.0.len() {
            0 => Load::Idle,
            MAX_DRAWS.. => Load::Full,
            _ => Load::Working,
        })
    }

    /// Waits for the oldest draws, until at most `left` are unfinished.
    pub fn drain_to<E>(&mut self, left: usize, mut wait: impl FnMut(&W) -> Result<(), E>) -> Result<(), E> {
        while let Some(oldest) = self.0.front().filter(|_| self.0.len() > left) {
            wait(&oldest.work)?;
            self.0.pop_front();
        }
        Ok(())
    }
}
