//! What the control thread holds, and the few steps that all its parts take.

use std::sync::Arc;

use crossbeam_channel::{Receiver, Sender, bounded};
use parking_lot::Mutex;

use super::backlog::Backlog;
use super::failures::Failures;
use super::media::{Input, Media};
use crate::audio::AudioHandle;
use crate::backend::{DecoderKind, MediaBackend};
use crate::clock::ClockOwner;
use crate::compat::adapter::adapt;
use crate::io_worker::DetachedThreads;
use crate::media::MediaInfo;
use crate::platform::{Platform, RenderPath};
use crate::player::{DecoderChoice, Event, Repeat, Settings, State, Trigger};
use crate::report::{Report, Reporter, Serial};
use crate::shared::Shared;
use crate::signal::Waker;
use crate::subtitle::Subtitles;
use crate::time::Span;
use crate::tracks::TrackWishes;
use crate::video::{Presenter, PresenterHandle, Start};
use crate::{ErrorKind, Result};

const QUEUED_REPORTS: usize = 256;

pub type Request<P> = Box<dyn FnOnce(&mut Control<P>) + Send>;

/// A file that the demux thread is opening.
pub struct Opening<P: Platform> {
    pub input: Input,
    pub start: Start,
    pub wishes: TrackWishes,
    pub answer: Sender<Result<MediaInfo>>,
    /// The requests that need the file, in order.
    pub deferred: Vec<Request<P>>,
}

pub struct Control<P: Platform> {
    // Dropped in this order: the decoder, then the renderer and its frames, then the window.
    pub(super) opening: Option<Opening<P>>,
    pub(super) media: Option<Media>,
    pub presenter: PresenterHandle<P>,
    pub(super) window: Option<P::Window>,
    pub(super) audio_output: AudioHandle,
    pub(super) backend: MediaBackend<P::Buffer, P::Window>,
    pub(super) clock: ClockOwner,
    /// The kind of decoder that has fed the window on the direct path.
    pub(super) window_producer: Option<DecoderKind>,
    pub(super) backlog: Backlog,
    pub(super) failures: Failures,
    pub(super) repeat: Repeat,
    pub(super) decoder_choice: DecoderChoice,
    /// By slot, from inside the file or outside it.
    pub(super) subtitles: [Option<Subtitles>; 2],
    pub(super) draws_subtitles: bool,
    pub(super) shows_video: bool,
    pub(super) plays_sound: bool,
    pub(super) volume_gain: f32,
    pub(super) boost_gain: f32,
    pub(super) audio_delay: Span,
    pub(super) subtitle_delay: Span,
    /// Whether the system paused playback, and so may resume it.
    pub(super) was_interrupted: bool,
    /// That of the decode session whose reports count.
    pub(super) session: Serial,
    last_serial: Serial,
    pub shared: Arc<Shared<P>>,
    pub state: Arc<Mutex<State>>,
    pub detached: DetachedThreads,
    pub(super) reporter: Reporter,
    pub(super) reports: Receiver<Report>,
    pub(super) on_event: Box<dyn Fn(Event) + Send>,
}

impl<P: Platform> Control<P> {
    pub fn new(platform: P, settings: Settings, on_event: Box<dyn Fn(Event) + Send>) -> Result<Self> {
        let (platform, clock) = (Arc::new(platform), ClockOwner::default());
        let backend = platform.media_backend().unwrap_or_else(|| adapt(&platform));
        let (render_waker, render_wakes) = Waker::new();
        let shared = Arc::new(Shared::new(platform, settings.untimed, settings.path, clock.view(), render_waker));
        let (sender, reports) = bounded(QUEUED_REPORTS);
        let reporter = Reporter(sender);
        Ok(Self {
            opening: None,
            media: None,
            presenter: PresenterHandle::spawn(Arc::clone(&shared), render_wakes, reporter.clone())?,
            window: None,
            audio_output: AudioHandle::spawn(Arc::clone(&shared), reporter.clone())?,
            backend,
            clock,
            window_producer: None,
            backlog: Backlog::default(),
            failures: Failures::default(),
            repeat: Repeat::Off,
            decoder_choice: settings.decoder,
            subtitles: Default::default(),
            draws_subtitles: false,
            shows_video: true,
            plays_sound: !settings.untimed && !settings.no_audio,
            volume_gain: 1.0,
            boost_gain: 1.0,
            audio_delay: Span::ZERO,
            subtitle_delay: Span::ZERO,
            was_interrupted: false,
            session: Serial::default(),
            last_serial: Serial::default(),
            shared,
            state: Arc::default(),
            detached: DetachedThreads::default(),
            reporter,
            reports,
            on_event,
        })
    }

    pub fn can_draw_subtitles(&self) -> bool {
        self.backend.subtitles.is_some()
    }

    pub(super) fn change_state(&mut self, trigger: Trigger) -> Result<()> {
        let before = self.state();
        let state = before.after(trigger).ok_or_else(|| ErrorKind::InvalidCall.because("no file is open"))?;
        if state != before {
            if !state.is_playing() {
                self.stop_clock();
            }
            let applied = self.with_presenter(move |presenter| presenter.set_playing(state.is_playing()));
            *self.state.lock() = state;
            (self.on_event)(Event::State(state));
            applied?;
        }
        Ok(())
    }

    pub fn with_presenter<T: Send + 'static>(
        &self,
        command: impl FnOnce(&mut Presenter<P>) -> T + Send + 'static,
    ) -> Result<T> {
        self.presenter.ask(move |presenter| Ok(command(presenter)))
    }

    pub(super) fn next_serial(&mut self) -> Serial {
        self.last_serial.0 += 1;
        self.last_serial
    }

    pub(super) fn open_media(&self) -> Result<&Media> {
        self.media.as_ref().ok_or_else(|| ErrorKind::InvalidCall.because("no file is open"))
    }

    /// Whether pictures are being decoded, so that the clock goes by them.
    pub(super) fn plays_video(&self) -> bool {
        self.shows_video && self.media.as_ref().is_some_and(|media| media.moving_video().is_some())
    }

    pub(super) fn has_sound(&self) -> bool {
        self.plays_sound && self.media.as_ref().is_some_and(|media| media.audio.is_some())
    }

    pub(super) fn state(&self) -> State {
        *self.state.lock()
    }

    pub(super) fn path(&self) -> RenderPath {
        *self.shared.path.lock()
    }
}
