//! The control thread: carries out requests in order, and is the only one to change the state.

mod decoder;
mod recovery;
mod tracks;
mod transport;
mod window;

use std::sync::Arc;

use crossbeam_channel::{Receiver, bounded, select_biased};

use self::recovery::Recovery;
use self::transport::Backlog;
use super::media::Media;
use super::presenter::{Presenter, PresenterHandle};
use super::run::Entry;
use super::sound::SoundHandle;
use super::state::Trigger;
use super::{Event, Repeat, Report, Reporter, Request, RunId, Shared, Start, State};
use crate::media::{MediaInfo, Titles};
use crate::platform::{Platform, RenderPath};
use crate::signal::{Worker, contain_panic};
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
    /// The thread that reads a subtitle track.
    scan: Option<Worker>,
    backlog: Backlog,
    repeat: Repeat,
    shows_video: bool,
    /// Whether the system paused playback, and so may resume it.
    was_interrupted: bool,
    recovery: Recovery,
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
            recovery: Recovery::default(),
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

    pub fn titles(&self) -> Titles {
        self.media.as_ref().map(|media| media.titles.clone()).unwrap_or_default()
    }

    pub fn open(&mut self, source: Source, start: Start) -> Result<MediaInfo> {
        let now = self.shared.platform.now();
        self.close_media()?;
        self.recovery = Recovery::default();
        self.change_state(Trigger::Open)?;
        self.presenter.tell(move |presenter| presenter.mark_open(now))?;
        // The last file may have ended because every path failed.
        if self.lacks_renderer()? {
            self.connect()?;
        }
        let info = self.media.insert(Media::open(&self.shared, source, start, None)?).info.clone();
        // On the direct path no run begins before there is a window.
        self.shared.clock.lock().hold_at(start.position());
        self.select_first_audio()?;
        self.measure_lap()?;
        self.start_decoder()?;
        (self.on_event)(Event::VideoSize(info.video()?.1.display_size()));
        self.change_state(Trigger::Opened)?;
        Ok(info)
    }

    fn close_media(&mut self) -> Result<()> {
        let stopped = self.stop_decoder();
        (self.media, self.backlog, self.was_interrupted) = (None, Backlog::default(), false);
        if self.repeat != Repeat::Whole {
            self.repeat = Repeat::Off;
        }
        stopped.and(self.select_audio(None)).and(self.show_subtitles(Subtitles::default()))
    }

    fn on_report(&mut self, run: RunId, report: Report) -> Result<()> {
        let media = self.media.as_mut().filter(|_| run == self.reporter.run);
        match (report, media) {
            (Report::RendererFailed(error), _) => {
                // A request that came first may have replaced the renderer or taken the window away.
                if self.lacks_renderer()? {
                    return self.recover_path(error);
                }
            }
            (Report::IntakeFailed(error), _) => {
                // A seek that came first has begun a new run, but only a new decoder brings frames again.
                if self.media.is_some() && self.with_presenter(|presenter| presenter.has_lost_intake())? {
                    return self.recover_decoder(error);
                }
            }
            (Report::VideoSize(size), _) => (self.on_event)(Event::VideoSize(size)),
            (Report::Cues(cues), _) => (self.on_event)(Event::Cues(cues)),
            (Report::BadSubtitles(error), _) => (self.on_event)(Event::Damaged(error)),
            (Report::NoSound(error), _) => (self.on_event)(Event::NoSound(error)),
            (Report::Smooth(mode, reason), _) => (self.on_event)(Event::Smooth { mode, reason }),
            (Report::NoFilter(error), _) => (self.on_event)(Event::NoFilter(error)),
            (Report::Audio(notice), _) => return self.on_audio(&notice),
            (Report::Starved(true), _) => return self.change_state(Trigger::Starve),
            (Report::Starved(false), _) => return self.change_state(Trigger::Refill),
            (_, None) => {}
            (Report::Shown, Some(media)) => {
                media.unshown = None;
                self.note_picture();
                (self.on_event)(Event::Shown);
                return self.work_off_backlog();
            }
            (Report::Skipped, Some(_)) => return self.start_run(Entry::AfterSkip),
            (Report::CutShort(error), Some(media)) => drop(media.damage.get_or_insert(error)),
            (Report::Damaged, Some(_)) => self.tell_of_damage(),
            (Report::Failed(error), Some(_)) => return self.recover_decoder(error),
            (Report::Ended, Some(_)) => return self.on_end(),
        }
        Ok(())
    }

    fn on_end(&mut self) -> Result<()> {
        let Some(media) = &mut self.media else { return Ok(()) };
        let is_lap_done = matches!(self.repeat, Repeat::Between(_, to) if self.shared.position() >= to);
        if let Some(damage) = media.damage.take_if(|_| !is_lap_done) {
            return Err(damage);
        }
        match (media.unshown, self.repeat) {
            (Some(Entry::At(Start::Time(time)) | Entry::Before(time) | Entry::NearKey(time)), _) => {
                self.start_run(Entry::FromBeginning(time))
            }
            (Some(entry), _) if !matches!(entry, Entry::At(Start::Frame(1..))) => {
                Err(ErrorKind::Damaged.because("the video track is damaged: it has no picture that can be decoded"))
            }
            (_, Repeat::Off) => self.change_state(Trigger::End),
            (_, Repeat::Whole) => self.go_to(MediaTime::ZERO),
            (_, Repeat::Between(from, _)) => self.go_to(from),
        }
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

    pub fn with_presenter<T: Send + 'static>(
        &self,
        order: impl FnOnce(&mut Presenter<P>) -> T + Send + 'static,
    ) -> Result<T> {
        self.presenter.ask(move |presenter| Ok(order(presenter)))
    }

    fn state(&self) -> State {
        *self.shared.state.lock()
    }

    fn path(&self) -> RenderPath {
        *self.shared.path.lock()
    }
}
