//! The subtitle thread, and the render thread's handle on it.

use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex, MutexGuard};

use super::layer::{SubtitleBackend, Track};
use super::layout::Layout;
use super::painter::Painter;
use super::schedule::{Lookup, Schedule, WANTED_TIMES};
use crate::io_worker::{BlockingCalls, DetachedThreads, IoWorker};
use crate::signal::Waker;
use crate::subtitle::Slot;
use crate::time::MediaTime;
use crate::{Error, Result};

/// Far longer than the heaviest frame of a real script takes.
const STUCK_AFTER: Duration = Duration::from_secs(2);

#[derive(Default)]
struct Exchange {
    state: Mutex<State>,
    work: Condvar,
    done: Condvar,
}

#[derive(Default)]
struct State {
    schedule: Schedule,
    /// Whether the screen lacks its subtitles, so that the render thread must be woken for them.
    is_awaited: bool,
    is_closed: bool,
    painting_since: Option<Instant>,
    /// How long the last painting took.
    last_cost: Duration,
}

pub struct SubtitleThread {
    exchange: Arc<Exchange>,
    // A script can keep libass busy for any time, so this thread is not waited for either.
    _thread: IoWorker,
}

impl SubtitleThread {
    pub fn spawn(
        backend: SubtitleBackend,
        detached: &DetachedThreads,
        render_waker: Waker,
        on_notice: impl Fn(Error) + Send + 'static,
    ) -> Result<Self> {
        let exchange = Arc::new(Exchange::default());
        let own_exchange = Arc::clone(&exchange);
        let _thread = IoWorker::spawn("zp-typeset", detached, move |calls| {
            serve(&own_exchange, Painter::new(backend, Box::new(on_notice)), &calls, &render_waker);
        })?;
        Ok(Self { exchange, _thread })
    }

    pub fn load(&self, slot: Slot, track: Option<Track>) {
        self.exchange.state.lock().schedule.load(slot, track);
    }

    pub fn is_stuck(&self) -> bool {
        self.exchange.state.lock().painting_since.is_some_and(|since| since.elapsed() > STUCK_AFTER)
    }

    /// Has the `wanted` times painted, and waits for the subtitles at `time` for no longer than `patience`.
    pub fn ask(
        &self,
        layout: Layout,
        wanted: [Option<MediaTime>; WANTED_TIMES],
        time: MediaTime,
        patience: Duration,
    ) -> Lookup {
        let mut state = self.exchange.state.lock();
        // Waiting in vain for a heavy script would slow each step of a scrub.
        let deadline = Instant::now() + if state.last_cost > patience { Duration::ZERO } else { patience };
        state.schedule.want(layout, wanted);
        loop {
            if state.schedule.next_time().is_some() {
                self.exchange.work.notify_one();
            }
            let found = state.schedule.look_up(time);
            state.is_awaited = !matches!(found, Lookup::Ready(..));
            if !state.is_awaited || Instant::now() >= deadline {
                return found;
            }
            self.exchange.done.wait_until(&mut state, deadline);
        }
    }
}

impl Drop for SubtitleThread {
    fn drop(&mut self) {
        self.exchange.state.lock().is_closed = true;
        self.exchange.work.notify_one();
    }
}

fn serve(exchange: &Exchange, mut painter: Painter, calls: &BlockingCalls, render_waker: &Waker) {
    let mut state = exchange.state.lock();
    while !state.is_closed {
        let Some((layout, job)) = state.schedule.next_job().and_then(|job| Some((job.setup.layout?, job))) else {
            exchange.work.wait(&mut state);
            continue;
        };
        state.painting_since = Some(Instant::now());
        let painting = MutexGuard::unlocked(&mut state, || {
            for (slot, (loading, track)) in Slot::ALL.into_iter().zip(&job.setup.tracks) {
                painter.load(slot, *loading, track.as_ref());
            }
            calls.run(|| painter.paint(&layout, job.time))
        });
        state.last_cost = state.painting_since.take().map_or(Duration::ZERO, |since| since.elapsed());
        state.schedule.finish(&job, painting);
        exchange.done.notify_one();
        if state.is_awaited {
            render_waker.wake();
        }
    }
}
