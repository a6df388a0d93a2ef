//! The second surface of the direct path. It is written on a thread of its own, since that may wait for a buffer.

use std::sync::Arc;
use std::time::Duration;

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, bounded};

use crate::atlas::{Atlas, SubtitleSurface};
use crate::geometry::Size;
use crate::signal::{Worker, contain_panic};
use crate::time::Moment;
use crate::{Error, Result};

/// A queue that has no buffer now may have one soon, and a line that is not cleared would stay until the next.
const RETRIES: usize = 3;
const RETRY_AFTER: Duration = Duration::from_millis(50);

struct Update {
    atlas: Option<Arc<Atlas>>,
    at: Moment,
    /// Dropped when it has been shown.
    _done: Option<Sender<()>>,
}

pub struct SubtitleWindow {
    pub size: Size,
    updates: Sender<Update>,
    unstarted: Receiver<Update>,
    // Declared last: the thread ends when `updates` is dropped.
    _thread: Worker,
}

impl SubtitleWindow {
    pub fn spawn(
        mut surface: Box<dyn SubtitleSurface>,
        size: Size,
        on_failure: impl Fn(Error) + Send + 'static,
    ) -> Result<Self> {
        let (updates, unstarted) = bounded::<Update>(1);
        let inbox = unstarted.clone();
        let _thread = Worker::spawn("zp-overlay", move || {
            let (mut is_blank, mut has_failed) = (true, false);
            let mut next = inbox.recv().ok().map(|update| (update, RETRIES));
            while let Some((update, retries)) = next.take() {
                match contain_panic(|| surface.show(update.atlas.as_deref(), size, update.at)) {
                    Ok(()) => is_blank = update.atlas.is_none(),
                    Err(_) if retries > 0 => {
                        next = match inbox.recv_timeout(RETRY_AFTER) {
                            Ok(newer) => Some((newer, retries - 1)),
                            Err(RecvTimeoutError::Timeout) => Some((update, retries - 1)),
                            Err(RecvTimeoutError::Disconnected) => None,
                        };
                        continue;
                    }
                    Err(error) if !std::mem::replace(&mut has_failed, true) => on_failure(error),
                    Err(_) => {}
                }
                // The render thread may be waiting for this.
                drop(update);
                next = inbox.recv().ok().map(|update| (update, RETRIES));
            }
            // The surface may stay in sight after another has taken its place.
            if !is_blank {
                let _ = contain_panic(|| surface.show(None, size, Moment::ZERO));
            }
        })?;
        Ok(Self { size, updates, unstarted, _thread })
    }

    /// An update that has not been started on is dropped for this one.
    pub fn show(&self, atlas: Option<Arc<Atlas>>, at: Moment, waits: bool) {
        let (_done, shown) = waits.then(|| bounded(0)).unzip();
        let _ = self.unstarted.try_recv();
        let _ = self.updates.try_send(Update { atlas, at, _done });
        let _ = shown.map(|shown| shown.recv());
    }
}
