//! How long to wait for a server, and when to ask it again.

use std::time::{Duration, Instant};

use zeroplay_core::limits::NETWORK_SILENCE;
use zeroplay_core::signal::CancelToken;

use crate::failure::Failure;

/// The pauses before each new try. The last one repeats.
const BACK_OFF_MILLIS: [u64; 5] = [0, 250, 500, 1_000, 2_000];
/// Someone is watching an open, and a server that is off should be named at once.
const TRIES_AT_OPENING: usize = 3;
/// A transfer that can be resumed is given up after this much silence, as after a change of network.
const STALL: Duration = Duration::from_secs(5);

/// One wait for a server. It ends at its deadline, or when it is cancelled.
#[derive(Clone)]
pub struct Wait {
    pub(crate) cancelled: CancelToken,
    pub(crate) deadline: Instant,
}

impl Wait {
    /// A blocked read cannot be woken, so it is cut into waits of this length.
    pub(crate) const SLICE: Duration = Duration::from_millis(100);

    pub fn usual(cancelled: &CancelToken) -> Self {
        Self { cancelled: cancelled.clone(), deadline: Instant::now() + NETWORK_SILENCE }
    }

    pub fn cancelled(&self) -> &CancelToken {
        &self.cancelled
    }

    /// The same, but ending sooner, for a read that a new connection can take over.
    pub(crate) fn until_stall(&self) -> Self {
        Self { cancelled: self.cancelled.clone(), deadline: self.deadline.min(Instant::now() + STALL) }
    }

    pub(crate) fn left(&self) -> Duration {
        self.deadline.saturating_duration_since(Instant::now())
    }
}

/// Tries again, with growing pauses, until the server has given nothing for too long.
pub struct Retry {
    wait: Wait,
    patience: Duration,
    failures: usize,
    max_tries: usize,
}

impl Retry {
    pub fn at_opening(cancelled: &CancelToken) -> Self {
        Self { max_tries: TRIES_AT_OPENING, ..Self::in_playback(cancelled, Duration::ZERO) }
    }

    /// `reserve` is how long playback can go on meanwhile.
    pub fn in_playback(cancelled: &CancelToken, reserve: Duration) -> Self {
        let patience = reserve.max(NETWORK_SILENCE);
        let wait = Wait { cancelled: cancelled.clone(), deadline: Instant::now() + patience };
        Self { wait, patience, failures: 0, max_tries: usize::MAX }
    }

    pub fn wait(&self) -> &Wait {
        &self.wait
    }

    pub fn note_progress(&mut self) {
        (self.wait.deadline, self.failures) = (Instant::now() + self.patience, 0);
    }

    /// Pauses before the next try, or gives the failure back if there is to be none.
    pub fn after(&mut self, failure: Failure) -> Result<(), Failure> {
        self.wait.cancelled.check()?;
        let pause = Duration::from_millis(BACK_OFF_MILLIS[self.failures.min(BACK_OFF_MILLIS.len() - 1)]);
        self.failures += 1;
        if !failure.may_pass || self.failures >= self.max_tries || pause + Wait::SLICE >= self.wait.left() {
            return Err(failure);
        }
        Ok(self.wait.cancelled.sleep(pause)?)
    }

    pub fn run<T>(&mut self, mut attempt: impl FnMut(&Wait) -> Result<T, Failure>) -> Result<T, Failure> {
        loop {
            match attempt(&self.wait) {
                Ok(value) => return Ok(value),
                Err(failure) => self.after(failure)?,
            }
        }
    }
}
