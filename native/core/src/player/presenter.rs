//! The render thread: takes frames in, runs the clock, and shows each frame at its refresh.

use std::sync::Arc;
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender, bounded, never, select_biased};

use super::intake::{Arrival, Intake, OutputLink, Showable};
use super::run::Entry;
use super::screen::Screen;
use super::{Pending, Report, Reporter, Shared, Start, Worker};
use crate::Result;
use crate::geometry::Size;
use crate::pacing::{Refresh, Schedule};
use crate::platform::{FrameSource, Load, Platform, RenderPath, Vsync};
use crate::signal::{Waker, contain_panic, interrupted};
use crate::time::{MediaTime, Moment, Span};

/// Each frame held here is a buffer that the decoder lacks. Two let a newer frame displace one.
const FRAMES_AHEAD: usize = 2;
/// How many periods a tick may take before we go on without it.
const TICK_PATIENCE: f64 = 3.0;
/// How often to look at the GPU, in the few cases where progress waits on it.
const GPU_POLL: Span = Span::from_millis(2);
/// A compositor shows a buffer at the first refresh after its time; aim well inside that period.
const RELEASE_LEAD: f64 = 0.8;

type Order<P> = Box<dyn FnOnce(&mut Presenter<P>) + Send>;

/// The control thread's handle on the render thread.
pub struct PresenterHandle<P: Platform> {
    pub waker: Waker,
    orders: Sender<Order<P>>,
    // Declared last: the thread ends when `orders` is dropped.
    _thread: Worker,
}

impl<P: Platform> PresenterHandle<P> {
    pub fn spawn(shared: Arc<Shared<P>>, reporter: Reporter) -> Result<Self> {
        let (orders, inbox) = bounded(16);
        let (waker, wakes) = Waker::new();
        let _thread = Worker::spawn("zp-render", move || Presenter::new(shared, reporter).serve(&inbox, &wakes))?;
        Ok(Self { waker, orders, _thread })
    }

    pub fn tell(&self, order: impl FnOnce(&mut Presenter<P>) + Send + 'static) -> Result<()> {
        self.orders.send(Box::new(order)).map_err(|_| interrupted())
    }

    pub fn ask<T: Send + 'static>(
        &self,
        question: impl FnOnce(&mut Presenter<P>) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let (answer, pending) = Pending::new();
        self.tell(move |presenter| drop(answer.send(contain_panic(|| question(presenter)))))?;
        pending.wait()
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    /// There is nothing to show, or no more.
    Idle,
    AwaitingFirst,
    /// The first draw can include compiling shaders, so the clock starts only when it is done.
    DrawingFirst,
    Flowing,
}

pub struct Presenter<P: Platform> {
    shared: Arc<Shared<P>>,
    reporter: Reporter,
    screen: Screen<P::Buffer>,
    schedule: Schedule<Showable<P::Buffer>>,
    intake: Intake<P::Buffer>,
    vsync: Option<Box<dyn Vsync>>,
    ticks: (Sender<Moment>, Receiver<Moment>),
    tick_deadline: Option<Moment>,
    hinted_rate: f64,
    phase: Phase,
    wants_to_play: bool,
    path: RenderPath,
    has_direct_window: bool,
    opened_at: Option<Moment>,
    shown_time: Option<MediaTime>,
    reported_size: Option<Size>,
}

impl<P: Platform> Presenter<P> {
    fn new(shared: Arc<Shared<P>>, reporter: Reporter) -> Self {
        Self {
            shared,
            reporter,
            screen: Screen::default(),
            schedule: Schedule::default(),
            intake: Intake::new(None),
            vsync: None,
            ticks: bounded(1),
            tick_deadline: None,
            hinted_rate: 0.0,
            phase: Phase::Idle,
            wants_to_play: false,
            path: RenderPath::default(),
            has_direct_window: false,
            opened_at: None,
            shown_time: None,
            reported_size: None,
        }
    }

    pub fn screen(&mut self) -> &mut Screen<P::Buffer> {
        &mut self.screen
    }

    pub fn connect(&mut self, path: RenderPath, window: &P::Window) -> Result<()> {
        self.path = path;
        *self.shared.counters.driver.lock() = None;
        if path == RenderPath::Direct {
            self.screen.show(None);
            self.has_direct_window = true;
        } else {
            let renderer = self.shared.platform.renderer(path, window, &self.shared.counters)?;
            *self.shared.counters.driver.lock() = Some(renderer.describe());
            self.screen.set_renderer(Some(renderer));
            if self.phase == Phase::Flowing {
                self.phase = Phase::DrawingFirst;
            }
        }
        Ok(())
    }

    pub fn disconnect(&mut self) {
        self.has_direct_window = false;
        self.steer_clock(false);
        self.screen.set_renderer(None);
    }

    /// Ends the run and takes frames from `source` from now on. Returns where to resume.
    pub fn set_source(&mut self, source: Option<Box<dyn FrameSource<P::Buffer>>>) -> Option<MediaTime> {
        self.phase = Phase::Idle;
        self.steer_clock(false);
        self.schedule.clear();
        self.intake = Intake::new(source);
        self.shown_time.take()
    }

    pub fn mark_open(&mut self, at: Moment) {
        (self.opened_at, self.reported_size) = (Some(at), None);
    }

    pub fn begin_run(&mut self, reporter: Reporter, entry: Entry) -> OutputLink {
        self.reporter = reporter;
        if !matches!(entry, Entry::AfterSkip) {
            let time = if let Entry::At(Start::Time(time)) | Entry::FromBeginning(time) = entry {
                time
            } else {
                MediaTime::ZERO
            };
            self.shared.clock.lock().hold_at(time);
            (self.phase, self.shown_time) = (Phase::AwaitingFirst, None);
        } else {
            self.shared
                .counters
                .frames_dropped
                .add(self.schedule.len() + usize::from(self.intake.deadline().is_some()));
        }
        self.schedule.clear();
        self.intake.connect()
    }

    pub fn set_playing(&mut self, playing: bool) {
        self.wants_to_play = playing;
        self.steer_clock(self.is_playing());
    }

    pub fn set_speed(&mut self, speed: f64) {
        self.shared.clock.lock().set_speed(speed, self.now());
        self.schedule.replan();
    }

    fn serve(mut self, orders: &Receiver<Order<P>>, wakes: &Receiver<()>) {
        loop {
            match contain_panic(|| self.turn(orders, wakes)) {
                Ok(true) => {}
                Ok(false) => return,
                Err(error) => {
                    self.set_source(None);
                    self.reporter.report(Report::Failed(error));
                }
            }
        }
    }

    /// Does what can be done, then waits for one event. Returns whether to go on.
    fn turn(&mut self, orders: &Receiver<Order<P>>, wakes: &Receiver<()>) -> Result<bool> {
        let wake_at = self.advance()?;
        if let Some(error) = self.screen.take_failure() {
            self.reporter.report(Report::RendererFailed(self.path, error));
        }
        let room = if self.shared.untimed { 1 } else { FRAMES_AHEAD };
        let notices = self.intake.notices().filter(|_| self.schedule.len() < room).cloned().unwrap_or_else(never);
        let patience = wake_at.map_or(Duration::MAX, |moment| (moment - self.now()).to_timeout());
        select_biased! {
            recv(orders) -> order => match order {
                Ok(order) => order(self),
                Err(_) => return Ok(false),
            },
            recv(self.ticks.1) -> tick => tick.into_iter().for_each(|at| self.on_tick(at)),
            recv(wakes) -> _ => {}
            recv(notices) -> notice => self.intake.accept(notice.ok(), self.now(), &self.shared.clock.lock()),
            default(patience) => {}
        }
        Ok(true)
    }

    /// Returns when to come back, if nothing happens before.
    fn advance(&mut self) -> Result<Option<Moment>> {
        match self.intake.collect(self.now())? {
            Some(Arrival::Picture(time, picture)) => self.schedule.push(time, picture),
            Some(Arrival::Lost) => self.shared.counters.frames_dropped.add(1),
            None => {}
        }
        self.screen.refresh();
        if self.is_drawing_first() && !self.screen.is_behind() && self.screen.poll() == Load::Idle {
            self.finish_first();
        }
        self.show_unpaced();
        self.steer_clock(self.is_playing());
        let tick_at = self.keep_ticking()?;
        let is_busy = self.screen.poll() != Load::Idle;
        // With no frame waiting, the decoder may need a buffer that only a finished draw frees.
        let waits_for_gpu = self.is_drawing_first() || (is_busy && self.schedule.len() == 0) || self.screen.is_behind();
        let other_at = if waits_for_gpu { Some(self.now() + GPU_POLL) } else { self.watch_for_end() };
        Ok([self.intake.deadline(), tick_at, other_at].into_iter().flatten().min())
    }

    /// The first frame goes out at once, and so does every frame when untimed.
    fn show_unpaced(&mut self) {
        let is_first = self.phase == Phase::AwaitingFirst && self.has_output();
        if (is_first || (self.shared.untimed && self.is_playing()))
            && let Some((time, picture)) = self.schedule.pop()
        {
            let position = self.shared.clock.lock().position(self.now());
            // A seek may land inside a frame, but one past the end must not leave the clock there.
            let is_inside = (Span::ZERO..self.schedule.period()).contains(&(position - time));
            self.shared.clock.lock().hold_at(if is_first && is_inside { position } else { time });
            self.show(time, picture, self.now());
            if is_first {
                self.phase = Phase::DrawingFirst;
            }
        }
    }

    fn finish_first(&mut self) {
        self.phase = Phase::Flowing;
        if let Some(opened_at) = self.opened_at.take() {
            *self.shared.counters.first_frame.lock() = Some(self.now() - opened_at);
        }
        self.reporter.report(Report::Shown);
    }

    fn on_tick(&mut self, at: Moment) {
        self.tick_deadline = None;
        // A GPU that is behind gets no more work: the frames wait, and the newest will win.
        if self.screen.poll() == Load::Full {
            return;
        }
        let period = self.vsync.as_ref().and_then(|vsync| vsync.period()).unwrap_or(self.schedule.period());
        let clock = *self.shared.clock.lock();
        let Some(due) = self.schedule.on_tick(Refresh { at, period }, &clock) else { return };
        self.shared.counters.frames_dropped.add(due.dropped);
        self.show(due.time, due.item, due.shows_at - period * RELEASE_LEAD);
        if let Some(ideal) = clock.moment_of(due.time) {
            self.shared.counters.offsets.lock().record(due.shows_at.max(self.now()) - ideal);
        }
        self.hint_frame_rate(clock.speed());
    }

    fn show(&mut self, time: MediaTime, picture: Showable<P::Buffer>, release_at: Moment) {
        let size = match picture {
            Showable::Frame(frame) => {
                self.screen.show(Some(frame));
                self.screen.display_size()
            }
            Showable::Held(release, size) => release.try_send(release_at).ok().and(size),
        };
        self.shown_time = Some(time);
        self.shared.counters.frames_presented.add(1);
        if let Some(size) = size
            && self.reported_size.replace(size) != Some(size)
        {
            self.reporter.report(Report::VideoSize(size));
        }
    }

    fn hint_frame_rate(&mut self, speed: f64) {
        if let Some((duration, vsync)) = self.schedule.frame_duration().zip(self.vsync.as_mut()) {
            let rate = speed / duration.seconds();
            if (rate - self.hinted_rate).abs() >= 1.0 {
                self.hinted_rate = rate;
                vsync.hint_frame_rate(rate);
            }
        }
    }

    /// Asks for a tick if a frame is nearly due. Returns when to come back.
    fn keep_ticking(&mut self) -> Result<Option<Moment>> {
        let now = self.now();
        if self.tick_deadline.is_some_and(|deadline| now >= deadline) {
            self.on_tick(now);
        }
        let needed_from = self.schedule.ticks_needed_from(&self.shared.clock.lock());
        if self.tick_deadline.is_none() && needed_from.is_some_and(|from| from <= now) {
            let vsync = match &mut self.vsync {
                Some(vsync) => vsync,
                none => none.insert(self.shared.platform.vsync(self.ticks.0.clone())?),
            };
            // The deadline stands in for a tick that cannot be had.
            let _ = vsync.request();
            self.tick_deadline = Some(now + self.schedule.period() * TICK_PATIENCE);
        }
        Ok(self.tick_deadline.or(needed_from))
    }

    /// Reports the end once the last frame has had its time. Until then, returns that time.
    fn watch_for_end(&mut self) -> Option<Moment> {
        let end = self.intake.end().filter(|_| self.has_run_dry())?;
        let over_at = self.shared.clock.lock().moment_of(end);
        if over_at.is_some_and(|moment| moment > self.now()) {
            return over_at;
        }
        self.phase = Phase::Idle;
        self.shared.clock.lock().hold_at(end);
        self.reporter.report(Report::Ended);
        None
    }

    fn has_run_dry(&self) -> bool {
        self.intake.end().is_some()
            && self.schedule.len() == 0
            && (self.is_playing() || self.phase == Phase::AwaitingFirst)
    }

    fn steer_clock(&mut self, playing: bool) {
        let running = playing && !self.shared.untimed;
        let mut clock = self.shared.clock.lock();
        if clock.is_running() != running {
            clock.set_running(running, self.shared.platform.now());
            self.schedule.replan();
        }
    }

    fn is_drawing_first(&self) -> bool {
        self.phase == Phase::DrawingFirst && self.has_output()
    }

    fn is_playing(&self) -> bool {
        self.wants_to_play && self.phase == Phase::Flowing && self.has_output()
    }

    fn has_output(&self) -> bool {
        self.has_direct_window || self.screen.has_renderer()
    }

    fn now(&self) -> Moment {
        self.shared.platform.now()
    }
}
