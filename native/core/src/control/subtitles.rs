//! The subtitle chains. Cues come from the demux thread, and from a scan of the file where the demuxer falls short.

use std::sync::Arc;

use super::Control;
use super::media::{CancelOnDrop, SubtitleChain};
use crate::container::Container;
use crate::geometry::Size;
use crate::io_worker::IoWorker;
use crate::media::{Track, TrackKind};
use crate::platform::Platform;
use crate::player::Event;
use crate::report::Report;
use crate::signal::CancelToken;
use crate::subtitle::drawing::{self, SubtitleThread, SubtitleWindow};
use crate::subtitle::embedded::Scan;
use crate::subtitle::{Slot, SubtitleStyle, Subtitles, TrackDecoder};
use crate::time::Span;
use crate::{Error, ErrorKind, Result};

impl<P: Platform> Control<P> {
    pub fn select_subtitles(&mut self, slot: Slot, index: Option<u32>) -> Result<()> {
        let Some(index) = index else { return self.replace_subtitles(slot, None) };
        let media = self.open_media()?;
        let track = media.file.description().track(index).filter(|track| matches!(track.kind, TrackKind::Subtitle));
        let why = match track {
            None => return Err(ErrorKind::InvalidCall.because(format!("there is no subtitle track {index}"))),
            Some(track) if !self.can_show_subtitles(track) => format!("in {}", track.codec),
            Some(_) if !self.can_read_subtitles(index) => "over a network".to_owned(),
            Some(_) => {
                self.start_subtitles(slot, Some(index))?;
                self.open_media()?.input.demux.look_back_for_subtitles(self.shared.position());
                return Ok(());
            }
        };
        Err(ErrorKind::InvalidCall.because(format!("subtitles {why} cannot be shown")))
    }

    /// For subtitles from outside the file.
    pub fn show_subtitles(&mut self, slot: Slot, subtitles: &Subtitles) -> Result<()> {
        if let Some(codec) = subtitles.picture_codec().filter(|_| !self.draws_subtitles) {
            return Err(ErrorKind::InvalidCall.because(format!("subtitles in {codec} cannot be shown")));
        }
        let video = self.media.as_ref().and_then(|media| media.moving_video()?.codec.video);
        let rate = video.and_then(|video| video.frame_rate);
        self.replace_subtitles(slot, Some(rate.map_or_else(|| subtitles.clone(), |rate| subtitles.at_frame_rate(rate))))
    }

    pub fn draw_subtitles(&mut self, scale: f64, style: SubtitleStyle) -> Result<()> {
        if !self.can_draw_subtitles() {
            return Err(ErrorKind::InvalidCall.because("this build cannot draw subtitles"));
        }
        self.presenter.tell(move |presenter| (presenter.drawn().scale, presenter.drawn().style) = (scale, style))?;
        if !std::mem::replace(&mut self.draws_subtitles, true) {
            Slot::ALL.into_iter().try_for_each(|slot| self.hand_subtitles_over(slot))?;
        }
        Ok(())
    }

    pub fn set_subtitle_delay(&mut self, delay: Span) -> Result<()> {
        self.subtitle_delay = delay;
        if let Some(media) = &self.media {
            media.input.demux.set_subtitle_delay(delay);
            media.input.demux.look_back_for_subtitles(self.shared.position());
        }
        self.presenter.tell(move |presenter| presenter.set_subtitle_delay(delay))
    }

    pub fn attach_subtitle_window(&mut self, window: &P::Window, size: Size) -> Result<()> {
        self.detach_subtitle_window()?;
        // A film plays on without its subtitles.
        let as_refusal = |error: Error| ErrorKind::InvalidCall.because(error.to_string());
        let surface = self.shared.platform.subtitle_surface(window).map_err(as_refusal)?;
        let window = SubtitleWindow::spawn(surface, size, self.subtitle_notices()).map_err(as_refusal)?;
        self.with_presenter(|presenter| presenter.drawn().replace_window(Some(window))).map(drop)
    }

    pub fn detach_subtitle_window(&mut self) -> Result<()> {
        self.with_presenter(|presenter| presenter.drawn().replace_window(None)).map(drop)
    }

    pub(super) fn can_show_subtitles(&self, track: &Track) -> bool {
        track.is_text() || (self.draws_subtitles && track.is_drawn_only() && self.is_demuxed(track.index))
    }

    pub(super) fn replace_subtitles(&mut self, slot: Slot, subtitles: Option<Subtitles>) -> Result<()> {
        if let Some(media) = &mut self.media {
            media.subtitles[slot as usize] = None;
            media.input.demux.stop_decoding_subtitles(slot);
        }
        self.subtitles[slot as usize] = subtitles;
        self.hand_subtitles_over(slot)
    }

    pub(super) fn start_subtitles(&mut self, slot: Slot, track: Option<u32>) -> Result<()> {
        let Some(track) = track.filter(|&track| self.can_read_subtitles(track)) else { return Ok(()) };
        let (file, subtitles) = (Arc::clone(&self.open_media()?.file), Subtitles::default());
        subtitles.set_language(file.description().track(track).and_then(|track| track.language.clone()));
        let codec = Some(file.codec(track)).filter(|_| self.is_demuxed(track));
        let decoder = codec.map(|codec| TrackDecoder::new(&codec.name, &codec.config, subtitles.clone()));
        self.replace_subtitles(slot, Some(subtitles.clone()))?;
        let (mut scan, demux) = (None, &self.open_media()?.input.demux);
        let outcome = match decoder {
            Some(decoder) => demux.decode_subtitles(slot, track, decoder),
            None => self.scan_subtitles(track, subtitles).map(|started| scan = started),
        };
        if let Err(error) = outcome {
            (self.on_event)(Event::Damaged(error));
        }
        if let Some(media) = &mut self.media {
            media.subtitles[slot as usize] = Some(SubtitleChain { track, _scan: scan });
        }
        self.shared.render_waker.wake();
        Ok(())
    }

    /// Gives the render thread the slot's subtitles.
    fn hand_subtitles_over(&self, slot: Slot) -> Result<()> {
        let subtitles = self.subtitles[slot as usize].clone();
        let fonts = self.media.as_ref().map(|media| Arc::clone(&media.file.catalogue.fonts)).unwrap_or_default();
        let drawn = subtitles.clone().filter(|_| self.draws_subtitles);
        let track = drawn.map(|subtitles| drawing::Track { subtitles, fonts });
        let (backend, detached) = (self.backend.subtitles.clone(), self.detached.clone());
        let (waker, on_notice) = (self.shared.render_waker.clone(), self.subtitle_notices());
        let spawn =
            move || SubtitleThread::spawn(backend?, &detached, waker, on_notice.clone()).map_err(on_notice).ok();
        self.presenter.tell(move |presenter| {
            presenter.captions().load(slot, subtitles.unwrap_or_default());
            presenter.drawn().load(slot, track, spawn);
        })
    }

    fn subtitle_notices(&self) -> impl Fn(Error) + Clone + Send + use<P> {
        let reporter = self.reporter.clone();
        move |error| reporter.report(Report::SubtitleNotice(error))
    }

    fn can_read_subtitles(&self, track: u32) -> bool {
        self.is_demuxed(track) || self.media.as_ref().is_some_and(|media| media.input.source.file().is_some())
    }

    fn is_demuxed(&self, track: u32) -> bool {
        self.media.as_ref().is_some_and(|media| media.selection(true, self.plays_sound).others.contains(&track))
    }

    fn scan_subtitles(&self, track: u32, into: Subtitles) -> Result<Option<(CancelOnDrop, IoWorker)>> {
        let media = self.open_media()?;
        let Some(file) = media.input.source.file() else { return Ok(None) };
        let info = &media.file.description().info;
        let origin = if info.container == Some(Container::Matroska) { info.origin } else { Span::ZERO };
        let (scan, cancel) =
            (Scan { file: file.clone(), track, position: self.shared.position(), origin }, CancelToken::default());
        let (own_cancel, shared, reporter) = (cancel.clone(), Arc::clone(&self.shared), self.reporter.clone());
        let worker = IoWorker::spawn("zp-subtitles", &self.detached, move |calls| {
            match calls.run(|| scan.run(&into, &own_cancel, || shared.render_waker.wake())) {
                Err(error) if error.kind() != ErrorKind::Interrupted => reporter.report(Report::BadSubtitles(error)),
                _ => {}
            }
        })?;
        // Untimed pictures would outrun the scan.
        if self.shared.untimed {
            worker.wait();
        }
        Ok(Some((CancelOnDrop(cancel), worker)))
    }
}
