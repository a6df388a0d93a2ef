//! One segment on its way. A thread of its own fills it, and the demux thread may read it meanwhile.

use std::io::{self, Read};
use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex};
use zeroplay_core::signal::{CancelToken, Waker, contain_panic, no_thread};
use zeroplay_core::{ErrorKind, Result, limits};
use zeroplay_net::Failure;

use crate::loader::Loader;
use crate::manifest::{Position, Rendition, Segment};

/// A reader that waits for bytes looks this often whether the player has moved on.
const CHECK_EVERY: Duration = Duration::from_millis(100);

#[derive(Clone)]
pub enum Outcome {
    Complete,
    /// There is no such segment, because the stream is over.
    End,
    /// There is none any more.
    Expired,
    Failed(Failure),
}

#[derive(Clone, Default)]
pub struct Status {
    pub segment: Option<Arc<Segment>>,
    /// Of the segment itself, without the initialisation section.
    pub received: usize,
    pub bytes_left: Option<u64>,
    pub outcome: Option<Outcome>,
}

/// What the two threads share.
pub struct Progress {
    state: Mutex<(Status, Vec<u8>)>,
    grown: Condvar,
    demux_thread: Waker,
}

impl Progress {
    pub fn begin(&self, segment: Arc<Segment>) {
        self.state.lock().0.segment = Some(segment);
    }

    pub fn add_init(&self, bytes: &[u8]) {
        self.state.lock().1.extend(bytes);
    }

    pub fn add(&self, bytes: &[u8], bytes_left: Option<u64>) -> Result<()> {
        let (status, all) = &mut *self.state.lock();
        if (status.received + bytes.len()) as u64 + bytes_left.unwrap_or(0) > limits::SEGMENT_BYTES as u64 {
            let cause = format!("a segment is over the limit of {} MB", limits::SEGMENT_BYTES >> 20);
            return Err(ErrorKind::Unsupported.because(cause));
        }
        if status.received == 0 {
            self.demux_thread.wake();
        }
        all.reserve(bytes.len() + bytes_left.unwrap_or(0) as usize);
        all.extend(bytes);
        (status.received, status.bytes_left) = (status.received + bytes.len(), bytes_left);
        self.grown.notify_all();
        Ok(())
    }

    fn finish(&self, outcome: Outcome) {
        self.state.lock().0.outcome = Some(outcome);
        self.grown.notify_all();
        self.demux_thread.wake();
    }
}

/// Dropping it calls it off. The thread then ends by itself.
pub struct Download {
    pub rendition: Rendition,
    pub began: Instant,
    progress: Arc<Progress>,
    own_cancel: CancelToken,
    playback_cancel: CancelToken,
}

impl Download {
    /// Only one that `is_measured` counts towards the throughput.
    pub fn start(loader: &Arc<Loader>, rendition: Rendition, position: Position, is_measured: bool) -> Result<Self> {
        let progress = Progress { state: Mutex::default(), grown: Condvar::new(), demux_thread: loader.waker.clone() };
        let (progress, own_cancel, playback_cancel) =
            (Arc::new(progress), CancelToken::default(), loader.cancelled.clone());
        let (loader, shared, cancel) = (Arc::clone(loader), Arc::clone(&progress), own_cancel.clone());
        let body = move || {
            let outcome = contain_panic(|| Ok(loader.load(rendition, position, is_measured, &shared, &cancel)));
            shared.finish(outcome.map_err(Failure::from).flatten().unwrap_or_else(Outcome::Failed));
        };
        std::thread::Builder::new().name("zp-segment".to_owned()).spawn(body).map_err(no_thread)?;
        Ok(Self { rendition, began: Instant::now(), progress, own_cancel, playback_cancel })
    }

    pub fn status(&self) -> Status {
        self.progress.state.lock().0.clone()
    }

    pub fn bytes(&self) -> SegmentBytes {
        SegmentBytes { progress: Arc::clone(&self.progress), position: 0, cancelled: self.playback_cancel.clone() }
    }
}

impl Drop for Download {
    fn drop(&mut self) {
        self.own_cancel.trigger();
    }
}

/// A read waits until its bytes have come.
pub struct SegmentBytes {
    progress: Arc<Progress>,
    position: usize,
    cancelled: CancelToken,
}

impl Read for SegmentBytes {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut state = self.progress.state.lock();
        while self.position == state.1.len() && state.0.outcome.is_none() {
            self.cancelled.check().map_err(io::Error::other)?;
            self.progress.grown.wait_for(&mut state, CHECK_EVERY);
        }
        let count = (&state.1[self.position..]).read(buffer)?;
        self.position += count;
        Ok(count)
    }
}
