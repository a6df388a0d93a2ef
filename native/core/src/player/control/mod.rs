//! The control thread: carries out requests in order, and is the only one to change the state.

mod tracks;
mod transport;

use std::sync::Arc;
use std::sync::atomic::Ordering;

use crossbeam_channel::{Receiver, bounded, select_biased};

use self::tracks::Scan;
use self::transport::Backlog;
use super::media::Media;
use super::presenter::{Presenter, PresenterHandle};
use super::run::{Entry, Run};
use super::sound::SoundHandle;
use super::state::Trigger;
use super::{Event, Repeat, Report, Reporter, Request, RunId, Shared, Start, State};
use crate::frame::Scene;
use crate::geometry::Size;
use crate::media::MediaInfo;
use crate::platform::{Platform, RenderPath};
use crate::signal::contain_panic;
use crate::subtitle::Subtitles;
use crate::time::MediaTime;
use crate::{Error, ErrorKind, Result, Source};

const QUEUED_REPORTS: usize = 256;

pub struct Control<P: Platform> {
    // Dropped in this order: the decoder, then the renderer and its frames, then the window.
    media: Option<Media<P>>,
    presenter: PresenterHandle<P>,
    window: Option<P::Window>,
    sound: SoundHandle,
    scan: Option<Scan>,
    backlog: Backlog,
    repeat: Repeat,
    shows_video: bool,
    /// Whether the system paused playback, and so may resume it.
    was_interrupted: bool,
    /// The paths that have failed since the user last chose a path or a file.
    failed_paths: Vec<RenderPath>,
    shared: Arc<Shared<P>>,
    reporter: Reporter,
    reports: Receiver<(RunId, Report)>,
    on_event: Box<dyn Fn(Event) + Send>,
}

impl<P: Platform> Control<P> {
    pub fn new(
        shared: Arc<Shared<P>>,
        render_wakes: Receiver<()>,
        sound_wakes: Receiver<()>,
        on_event: Box<dyn Fn(Event) + Send>,
    ) -> Result<Self> {
        let (sender, reports) = bounded(QUEUED_REPORTS);
        let reporter = Reporter { run: RunId::default(), reports: sender };
        Ok(Self {
            media: None,
            presenter: PresenterHandle::spawn(Arc::clone(&shared), render_wakes, reporter.clone())?,
            window: None,
            sound: SoundHandle::spawn(Arc::clone(&shared), sound_wakes, reporter.clone())?,
            scan: None,
            backlog: Backlog::default(),
            repeat: Repeat::Off,
            shows_video: true,
            was_interrupted: false,
            failed_paths: Vec::new(),
            shared,
            reporter,
            reports,
            on_event,
        })
    }

    pub fn serve(mut self, requests: &Receiver<Request<P>>) {
        loop {
            select_biased! {
                recv(self.reports) -> report => if let Ok((run, report)) = report {
                    // A failure has become the state and an event by now.
                    let _ = self.attempt(|control| control.on_report(run, report));
                },
                recv(requests) -> request => match request {
                    Ok(request) => request(&mut self),
                    Err(_) => return,
                },
            }
        }
    }

    /// Does `work`. Any error but a refused or cancelled call ends playback.
    pub fn attempt<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outcome = contain_panic(|| work(self));
        if let Err(error) = &outcome
            && error.kind() != ErrorKind::Interrupted
            && (error.kind() != ErrorKind::InvalidCall || self.state() == State::Opening)
        {
            self.fail(error.clone());
        }
        outcome
    }

    pub fn presenter(&self) -> &PresenterHandle<P> {
        &self.presenter
    }

    pub fn sound(&self) -> &SoundHandle {
        &self.sound
    }

    pub fn open(&mut self, source: Source, start: Start) -> Result<MediaInfo> {
        let now = self.shared.platform.now();
        self.close_media()?;
        self.failed_paths.clear();
        self.change_state(Trigger::Open)?;
        self.presenter.tell(move |presenter| presenter.mark_open(now))?;
        let info = self.media.insert(Media::open(&self.shared, source, start, None)?).info.clone();
        self.select_first_audio()?;
        self.measure_lap()?;
        self.start_decoder()?;
        (self.on_event)(Event::VideoSize(info.video()?.1.display_size()));
        self.change_state(Trigger::Opened)?;
        Ok(info)
    }

    pub fn attach(&mut self, window: P::Window, size: Size) -> Result<()> {
        self.detach()?;
        self.window = Some(window);
        self.restage(move |scene| scene.size = size)?;
        self.connect()
    }

    pub fn restage(&self, change: impl FnOnce(&mut Scene) + Send + 'static) -> Result<()> {
        self.presenter.tell(move |presenter| presenter.screen().restage(change))
    }

    pub fn redraw(&mut self) -> Result<()> {
        // On the direct path only the decoder can make the picture again.
        if self.path() == RenderPath::Direct { self.restart_decoder() } else { self.restage(|_| ()) }
    }

    pub fn detach(&mut self) -> Result<()> {
        if self.path() == RenderPath::Direct && self.shows_video {
            self.stop_decoder()?;
        }
        self.disconnect()?;
        self.window = None;
        Ok(())
    }

    pub fn set_path(&mut self, path: RenderPath) -> Result<()> {
        path.require::<P>().map_err(|error| ErrorKind::InvalidCall.because(error.to_string()))?;
        self.failed_paths.clear();
        if path == self.path() { Ok(()) } else { self.switch(path, None) }
    }

    fn switch(&mut self, path: RenderPath, reason: Option<Error>) -> Result<()> {
        // A window takes one producing process, and the decoder runs in another than ours.
        let changes_producer = [path, self.path()].contains(&RenderPath::Direct);
        if changes_producer {
            self.stop_decoder()?;
        }
        self.disconnect()?;
        *self.shared.path.lock() = path;
        (self.on_event)(Event::Path { path, reason });
        if changes_producer && self.window.take().is_some() {
            (self.on_event)(Event::WindowNeeded);
        }
        self.connect()
    }

    /// Starts whatever the path needs and does not have yet.
    fn connect(&mut self) -> Result<()> {
        if let Some(window) = self.window.clone() {
            let path = self.path();
            if let Err(error) = self.presenter.ask(move |presenter| presenter.connect(path, &window)) {
                return self.fall_back(error);
            }
        }
        if self.shows_video { self.start_decoder() } else { self.restart_decoder() }
    }

    fn disconnect(&self) -> Result<()> {
        self.with_presenter(Presenter::disconnect)
    }

    fn fall_back(&mut self, reason: Error) -> Result<()> {
        self.failed_paths.push(self.path());
        match P::PATHS.iter().find(|path| !self.failed_paths.contains(path)) {
            Some(&path) => self.switch(path, Some(reason)),
            None => Err(reason),
        }
    }

    fn start_decoder(&mut self) -> Result<()> {
        let is_direct = self.path() == RenderPath::Direct;
        let Some(media) = self.media.as_mut().filter(|media| !media.has_decoder) else { return Ok(()) };
        if !self.shows_video {
            let (from, lap) = (Entry::At(media.start).time().unwrap_or_default(), self.shared.clock.lock().lap);
            let end = lap.map_or(media.info.duration.map(MediaTime::at), |lap| (!lap.is_gapless).then_some(lap.to));
            media.unshown = None;
            self.reporter.run.0 += 1;
            let reporter = self.reporter.clone();
            return self.with_presenter(move |presenter| presenter.run_blind(reporter, from, end));
        }
        let Shared { platform, counters, render_waker, .. } = &*self.shared;
        let (decoder, source) = match (is_direct, &self.window) {
            (true, None) => return Ok(()),
            (true, Some(window)) => (platform.direct_decoder(&media.codec, window)?, None),
            (false, _) => {
                let (decoder, source) = platform.decoder(&media.codec, render_waker.clone(), counters)?;
                (decoder, Some(source))
            }
        };
        media.set_decoder(Some(decoder));
        let start = media.start;
        self.with_presenter(move |presenter| presenter.set_source(source))?;
        self.start_run(Entry::At(start))
    }

    /// Destroys the decoder, and notes where the next one is to begin.
    fn stop_decoder(&mut self) -> Result<()> {
        self.reporter.run.0 += 1;
        let shown = self.with_presenter(|presenter| presenter.set_source(None))?;
        // Sound goes on while a frame lingers, and must not be heard twice.
        let heard = self.shared.has_sound.load(Ordering::Relaxed).then(|| self.position());
        let shown = if self.shows_video {
            shown.map(|shown| heard.map_or(shown, |heard| heard.max(shown)))
        } else {
            Some(self.position())
        };
        if let Some(media) = &mut self.media {
            media.start = shown.map_or(media.start, Start::Time);
            media.set_decoder(None);
        }
        Ok(())
    }

    fn restart_decoder(&mut self) -> Result<()> {
        self.stop_decoder()?;
        self.start_decoder()
    }

    fn close_media(&mut self) -> Result<()> {
        let stopped = self.stop_decoder();
        (self.media, self.backlog, self.was_interrupted) = (None, Backlog::default(), false);
        if self.repeat != Repeat::Whole {
            self.repeat = Repeat::Off;
        }
        stopped.and(self.select_audio(None)).and(self.show_subtitles(Subtitles::default()))
    }

    fn start_run(&mut self, entry: Entry) -> Result<()> {
        let Some(media) = &mut self.media else { return Ok(()) };
        media.run = None;
        media.unshown = if matches!(entry, Entry::AfterSkip) { None } else { Some(entry) };
        self.reporter.run.0 += 1;
        let reporter = self.reporter.clone();
        // There may be sound before the first frame, after the last, and while one lingers.
        let is_inside = entry.time().unwrap_or_default().since_zero() < media.info.duration.unwrap_or_default();
        let keeps_position =
            is_inside && matches!(entry, Entry::At(_)) && self.shared.has_sound.load(Ordering::Relaxed);
        let link = self.presenter.ask(move |presenter| Ok(presenter.begin_run(reporter, entry, keeps_position)))?;
        let (shared, stream) = (Arc::clone(&self.shared), Arc::clone(&media.stream));
        media.run = Some(Run::start(shared, stream, entry, link, self.reporter.clone())?);
        Ok(())
    }

    fn on_report(&mut self, run: RunId, report: Report) -> Result<()> {
        let media = self.media.as_mut().filter(|_| run == self.reporter.run);
        match (report, media) {
            (Report::RendererFailed(path, error), _) if path == *self.shared.path.lock() => {
                return self.fall_back(error);
            }
            (Report::VideoSize(size), _) => (self.on_event)(Event::VideoSize(size)),
            (Report::Cues(cues), _) => (self.on_event)(Event::Cues(cues)),
            (Report::NoSound(error), _) => (self.on_event)(Event::NoSound(error)),
            (Report::Audio(notice), _) => return self.on_audio(&notice),
            (Report::Starved(true), _) => return self.change_state(Trigger::Starve),
            (Report::Starved(false), _) => return self.change_state(Trigger::Refill),
            (Report::RendererFailed(..), _) | (_, None) => {}
            (Report::Shown, Some(media)) => {
                media.unshown = None;
                (self.on_event)(Event::Shown);
                return self.work_off_backlog();
            }
            (Report::Skipped, Some(_)) => return self.start_run(Entry::AfterSkip),
            (Report::CutShort(error), Some(media)) => drop(media.damage.get_or_insert(error)),
            (Report::Failed(error), Some(media)) => {
                let position = self.shared.clock.lock().place(self.shared.platform.now());
                if error.kind() != ErrorKind::Decoder || !media.may_rebuild_at(position) {
                    return Err(media.damage.take().unwrap_or(error));
                }
                tracing::info!("rebuilding the decoder, because {error}");
                return self.restart_decoder();
            }
            (Report::Ended, Some(media)) => {
                let position = self.shared.clock.lock().place(self.shared.platform.now());
                let is_lap_done = matches!(self.repeat, Repeat::Between(_, to) if position >= to);
                if let Some(damage) = media.damage.take_if(|_| !is_lap_done) {
                    return Err(damage);
                }
                match media.unshown {
                    Some(Entry::At(Start::Time(time)) | Entry::Before(time) | Entry::NearKey(time)) => {
                        return self.start_run(Entry::FromBeginning(time));
                    }
                    None | Some(Entry::At(Start::Frame(1..))) => {}
                    Some(_) => {
                        return Err(ErrorKind::Damaged.because("the video track has no picture that can be decoded"));
                    }
                }
                return match self.repeat {
                    Repeat::Off => self.change_state(Trigger::End),
                    Repeat::Whole => self.go_to(MediaTime::ZERO),
                    Repeat::Between(from, _) => self.go_to(from),
                };
            }
        }
        Ok(())
    }

    fn fail(&mut self, error: Error) {
        // These can only fail if the render thread is gone, and then there is nothing to stop.
        let _ = self.close_media();
        (self.on_event)(Event::Failed(error));
        let _ = self.change_state(Trigger::Fail);
    }

    fn change_state(&mut self, trigger: Trigger) -> Result<()> {
        let before = self.state();
        let state = before.after(trigger).ok_or_else(|| ErrorKind::InvalidCall.because("no file is open"))?;
        if state != before {
            let applied = self.with_presenter(move |presenter| presenter.set_playing(state.is_playing()));
            *self.shared.state.lock() = state;
            (self.on_event)(Event::State(state));
            applied?;
        }
        Ok(())
    }

    fn with_presenter<T: Send + 'static>(
        &self,
        order: impl FnOnce(&mut Presenter<P>) -> T + Send + 'static,
    ) -> Result<T> {
        self.presenter.ask(move |presenter| Ok(order(presenter)))
    }

    fn state(&self) -> State {
        *self.shared.state.lock()
    }

    fn position(&self) -> MediaTime {
        self.shared.clock.lock().place(self.shared.platform.now())
    }

    fn path(&self) -> RenderPath {
        *self.shared.path.lock()
    }
}
