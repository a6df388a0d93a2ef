//! One run of `play`: the list of files, and the keys and script that steer it.

use std::ops::ControlFlow::{self, Break, Continue};
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, select_biased, unbounded};
use winit::dpi::PhysicalSize;
use winit::window::Window;
use zeroplay_core::geometry::{Fit, Size};
use zeroplay_core::platform::{Platform, RenderPath};
use zeroplay_core::stats::Stats;
use zeroplay_core::text::printable;
use zeroplay_core::time::{MediaTime, Span};
use zeroplay_core::{Error, Event, Player, Result, Settings, Source, Start, State};

use crate::args::Play;
use crate::failure::{Failure, Outcome};
use crate::osd::{self, Content, Osd};
use crate::progress::{self, Progress};
use crate::script::{Script, Step};
use crate::{Host, Stage};

pub enum Input {
    Step(Step),
    /// The window has a new size, or needs drawing again.
    Exposed,
}

pub struct Session<'a, H: Host> {
    // Declared first: the player lets go of the stage's window before the stage goes.
    player: Player<H::Platform>,
    stage: Option<H::Stage>,
    desktop: Option<Arc<Window>>,
    size: Size,
    video: Size,
    osd: Osd,
    shows_stats: bool,
    host: &'a H,
    args: &'a Play,
    events: Receiver<Event>,
    inputs: Receiver<Input>,
    /// How many files have been tried, over all rounds of `--loop`.
    tried: usize,
    duration: Option<Span>,
    script: Script,
    /// When the script goes on; `None` while it waits for a picture.
    script_due: Option<Instant>,
    outcome: Outcome,
}

impl<'a, H: Host> Session<'a, H> {
    pub fn new(host: &'a H, args: &'a Play, inputs: Receiver<Input>) -> Result<Self> {
        // Unbounded, because the player must never wait for a session that is waiting for it.
        let (sender, events) = unbounded();
        let mut settings = Settings::default();
        (settings.path, settings.untimed) = (args.renderer, args.untimed);
        let player = Player::new(host.platform(), settings, move |event| drop(sender.send(event)))?;
        player.set_speed(args.speed).wait()?;
        Ok(Self {
            player,
            stage: None,
            desktop: None,
            size: Size::default(),
            video: Size::new(1, 1),
            osd: Osd::new(),
            shows_stats: false,
            host,
            args,
            events,
            inputs,
            tried: 0,
            duration: None,
            script: args.script.clone().unwrap_or_default(),
            script_due: None,
            outcome: Ok(()),
        })
    }

    /// Opens the next file that will open, and returns its picture's size.
    pub fn open_next(&mut self) -> Option<Size> {
        while self.has_next() {
            self.tried += 1;
            let start = self.args.start.map_or(Start::Beginning, Start::Time);
            let opened = Source::open(self.file()).and_then(|source| self.player.open(source, start).wait());
            match opened.and_then(|info| Ok((info.duration, info.video()?.1.display_size()))) {
                Ok((duration, size)) => {
                    (self.duration, self.video) = (duration, size);
                    return Some(size);
                }
                Err(error) => {
                    // The same failure has been queued as an event.
                    self.events.try_iter().for_each(drop);
                    self.note_failure(error);
                }
            }
        }
        None
    }

    pub fn run(&mut self, desktop: Option<Arc<Window>>, size: Size) -> Result<()> {
        (self.desktop, self.size) = (desktop, size);
        self.size = self.window_size();
        self.new_stage()?;
        self.begin_file();
        let progress = Progress::in_terminal();
        while self.turn(progress.is_some() || self.shows_stats)?.is_continue() {
            self.update_overlay();
            if let Some(progress) = &progress {
                progress.show(
                    self.player.state(),
                    self.player.position().since_zero(),
                    self.duration,
                    &self.player.stats(),
                );
            }
        }
        self.player.detach().wait()
    }

    pub fn close(self) -> (Stats, Outcome) {
        (self.player.stats(), self.outcome)
    }

    fn turn(&mut self, shows_progress: bool) -> Result<ControlFlow<()>> {
        let script_in = self
            .script_due
            .filter(|_| !self.script.0.is_empty())
            .map(|due| due.saturating_duration_since(Instant::now()));
        let progress_in = (shows_progress && self.player.state() == State::Playing).then_some(progress::INTERVAL);
        let patience = script_in.into_iter().chain(progress_in).min().unwrap_or(Duration::MAX);
        select_biased! {
                    recv(self.inputs) -> input => match input {
                        Ok(Input::Step(step)) => self.perform(step),
                        Ok(Input::Exposed) => {
         self.resize(self.window_size());
         Ok(Continue(()))
        }
                        Err(_) => Ok(Break(())),
                    },
                    recv(self.events) -> event => event.map_or(Ok(Break(())), |event| self.on_event(event)),
                    default(patience) => self.follow_script(),
                }
    }

    fn on_event(&mut self, event: Event) -> Result<ControlFlow<()>> {
        match event {
            Event::Shown => drop(self.script_due.get_or_insert_with(Instant::now)),
            Event::VideoSize(size) if !size.is_empty() => {
                self.video = size;
                self.lay_out();
            }
            Event::WindowNeeded => self.new_stage()?,
            Event::Path { path, reason: Some(reason) } => {
                tracing::warn!("switching to {}, because {reason}", path.name())
            }
            Event::Failed(error) => {
                self.note_failure(error);
                return Ok(self.next_file());
            }
            Event::State(State::Ended) => return Ok(self.on_end()),
            _ => {}
        }
        Ok(Continue(()))
    }

    fn on_end(&mut self) -> ControlFlow<()> {
        self.script_due.get_or_insert_with(Instant::now);
        if self.player.state() != State::Ended {
            Continue(())
        } else if self.args.repeat && self.args.files.len() == 1 {
            drop(self.player.play());
            Continue(())
        } else if !self.has_next() && self.script.has_work_left() {
            Continue(())
        } else {
            self.next_file()
        }
    }

    fn next_file(&mut self) -> ControlFlow<()> {
        if self.open_next().is_none() {
            return Break(());
        }
        self.begin_file();
        Continue(())
    }

    fn begin_file(&mut self) {
        if let Some(window) = &self.desktop {
            let name = self.file().file_name().unwrap_or_default().to_string_lossy();
            window.set_title(&format!("{} - zeroplay", printable(&name)));
        }
        // A script that opens with a pause means the first frame.
        if self.script.0.front() != Some(&Step::Pause) || self.script_due.is_some() {
            drop(self.player.play());
        }
    }

    fn follow_script(&mut self) -> Result<ControlFlow<()>> {
        let is_due = self.script_due.is_some_and(|due| due <= Instant::now());
        let Some(step) = self.script.0.pop_front_if(|_| is_due) else { return Ok(Continue(())) };
        let flow = self.perform(step)?;
        Ok(if flow.is_continue() && self.player.state() == State::Ended { self.on_end() } else { flow })
    }

    fn perform(&mut self, step: Step) -> Result<ControlFlow<()>> {
        let request = match step {
            Step::Quit => return Ok(Break(())),
            Step::Wait(span) => {
                self.script_due = Instant::now().checked_add(span.to_timeout());
                return Ok(Continue(()));
            }
            Step::Resize(size) => {
                match &self.desktop {
                    Some(window) => drop(window.request_inner_size(PhysicalSize::new(size.width, size.height))),
                    None => self.resize(size),
                }
                return Ok(Continue(()));
            }
            Step::ToggleStats => {
                self.shows_stats = !self.shows_stats;
                return Ok(Continue(()));
            }
            Step::NextRenderer => {
                let (paths, current) = (H::Platform::PATHS, self.player.stats().renderer);
                return self.perform(Step::Renderer(*paths.iter().find(|&&path| path > current).unwrap_or(&paths[0])));
            }
            Step::Seek(time) => return self.seek(time),
            Step::Skip(span) => return self.seek(self.player.position() + span),
            Step::Pause => self.player.pause(),
            Step::TogglePause if self.player.state() == State::Playing => self.player.pause(),
            Step::Resume if self.player.state() == State::Ended => return Ok(Continue(())),
            Step::Resume | Step::TogglePause => self.player.play(),
            Step::Speed(speed) => self.player.set_speed(speed),
            Step::Renderer(path) => {
                path.require::<H::Platform>()?;
                if path != self.player.stats().renderer && self.player.state() != State::Ended {
                    self.script_due = None;
                }
                self.player.set_path(path)
            }
        };
        // A request fails only if playback has, and that arrives as an event.
        let _ = request.wait();
        Ok(Continue(()))
    }

    fn seek(&mut self, time: MediaTime) -> Result<ControlFlow<()>> {
        let had_ended = self.player.state() == State::Ended;
        self.script_due = None;
        let _ = self.player.seek(time).wait();
        if had_ended { self.perform(Step::Resume) } else { Ok(Continue(())) }
    }

    fn new_stage(&mut self) -> Result<()> {
        self.stage = None;
        let window = self.stage.insert(self.host.stage(self.desktop.clone(), self.size)?).window()?;
        self.lay_out();
        let _ = self.player.attach(window, self.size).wait();
        Ok(())
    }

    fn resize(&mut self, size: Size) {
        self.size = size;
        self.lay_out();
        drop(self.player.resize(size));
    }

    /// The direct path stretches the picture to its surface, so there the surface takes its shape.
    fn lay_out(&mut self) {
        let is_direct = self.player.stats().renderer == RenderPath::Direct;
        let surface = if is_direct { self.video.fitted(self.size, Fit::Contain) } else { self.size };
        self.stage.iter_mut().for_each(|stage| stage.lay_out(self.size, surface));
    }

    fn update_overlay(&mut self) {
        let stats = self.shows_stats.then(|| osd::describe(&self.player.stats()));
        if let Some(overlay) = self.osd.update(Content { window: self.size, stats }) {
            drop(self.player.set_overlay(overlay));
        }
    }

    fn window_size(&self) -> Size {
        self.desktop
            .as_ref()
            .map(|window| window.inner_size())
            .map_or(self.size, |size| Size::new(size.width, size.height))
    }

    /// After a failure `--loop` goes round no more, lest it spin on a file that never plays.
    fn has_next(&self) -> bool {
        let count = self.args.files.len();
        self.tried == 0 || !self.tried.is_multiple_of(count) || (self.args.repeat && self.outcome.is_ok())
    }

    fn file(&self) -> &'a Path {
        &self.args.files[self.tried.saturating_sub(1) % self.args.files.len()]
    }

    fn note_failure(&mut self, error: Error) {
        let failure = Failure::about(self.file(), error).printed();
        if self.outcome.is_ok() {
            self.outcome = Err(failure);
        }
    }
}
