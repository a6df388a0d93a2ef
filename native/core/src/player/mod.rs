//! The player: a handle, and behind it the control, input, output and render threads.

mod control;
mod intake;
mod media;
mod packets;
mod presenter;
mod run;
mod screen;
mod state;
mod timeline;

use std::ops::RangeInclusive;
use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::Duration;

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, TrySendError, bounded};
use parking_lot::Mutex;

use self::control::Control;
pub use self::media::probe;
pub use self::state::State;
use crate::clock::Clock;
use crate::frame::{Image, Sprite};
use crate::geometry::{Fit, Size};
use crate::media::MediaInfo;
use crate::platform::{Platform, RenderPath};
use crate::signal::interrupted;
use crate::stats::{Counters, Stats};
use crate::time::MediaTime;
use crate::{Error, ErrorKind, Result, Source};

const SPEEDS: RangeInclusive<f64> = 0.01..=100.0;
const QUEUED_REQUESTS: usize = 256;

#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Settings {
    pub path: RenderPath,
    /// Shows every frame once, as fast as the machine can.
    pub untimed: bool,
}

/// The first picture to show.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Start {
    #[default]
    Beginning,
    /// The frame that is on screen at this time.
    Time(MediaTime),
    /// The frame with this number, from 0.
    Frame(u64),
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Event {
    State(State),
    /// The first picture after an open or a seek is on screen.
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
    fn new() -> (Sender<Result<T>>, Self) {
        let (answer, pending) = bounded(1);
        (answer, Self { answer: pending, silence: || Err(interrupted()) })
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

/// What all of a player's threads can see.
struct Shared<P> {
    platform: P,
    untimed: bool,
    counters: Arc<Counters>,
    clock: Mutex<Clock>,
    state: Mutex<State>,
    path: Mutex<RenderPath>,
}

type Request<P> = Box<dyn FnOnce(&mut Control<P>) + Send>;

/// Plays one file at a time. No method blocks: requests run in order on the control thread.
///
/// Dropping the player waits until its threads have ended and all its resources are free.
pub struct Player<P: Platform> {
    shared: Arc<Shared<P>>,
    /// `None` once closed. The control thread ends when it is dropped.
    requests: Mutex<Option<Sender<Request<P>>>>,
    /// Disconnects when that thread has freed everything.
    ended: Receiver<Result<()>>,
    _control: Worker,
}

impl<P: Platform> Player<P> {
    /// `on_event` runs on the control thread, so it must not wait for a request.
    pub fn new(platform: P, settings: Settings, on_event: impl Fn(Event) + Send + 'static) -> Result<Self> {
        settings.path.require::<P>()?;
        let shared = Arc::new(Shared {
            platform,
            untimed: settings.untimed,
            counters: Arc::default(),
            clock: Mutex::default(),
            state: Mutex::default(),
            path: Mutex::new(settings.path),
        });
        let (requests, inbox) = bounded(QUEUED_REQUESTS);
        let control = Control::new(Arc::clone(&shared), Box::new(on_event))?;
        let (alive, ended) = bounded(0);
        let _control = Worker::spawn("zp-control", move || {
            control.serve(&inbox);
            drop(alive);
        })?;
        Ok(Self { shared, requests: Mutex::new(Some(requests)), ended, _control })
    }

    /// Replaces the file, and shows its first picture, paused.
    pub fn open(&self, source: Source, start: Start) -> Pending<MediaInfo> {
        self.ask(move |control| control.open(source, start))
    }

    /// Gives the player somewhere to show pictures. Without a window, playback waits.
    pub fn attach(&self, window: P::Window, size: Size) -> Pending<()> {
        self.ask(move |control| control.attach(window, size))
    }

    pub fn resize(&self, size: Size) -> Pending<()> {
        self.ask(move |control| control.restage(move |scene| scene.size = size))
    }

    /// Lets go of the window, and keeps the position and the picture for the next one.
    pub fn detach(&self) -> Pending<()> {
        if self.requests.lock().is_none() { self.close() } else { self.ask(Control::detach) }
    }

    /// Plays, from the beginning if the end was reached.
    pub fn play(&self) -> Pending<()> {
        self.ask(Control::play)
    }

    pub fn pause(&self) -> Pending<()> {
        self.ask(Control::pause)
    }

    /// Goes to the frame that is on screen at `time`.
    pub fn seek(&self, time: MediaTime) -> Pending<()> {
        self.ask(move |control| control.seek(time))
    }

    pub fn set_speed(&self, speed: f64) -> Pending<()> {
        self.ask(move |control| {
            if !SPEEDS.contains(&speed) {
                let (least, most) = SPEEDS.into_inner();
                return Err(ErrorKind::InvalidCall.because(format!("speed {speed} is not from {least} to {most}")));
            }
            control.presenter().tell(move |presenter| presenter.set_speed(speed))
        })
    }

    pub fn set_fit(&self, fit: Fit) -> Pending<()> {
        self.ask(move |control| control.restage(move |scene| scene.fit = fit))
    }

    /// Replaces what is laid over the picture. The direct path shows none of it.
    pub fn set_overlay(&self, overlay: Vec<Sprite>) -> Pending<()> {
        self.ask(move |control| control.restage(move |scene| scene.overlay = overlay))
    }

    /// Shows the picture again, after the system may have thrown the window's contents away.
    pub fn redraw(&self) -> Pending<()> {
        self.ask(Control::redraw)
    }

    /// Switches path, keeping the position.
    pub fn set_path(&self, path: RenderPath) -> Pending<()> {
        self.ask(move |control| control.set_path(path))
    }

    /// The picture on screen, upright, at its display size.
    pub fn snapshot(&self) -> Pending<Image> {
        self.ask(|control| control.presenter().ask(|presenter| presenter.screen().snapshot()))
    }

    /// Carries out what has been asked, and then frees everything. Later requests are called off.
    pub fn close(&self) -> Pending<()> {
        self.requests.lock().take();
        Pending { answer: self.ended.clone(), silence: || Ok(()) }
    }

    pub fn state(&self) -> State {
        *self.shared.state.lock()
    }

    pub fn position(&self) -> MediaTime {
        self.shared.clock.lock().position(self.shared.platform.now())
    }

    pub fn stats(&self) -> Stats {
        self.shared.counters.read(*self.shared.path.lock())
    }

    fn ask<T: Send + 'static>(&self, work: impl FnOnce(&mut Control<P>) -> Result<T> + Send + 'static) -> Pending<T> {
        let (answer, pending) = Pending::new();
        let refusal = answer.clone();
        let request = Box::new(move |control: &mut Control<P>| drop(answer.send(control.attempt(work))));
        if let Some(Err(TrySendError::Full(_))) =
            self.requests.lock().as_ref().map(|requests| requests.try_send(request))
        {
            let _ = refusal.send(Err(ErrorKind::InvalidCall.because("too many requests are waiting")));
        }
        pending
    }
}

/// A thread that is joined on drop.
struct Worker(Option<JoinHandle<()>>);

impl Worker {
    fn spawn(name: &str, body: impl FnOnce() + Send + 'static) -> Result<Self> {
        let thread = thread::Builder::new().name(name.to_owned()).spawn(body);
        thread.map(|thread| Self(Some(thread))).map_err(no_thread)
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        // Each body reports its own panics.
        let _ = self.0.take().map(JoinHandle::join);
    }
}

fn no_thread(error: std::io::Error) -> Error {
    ErrorKind::Internal.because(format!("no thread could be started: {error}"))
}

/// What the other threads tell the control thread, each about one run of the decoder.
enum Report {
    Shown,
    VideoSize(Size),
    /// The input has skipped ahead to a key frame, and the decoder needs a flush to follow.
    Skipped,
    /// The file can be read no further. What came before still plays.
    CutShort(Error),
    Ended,
    RendererFailed(RenderPath, Error),
    Failed(Error),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct RunId(u64);

#[derive(Clone)]
struct Reporter {
    run: RunId,
    reports: Sender<(RunId, Report)>,
}

impl Reporter {
    fn report(&self, report: Report) {
        // The control thread may be waiting for the sender, so this must not block.
        if let Err(TrySendError::Full(_)) = self.reports.try_send((self.run, report)) {
            tracing::error!("the control thread is not taking reports");
        }
    }
}
