//! The `Player` class. A call only queues its request, and another thread waits for the answer.

use std::sync::Arc;
use std::time::Duration;

use napi_derive_ohos::napi;
use napi_ohos::bindgen_prelude::Unknown;
use napi_ohos::threadsafe_function::{ThreadsafeFunction, ThreadsafeFunctionCallMode};
use napi_ohos::{Result, Status};
use zeroplay_core::subtitle::SubtitleArea;
use zeroplay_core::{Event, Pending, Repeat, Settings, Source, Start, Url};
use zeroplay_ohos::{OpenHarmony, Options, Window};

use crate::arguments;
use crate::objects::{Offer, Picture, PlayerEvent, Stats, TimeRange};
use crate::picture::{Framing, PictureSettings};
use crate::promise::{Code, Promise, Settler, thrown};
use crate::remote::{Access, access_of};
use crate::subtitles::{self, SubtitleFileOptions, SubtitleStyle};
use crate::tracks::{self, MediaInfo, TrackWishes};

/// The system ends an app whose UI thread stalls for 6 s.
const DETACH_TIMEOUT: Duration = Duration::from_secs(2);

type Listener = ThreadsafeFunction<PlayerEvent, Unknown<'static>, PlayerEvent, Status, false>;

#[napi]
pub struct Player {
    engine: Arc<zeroplay_core::Player<OpenHarmony>>,
    /// The engine answers in order both the requests that wait for a file to open and those that do not, so one
    /// thread can wait for all of each kind.
    file_settler: Settler,
    settler: Settler,
}

#[napi]
impl Player {
    #[napi(constructor, catch_unwind)]
    pub fn new(on_event: Listener, cache_folder: Option<String>) -> Result<Self, Code> {
        zeroplay_ohos::log_to_hilog();
        let mut options = Options::default();
        options.cache_folder = cache_folder.map(Into::into);
        let engine = zeroplay_core::Player::new(OpenHarmony::new(options), Settings::default(), move |event| {
            log(&event);
            PlayerEvent::of(event).map(|event| on_event.call(event, ThreadsafeFunctionCallMode::NonBlocking));
        });
        Ok(Self {
            engine: Arc::new(engine.map_err(thrown)?),
            file_settler: Settler::default(),
            settler: Settler::default(),
        })
    }

    #[napi(catch_unwind)]
    pub fn open(
        &self,
        fd: f64,
        offset: f64,
        length: f64,
        start: Option<f64>,
        wishes: Option<TrackWishes>,
    ) -> Result<Promise<MediaInfo>, Code> {
        let offset = arguments::byte_count("offset", offset)?;
        let length = (length != -1.0).then(|| arguments::byte_count("length", length)).transpose()?;
        let (start, wishes) = (arguments::start(start)?, tracks::wishes_of(wishes)?);
        let source = Source::from_file(arguments::file(fd)?, offset, length);
        Ok(self.open_source(source, start, wishes))
    }

    #[napi(catch_unwind)]
    pub fn open_url(
        &self,
        url: String,
        start: Option<f64>,
        wishes: Option<TrackWishes>,
        access: Option<Access>,
    ) -> Result<Promise<MediaInfo>, Code> {
        let source = Url::new(&url, access_of(access)?).map(Source::Url);
        Ok(self.open_source(source, arguments::start(start)?, tracks::wishes_of(wishes)?))
    }

    #[napi(catch_unwind)]
    pub fn attach_surface(&self, surface_id: String, width: f64, height: f64) -> Result<Promise<()>, Code> {
        let (id, size) = (arguments::surface_id(&surface_id)?, arguments::size(width, height)?);
        Ok(self.answer(Window::from_surface_id(id).map(|window| self.engine.attach(window, size))))
    }

    #[napi(catch_unwind)]
    pub fn resize_surface(&self, width: f64, height: f64) -> Result<Promise<()>, Code> {
        Ok(self.done(self.engine.resize(arguments::size(width, height)?)))
    }

    #[napi(catch_unwind)]
    pub fn detach_surface(&self) {
        wait_for_detachment(self.engine.detach());
    }

    #[napi(catch_unwind)]
    pub fn attach_subtitle_surface(&self, surface_id: String, width: f64, height: f64) -> Result<Promise<()>, Code> {
        let (id, size) = (arguments::surface_id(&surface_id)?, arguments::size(width, height)?);
        Ok(self.answer(Window::from_surface_id(id).map(|window| self.engine.attach_subtitle_window(window, size))))
    }

    #[napi(catch_unwind)]
    pub fn detach_subtitle_surface(&self) {
        wait_for_detachment(self.engine.detach_subtitle_window());
    }

    #[napi(catch_unwind)]
    pub fn redraw(&self) -> Promise<()> {
        self.done(self.engine.redraw())
    }

    #[napi(catch_unwind)]
    pub fn play(&self) -> Promise<()> {
        self.done_with_file(self.engine.play())
    }

    #[napi(catch_unwind)]
    pub fn pause(&self) -> Promise<()> {
        self.done(self.engine.pause())
    }

    #[napi(catch_unwind)]
    pub fn seek(&self, position: f64) -> Result<Promise<()>, Code> {
        Ok(self.done_with_file(self.engine.seek(arguments::time("position", position)?)))
    }

    #[napi(catch_unwind)]
    pub fn scrub(&self, position: f64) -> Result<Promise<()>, Code> {
        Ok(self.done_with_file(self.engine.scrub(arguments::time("position", position)?)))
    }

    #[napi(catch_unwind)]
    pub fn step(&self, frames: f64) -> Result<Promise<()>, Code> {
        Ok(self.done_with_file(self.engine.step(arguments::steps("the number of frames", frames)?)))
    }

    #[napi(catch_unwind)]
    pub fn skip_chapters(&self, count: f64) -> Result<Promise<()>, Code> {
        Ok(self.done_with_file(self.engine.skip_chapters(arguments::steps("the number of chapters", count)?)))
    }

    #[napi(catch_unwind)]
    pub fn set_decoder(&self, choice: String) -> Result<Promise<()>, Code> {
        Ok(self.done(self.engine.set_decoder(arguments::decoder(&choice)?)))
    }

    #[napi(catch_unwind)]
    pub fn set_volume_boost(&self, decibels: f64) -> Result<Promise<()>, Code> {
        Ok(self.done(self.engine.set_volume_boost(arguments::volume_boost(decibels)?)))
    }

    #[napi(catch_unwind)]
    pub fn set_speed(&self, speed: f64) -> Result<Promise<()>, Code> {
        Ok(self.done(self.engine.set_speed(arguments::number("speed", speed, 0.25, 4.0)?)))
    }

    #[napi(catch_unwind)]
    pub fn set_loop(&self, loops: bool) -> Promise<()> {
        self.done(self.engine.set_repeat(if loops { Repeat::Whole } else { Repeat::Off }))
    }

    #[napi(catch_unwind)]
    pub fn repeat_between(&self, from: f64, to: f64) -> Result<Promise<()>, Code> {
        Ok(self
            .done(self.engine.set_repeat(Repeat::Between(arguments::time("from", from)?, arguments::time("to", to)?))))
    }

    #[napi(catch_unwind)]
    pub fn set_volume(&self, volume: f64) -> Result<Promise<()>, Code> {
        Ok(self.done(self.engine.set_volume(arguments::number("volume", volume, 0.0, 1.0)?)))
    }

    #[napi(catch_unwind)]
    pub fn set_audio_delay(&self, delay: f64) -> Result<Promise<()>, Code> {
        Ok(self.done(self.engine.set_audio_delay(arguments::delay(delay)?)))
    }

    #[napi(catch_unwind)]
    pub fn set_subtitle_delay(&self, delay: f64) -> Result<Promise<()>, Code> {
        Ok(self.done(self.engine.set_subtitle_delay(arguments::delay(delay)?)))
    }

    #[napi(catch_unwind)]
    pub fn select_track(&self, kind: String, index: f64) -> Result<Promise<()>, Code> {
        let index = tracks::index_or_off(index)?;
        Ok(self.done_with_file(match (kind.as_str(), index) {
            ("video", Some(index)) => self.engine.select_video(index),
            ("audio", _) => self.engine.select_audio(index),
            ("subtitle", _) => self.engine.select_subtitles(index),
            ("secondSubtitle", _) => self.engine.select_second_subtitles(index),
            _ => {
                return Err(arguments::wrong(format!(
                    "{kind:?} is not audio, subtitle, secondSubtitle, or video with an index"
                )));
            }
        }))
    }

    #[napi(catch_unwind)]
    pub fn set_quality(&self, index: f64) -> Result<Promise<()>, Code> {
        Ok(self.done_with_file(self.engine.set_quality(tracks::index_or_off(index)?.map(|index| index as usize))))
    }

    #[napi(catch_unwind)]
    pub fn load_subtitles(
        &self,
        fd: f64,
        encoding: Option<String>,
        options: Option<SubtitleFileOptions>,
    ) -> Result<Promise<()>, Code> {
        let options = options.unwrap_or_default();
        let is_second = options.is_second == Some(true);
        let (read, engine) = (subtitles::reader(fd, encoding, options)?, Arc::clone(&self.engine));
        // Reading the file must not hold up the answers to other calls.
        Ok(Settler::default().promise(move || {
            if is_second { engine.show_second_subtitles(read()?) } else { engine.show_subtitles(read()?) }.wait()
        }))
    }

    #[napi(catch_unwind)]
    pub fn can_draw_subtitles(&self) -> bool {
        self.engine.can_draw_subtitles()
    }

    #[napi(catch_unwind)]
    pub fn draw_subtitles(&self, scale: f64, style: Option<SubtitleStyle>) -> Result<Promise<()>, Code> {
        let style = style.ok_or_else(|| arguments::wrong("the style is missing".to_owned()))?.checked()?;
        Ok(self.done(self.engine.draw_subtitles(arguments::subtitle_scale(scale)?, style)))
    }

    #[napi(catch_unwind)]
    pub fn set_subtitle_area(
        &self,
        covered: f64,
        smallest_text: f64,
        covered_top: Option<f64>,
        width_in_sight: Option<f64>,
        height_in_sight: Option<f64>,
    ) -> Result<Promise<()>, Code> {
        let mut area = SubtitleArea::default();
        area.covered = arguments::pixels("covered", covered)?;
        area.smallest_text = arguments::pixels("smallestText", smallest_text)?;
        area.covered_top = arguments::pixels("coveredTop", covered_top.unwrap_or(0.0))?;
        if let Some((width, height)) = width_in_sight.zip(height_in_sight) {
            let sides = [arguments::pixels("widthInSight", width)?, arguments::pixels("heightInSight", height)?];
            area.in_sight = Some(zeroplay_core::geometry::Size::new(sides[0], sides[1]));
        }
        Ok(self.done(self.engine.set_subtitle_area(area)))
    }

    #[napi(catch_unwind)]
    pub fn set_video_enabled(&self, is_enabled: bool) -> Promise<()> {
        self.done(self.engine.set_video_enabled(is_enabled))
    }

    #[napi(catch_unwind)]
    pub fn snapshot(&self) -> Promise<Picture> {
        let request = self.engine.snapshot();
        self.file_settler.promise(move || request.wait().map(Picture::from))
    }

    #[napi(catch_unwind)]
    pub fn set_path(&self, path: String) -> Result<Promise<()>, Code> {
        Ok(self.done(self.engine.set_path(arguments::path(&path)?)))
    }

    #[napi(catch_unwind)]
    pub fn set_fit(&self, fit: String) -> Result<Promise<()>, Code> {
        Ok(self.done(self.engine.set_fit(arguments::fit(&fit)?)))
    }

    #[napi(catch_unwind)]
    pub fn set_picture(&self, settings: PictureSettings) -> Result<Promise<()>, Code> {
        Ok(self.done(self.engine.set_picture(settings.checked()?)))
    }

    #[napi(catch_unwind)]
    pub fn set_framing(&self, framing: Framing) -> Result<Promise<()>, Code> {
        Ok(self.done(self.engine.set_framing(framing.checked()?)))
    }

    #[napi(catch_unwind)]
    pub fn set_smooth(&self, mode: String) -> Result<Promise<()>, Code> {
        Ok(self.done(self.engine.set_smooth(arguments::smooth(&mode)?)))
    }

    #[napi(catch_unwind)]
    pub fn set_filter(&self, filter: String) -> Result<Promise<()>, Code> {
        Ok(self.done(self.engine.set_filter(arguments::filter(&filter)?)))
    }

    #[napi(catch_unwind)]
    pub fn set_hdr(&self, mode: String) -> Result<Promise<()>, Code> {
        Ok(self.done(self.engine.set_hdr_mode(arguments::hdr_mode(&mode)?)))
    }

    #[napi(catch_unwind)]
    pub fn get_capabilities(&self) -> Promise<Offer> {
        self.answer(Ok(self.engine.capabilities()))
    }

    #[napi(catch_unwind)]
    pub fn get_offer(&self) -> Promise<Offer> {
        self.get_capabilities()
    }

    #[napi(catch_unwind)]
    pub fn get_state(&self) -> String {
        self.engine.state().name().to_owned()
    }

    #[napi(catch_unwind)]
    pub fn get_position(&self) -> f64 {
        self.engine.position().seconds()
    }

    #[napi(catch_unwind)]
    pub fn get_cached(&self) -> TimeRange {
        let times = self.engine.cached().unwrap_or_default();
        TimeRange { start: times.start.seconds(), end: times.end.seconds() }
    }

    #[napi(catch_unwind)]
    pub fn get_stats(&self) -> Stats {
        self.engine.stats().into()
    }

    #[napi(catch_unwind)]
    pub fn close(&self) -> Promise<()> {
        self.done(self.engine.close())
    }
}

impl Player {
    fn open_source(
        &self,
        source: zeroplay_core::Result<Source>,
        start: Start,
        wishes: zeroplay_core::tracks::TrackWishes,
    ) -> Promise<MediaInfo> {
        // All are asked now, so that no later open can come between them.
        let requests = source.map(|source| {
            (self.engine.open_with(source, start, wishes), self.engine.description(), self.engine.tracks_in_use())
        });
        promise(&self.file_settler, requests, |(opened, file, in_use)| {
            opened.wait().and_then(|_| Ok(MediaInfo::new(file.wait()?, in_use.wait()?)))
        })
    }

    fn answer<T: Into<U> + Send + 'static, U>(&self, request: zeroplay_core::Result<Pending<T>>) -> Promise<U> {
        promise(&self.settler, request, |request| request.wait().map(T::into))
    }

    fn done(&self, request: Pending<()>) -> Promise<()> {
        self.answer(Ok(request))
    }

    /// For a request that waits while a file is opening.
    fn done_with_file(&self, request: Pending<()>) -> Promise<()> {
        self.file_settler.promise(move || request.wait())
    }
}

fn wait_for_detachment(request: Pending<()>) {
    if request.wait_at_most(DETACH_TIMEOUT).is_none() {
        tracing::warn!("the surface is going while the player may still be using it");
    }
}

/// A call that never reached the engine is rejected at once, and not after the answers to earlier ones.
fn promise<R: Send + 'static, T>(
    settler: &Settler,
    request: zeroplay_core::Result<R>,
    wait: impl FnOnce(R) -> zeroplay_core::Result<T> + Send + 'static,
) -> Promise<T> {
    let settler = if request.is_ok() { settler.clone() } else { Settler::default() };
    settler.promise(move || wait(request?))
}

impl Drop for Player {
    fn drop(&mut self) {
        // The garbage collector calls this on the UI thread, which must not wait for ours.
        let engine = Arc::clone(&self.engine);
        let _ = std::thread::Builder::new().spawn(move || engine.close().wait());
    }
}

fn log(event: &Event) {
    match event {
        Event::Failed(error) => tracing::error!("playback failed: {error}"),
        Event::Path { path, reason: Some(reason) } => tracing::warn!("switching to {}, because {reason}", path.name()),
        Event::OtherAudioTrack { track, reason } => tracing::warn!("playing audio track {track}, because {reason}"),
        Event::SoftwareDecoder(reason) => tracing::warn!("decoding in software, because {reason}"),
        Event::Smooth { mode, reason } => tracing::warn!("smooth motion is {}, because {reason}", mode.name()),
        Event::NoFilter(reason) => tracing::warn!("playing without the filter, because {reason}"),
        Event::Damaged(error) | Event::SubtitleNotice(error) => tracing::warn!("{error}"),
        Event::NoSound(reason) => tracing::warn!("playing without sound, because {reason}"),
        _ => {}
    }
}
