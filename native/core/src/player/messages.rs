//! What the player tells its user, and what its threads tell one another.

use std::time::Duration;

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, TrySendError, bounded};

use super::State;
use crate::audio::Notice;
use crate::effects::Smooth;
use crate::geometry::Size;
use crate::platform::RenderPath;
use crate::signal::interrupted;
use crate::subtitle::Cue;
use crate::{Error, Result};

#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Event {
    State(State),
    /// The first picture after an open, a seek or a step is on screen.
    Shown,
    /// The upright picture's size, in square pixels, is new.
    VideoSize(Size),
    /// The path has changed. With a reason, the player chose it because the one before failed.
    Path {
        path: RenderPath,
        reason: Option<Error>,
    },
    /// The new path cannot take over the window, so the player has let go of it. Attach a new one.
    WindowNeeded,
    /// These subtitles are showing now, in place of any before.
    Cues(Vec<Cue>),
    /// Why the picture goes on without its sound.
    NoSound(Error),
    /// Why a software decoder has taken over from the hardware one.
    SoftwareDecoder(Error),
    /// A part of the file cannot be read, and the rest plays on.
    Damaged(Error),
    /// The mode of smooth motion in use is now this one, which is less than the one asked for.
    Smooth {
        mode: Smooth,
        reason: Error,
    },
    /// Why the picture goes on without its filter. If a kernel did not build, this has the compiler's log.
    NoFilter(Error),
    /// Why the state is about to be [`State::Failed`].
    Failed(Error),
}

/// The answer to a request. The request goes ahead whether or not anyone waits.
pub struct Pending<T> {
    answer: Receiver<Result<T>>,
    /// What it means if no answer is ever sent.
    silence: fn() -> Result<T>,
}

impl<T> Pending<T> {
    pub(super) fn new() -> (Sender<Result<T>>, Self) {
        let (answer, pending) = bounded(1);
        (answer, Self { answer: pending, silence: || Err(interrupted()) })
    }

    /// Answers when `ended` disconnects.
    pub(super) fn until(ended: Receiver<Result<T>>, silence: fn() -> Result<T>) -> Self {
        Self { answer: ended, silence }
    }

    pub fn wait(self) -> Result<T> {
        self.answer.recv().unwrap_or_else(|_| (self.silence)())
    }

    /// `None` if there is no answer within `limit`.
    pub fn wait_at_most(self, limit: Duration) -> Option<Result<T>> {
        match self.answer.recv_timeout(limit) {
            Err(RecvTimeoutError::Timeout) => None,
            answer => Some(answer.unwrap_or_else(|_| (self.silence)())),
        }
    }
}

/// What the other threads tell the control thread. Most of it is about one run of the decoder.
pub(super) enum Report {
    Shown,
    VideoSize(Size),
    /// The input has skipped ahead to a key frame, and the decoder needs a flush to follow.
    Skipped,
    /// The file can be read no further. What came before still plays.
    CutShort(Error),
    /// Some of the data was bad, and was skipped or patched up.
    Damaged,
    Ended,
    Cues(Vec<Cue>),
    /// Why the rest of the subtitle track cannot be read.
    BadSubtitles(Error),
    Starved(bool),
    Audio(Notice),
    NoSound(Error),
    Smooth(Smooth, Error),
    NoFilter(Error),
    RendererFailed(Error),
    /// The render thread has let go of the decoder's frames.
    IntakeFailed(Error),
    Failed(Error),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct RunId(pub u64);

#[derive(Clone)]
pub(super) struct Reporter {
    pub(super) run: RunId,
    pub(super) reports: Sender<(RunId, Report)>,
}

impl Reporter {
    pub(super) fn report(&self, report: Report) {
        // The control thread may be waiting for the sender, so this must not block.
        if let Err(TrySendError::Full(_)) = self.reports.try_send((self.run, report)) {
            tracing::error!("the control thread is not taking reports");
        }
    }
}
