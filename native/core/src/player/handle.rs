//! The handle on a player. Behind it are the control, demux, video and audio threads.

use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use crossbeam_channel::{Receiver, Sender, TrySendError, bounded};
use parking_lot::Mutex;

use super::{DecoderChoice, Event, Repeat, Settings, State};
use crate::control::{Control, Request};
use crate::effects::{Capabilities, Filter, HdrMode, Smooth};
use crate::frame::{Image, OverlayBitmap};
use crate::geometry::{Fit, Size};
use crate::io_worker::DetachedThreads;
use crate::media::{MediaInfo, Titles};
use crate::pending::Pending;
use crate::picture::{Framing, PictureSettings};
use crate::platform::{Platform, RenderPath};
use crate::shared::Shared;
use crate::signal::Worker;
use crate::stats::Stats;
use crate::subtitle::{Slot, SubtitleArea, SubtitleStyle, Subtitles};
use crate::time::{MediaTime, Span};
use crate::tracks::{Description, TrackChoice, TrackWish, TrackWishes};
use crate::video::{Presenter, Start, SubtitleRenderer};
use crate::{ErrorKind, Result, Source};

const SPEEDS: RangeInclusive<f64> = 0.01..=100.0;
const BOOST_DECIBELS: RangeInclusive<f64> = 0.0..=18.0;
const SUBTITLE_SCALES: RangeInclusive<f64> = 0.2..=5.0;
const QUEUED_REQUESTS: usize = 256;

/// Plays one file at a time. No method blocks: requests run in order on the control thread, which never waits for the
/// source. While a file is opening, only those that need the file wait for it.
///
/// Dropping the player waits until its threads have ended and all its resources are free. A thread that the source
/// holds up for more than a second is left behind.
pub struct Player<P: Platform> {
    shared: Arc<Shared<P>>,
    state: Arc<Mutex<State>>,
    /// `None` once closed. The control thread ends when it is dropped.
    requests: Mutex<Option<Sender<Request<P>>>>,
    /// Disconnects when that thread has freed everything.
    ended: Receiver<Result<()>>,
    control: Option<Worker>,
    detached: DetachedThreads,
    can_draw_subtitles: bool,
}

impl<P: Platform> Player<P> {
    /// `on_event` runs on the control thread, so it must not wait for a request.
    pub fn new(platform: P, settings: Settings, on_event: impl Fn(Event) + Send + 'static) -> Result<Self> {
        settings.path.require::<P>()?;
        let control = Control::new(platform, settings, Box::new(on_event))?;
        let (shared, state, detached) =
            (Arc::clone(&control.shared), Arc::clone(&control.state), control.detached.clone());
        let can_draw_subtitles = control.can_draw_subtitles();
        let ((requests, inbox), (alive, ended)) = (bounded(QUEUED_REQUESTS), bounded(0));
        let control = Worker::spawn("zp-control", move || {
            control.serve(&inbox);
            drop(alive);
        })?;
        Ok(Self {
            shared,
            state,
            requests: Mutex::new(Some(requests)),
            ended,
            control: Some(control),
            detached,
            can_draw_subtitles,
        })
    }

    /// As [`Self::open_with`], with the file's default video and audio tracks and no subtitles.
    pub fn open(&self, source: Source, start: Start) -> Pending<MediaInfo> {
        self.open_with(source, start, TrackWishes { subtitles: TrackWish::Off, ..TrackWishes::default() })
    }

    /// Replaces the file, and shows its first picture, paused. A file that is still opening is called off.
    pub fn open_with(&self, source: Source, start: Start, wishes: TrackWishes) -> Pending<MediaInfo> {
        self.send(|answer| Box::new(move |control| control.open(source, start, wishes, answer)))
    }

    /// Those of the open file's tracks.
    pub fn titles(&self) -> Pending<Titles> {
        self.ask_of_file(|control| Ok(control.description().titles))
    }

    /// That of the open file, or an empty one.
    pub fn description(&self) -> Pending<Description> {
        self.ask_of_file(|control| Ok(control.description()))
    }

    pub fn tracks_in_use(&self) -> Pending<TrackChoice> {
        self.ask_of_file(|control| Ok(control.tracks_in_use()))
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
        self.ask_of_file(Control::play)
    }

    pub fn pause(&self) -> Pending<()> {
        self.ask(Control::pause_at_once)
    }

    /// Goes to the frame that is on screen at `time`.
    pub fn seek(&self, time: MediaTime) -> Pending<()> {
        self.ask_of_file(move |control| control.seek(time))
    }

    /// Goes quickly to the key frame before `time`. Of those that wait their turn, the newest wins.
    pub fn scrub(&self, time: MediaTime) -> Pending<()> {
        self.ask_of_file(move |control| control.scrub(time))
    }

    /// Pauses, and moves by this many frames, on or back.
    pub fn step(&self, frames: i32) -> Pending<()> {
        self.ask_of_file(move |control| control.step(frames))
    }

    /// Goes this many chapters on or back. Back from well inside a chapter, its own start counts as the first.
    pub fn skip_chapters(&self, count: i32) -> Pending<()> {
        self.ask_of_file(move |control| control.skip_chapters(count))
    }

    /// The choice outlasts files. If the open one cannot be decoded that way, it is refused.
    pub fn set_decoder(&self, choice: DecoderChoice) -> Pending<()> {
        self.ask(move |control| control.set_decoder_choice(choice))
    }

    pub fn set_repeat(&self, repeat: Repeat) -> Pending<()> {
        self.ask(move |control| control.set_repeat(repeat))
    }

    /// Fixes one of a stream's [`Description::qualities`] at once, or with `None` lets it adapt from now on.
    pub fn set_quality(&self, quality: Option<usize>) -> Pending<()> {
        self.ask_of_file(move |control| control.set_quality(quality))
    }

    pub fn select_video(&self, track: u32) -> Pending<()> {
        self.ask_of_file(move |control| control.select_video(track))
    }

    pub fn select_audio(&self, track: Option<u32>) -> Pending<()> {
        self.ask_of_file(move |control| control.select_audio(track))
    }

    pub fn select_subtitles(&self, track: Option<u32>) -> Pending<()> {
        self.ask_of_file(move |control| control.select_subtitles(Slot::First, track))
    }

    /// A second track shows at the top, beside the first.
    pub fn select_second_subtitles(&self, track: Option<u32>) -> Pending<()> {
        self.ask_of_file(move |control| control.select_subtitles(Slot::Second, track))
    }

    /// Shows subtitles from outside the file, until others are chosen or the file is replaced.
    pub fn show_subtitles(&self, subtitles: Subtitles) -> Pending<()> {
        self.ask_of_file(move |control| control.show_subtitles(Slot::First, &subtitles))
    }

    pub fn show_second_subtitles(&self, subtitles: Subtitles) -> Pending<()> {
        self.ask_of_file(move |control| control.show_subtitles(Slot::Second, &subtitles))
    }

    pub fn can_draw_subtitles(&self) -> bool {
        self.can_draw_subtitles
    }

    /// Has the player draw subtitles itself from now on, `scale` times their usual size. [`Event::Cues`] keep coming.
    /// Picture subtitles and closed captions are chosen and shown only after this call.
    pub fn draw_subtitles(&self, scale: f64, style: SubtitleStyle) -> Pending<()> {
        self.ask(move |control| {
            require_within("a subtitle size of", scale, SUBTITLE_SCALES)?;
            require_within("a subtitle position of", style.position, 0.0..=1.0)?;
            control.draw_subtitles(scale, style)
        })
    }

    /// Keeps the subtitles that the player draws clear of the controls.
    pub fn set_subtitle_area(&self, area: SubtitleArea) -> Pending<()> {
        self.ask(move |control| control.presenter.tell(move |presenter| presenter.drawn().area = area))
    }

    /// Gives the direct path somewhere to draw subtitles: a transparent window that lies exactly over the video's.
    pub fn attach_subtitle_window(&self, window: P::Window, size: Size) -> Pending<()> {
        self.ask(move |control| control.attach_subtitle_window(&window, size))
    }

    pub fn detach_subtitle_window(&self) -> Pending<()> {
        if self.requests.lock().is_none() { self.close() } else { self.ask(Control::detach_subtitle_window) }
    }

    pub fn set_subtitle_delay(&self, delay: Span) -> Pending<()> {
        self.ask(move |control| control.set_subtitle_delay(delay))
    }

    /// Has cues drawn over the picture by the caller's own code, in place of [`Self::draw_subtitles`].
    pub fn set_subtitle_renderer(&self, renderer: SubtitleRenderer) -> Pending<()> {
        self.ask(move |control| {
            control.presenter.tell(move |presenter| presenter.screen().set_subtitle_renderer(renderer))
        })
    }

    /// The first release's name for [`Self::set_subtitle_renderer`].
    pub fn set_captioner(&self, captioner: SubtitleRenderer) -> Pending<()> {
        self.set_subtitle_renderer(captioner)
    }

    /// From 0, which mutes, to 1. The gain is its cube, which sounds about even.
    pub fn set_volume(&self, volume: f64) -> Pending<()> {
        let gain = if volume > 0.0 { volume.min(1.0).powi(3) as f32 } else { 0.0 };
        self.ask(move |control| control.set_volume_gain(gain))
    }

    /// Makes quiet sound louder, by 0 to 18 dB. A limiter keeps loud sound from clipping.
    pub fn set_volume_boost(&self, decibels: f64) -> Pending<()> {
        self.ask(move |control| {
            require_within("a boost of", decibels, BOOST_DECIBELS)?;
            control.set_boost_gain(10_f64.powf(decibels / 20.0) as f32)
        })
    }

    pub fn set_audio_delay(&self, delay: Span) -> Pending<()> {
        self.ask(move |control| control.set_audio_delay(delay))
    }

    /// While disabled, the decoder is freed and playback needs no window.
    pub fn set_video_enabled(&self, is_enabled: bool) -> Pending<()> {
        self.ask(move |control| control.set_video_enabled(is_enabled))
    }

    /// Sound keeps its pitch.
    pub fn set_speed(&self, speed: f64) -> Pending<()> {
        self.ask(move |control| {
            require_within("speed", speed, SPEEDS)?;
            control.set_speed(speed);
            Ok(())
        })
    }

    pub fn set_fit(&self, fit: Fit) -> Pending<()> {
        self.ask(move |control| control.restage(move |scene| scene.fit = fit))
    }

    /// They outlast paths and files. The direct path heeds none of them. [`Stats::scale`] tells which scale is in use.
    pub fn set_picture(&self, settings: PictureSettings) -> Pending<()> {
        self.ask(move |control| {
            require_within("a brightness of", settings.brightness, PictureSettings::ADJUSTMENTS)?;
            require_within("a contrast of", settings.contrast, PictureSettings::ADJUSTMENTS)?;
            require_within("a saturation of", settings.saturation, PictureSettings::ADJUSTMENTS)?;
            control.with_presenter(move |presenter| presenter.set_picture(settings))
        })
    }

    /// It outlasts paths and files. On the direct path, the picture's shape and place are its window's.
    pub fn set_framing(&self, framing: Framing) -> Pending<()> {
        self.ask(move |control| {
            framing.aspect.into_iter().try_for_each(|it| require_within("an aspect of", it, Framing::ASPECTS))?;
            require_within("a zoom of", framing.zoom, Framing::ZOOMS)?;
            framing.pan.into_iter().try_for_each(|share| require_within("a pan of", share, Framing::PANS))?;
            control.presenter.tell(move |presenter| presenter.screen().change_look(|look| look.framing = framing))
        })
    }

    /// The wish outlasts paths and files. Where it cannot be met, [`Event::Smooth`] says so.
    pub fn set_smooth(&self, mode: Smooth) -> Pending<()> {
        self.ask(move |control| control.with_presenter(move |presenter| presenter.set_smooth(mode)))
    }

    /// The wish outlasts paths and files. Where it cannot be met, [`Event::NoFilter`] says so.
    pub fn set_filter(&self, filter: Filter) -> Pending<()> {
        self.ask(move |control| control.with_presenter(move |presenter| presenter.set_filter(filter)))
    }

    /// The choice outlasts paths and files. [`Stats::hdr_output`] tells what the display gets.
    pub fn set_hdr_mode(&self, mode: HdrMode) -> Pending<()> {
        self.ask(move |control| control.with_presenter(move |presenter| presenter.screen().set_hdr_mode(mode)))
    }

    /// Which effects the path in use has. It needs a window.
    pub fn capabilities(&self) -> Pending<Capabilities> {
        self.ask(|control| control.presenter.ask(|presenter| presenter.capabilities()))
    }

    /// The first release's name for [`Self::capabilities`].
    pub fn offer(&self) -> Pending<Capabilities> {
        self.capabilities()
    }

    /// Replaces what is laid over the picture. The direct path shows none of it.
    pub fn set_overlay(&self, overlay: Vec<OverlayBitmap>) -> Pending<()> {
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
        self.take_picture(Presenter::snapshot)
    }

    /// The same, with the subtitles that the player draws.
    pub fn snapshot_with_subtitles(&self) -> Pending<Image> {
        self.take_picture(Presenter::snapshot_with_subtitles)
    }

    /// Carries out what has been asked, and then frees everything. Later requests are called off, and so is
    /// a file that is still opening.
    pub fn close(&self) -> Pending<()> {
        self.requests.lock().take();
        Pending::until(self.ended.clone(), || Ok(()))
    }

    pub fn state(&self) -> State {
        *self.state.lock()
    }

    pub fn position(&self) -> MediaTime {
        self.shared.position()
    }

    /// What has been downloaded around the position, so that a seek there needs no request. A local file has none.
    pub fn cached(&self) -> Option<Range<MediaTime>> {
        self.shared.cache.lock().times()
    }

    pub fn stats(&self) -> Stats {
        self.shared.counters.read(*self.shared.path.lock())
    }

    /// A snapshot that fails harms nothing else, so its error passes by the handling that ends playback.
    fn take_picture(&self, take: fn(&mut Presenter<P>) -> Result<Image>) -> Pending<Image> {
        self.send(|answer| {
            let request = move |control: &mut Control<P>| drop(answer.send(control.presenter.ask(take)));
            Box::new(move |control| control.when_open(Box::new(request)))
        })
    }

    fn ask<T: Send + 'static>(&self, work: impl FnOnce(&mut Control<P>) -> Result<T> + Send + 'static) -> Pending<T> {
        self.send(|answer| Box::new(move |control| drop(answer.send(control.attempt(work)))))
    }

    /// For a request that must wait while a file is opening.
    fn ask_of_file<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Control<P>) -> Result<T> + Send + 'static,
    ) -> Pending<T> {
        self.send(|answer| {
            let request = move |control: &mut Control<P>| drop(answer.send(control.attempt(work)));
            Box::new(move |control| control.when_open(Box::new(request)))
        })
    }

    /// A request that is dropped without an answer counts as called off.
    fn send<T>(&self, make_request: impl FnOnce(Sender<Result<T>>) -> Request<P>) -> Pending<T> {
        let (answer, pending) = Pending::new();
        if let Some(requests) = &*self.requests.lock()
            && let Err(TrySendError::Full(_)) = requests.try_send(make_request(answer.clone()))
        {
            let _ = answer.send(Err(ErrorKind::InvalidCall.because("too many requests are waiting")));
        }
        pending
    }
}

impl<P: Platform> Drop for Player<P> {
    fn drop(&mut self) {
        self.requests.get_mut().take();
        self.control = None;
        self.detached.wait();
    }
}

fn require_within(name: &str, value: f64, range: RangeInclusive<f64>) -> Result<()> {
    if range.contains(&value) {
        return Ok(());
    }
    Err(ErrorKind::InvalidCall.because(format!("{name} {value} is not from {} to {}", range.start(), range.end())))
}
