//! The video chain: choosing, making and destroying the decoder, and starting its sessions.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use parking_lot::Mutex;

use super::Control;
use super::media::{PendingSeek, VideoChain};
use crate::backend::{CodecParameters, DecoderKind, FrameSource};
use crate::container::Container;
use crate::demux::{OpenedFile, TrackReader};
use crate::platform::{Platform, RenderPath};
use crate::player::{DecoderChoice, Event, Repeat};
use crate::report::SessionReport;
use crate::time::{MediaTime, TIME_TOLERANCE};
use crate::video::{Cropped, Decoder, Presenter, SeekMode, SessionSetup, Start, start_session};
use crate::{Error, ErrorKind, Result, limits};

/// How many keyframes further back a seek tries, when the first picture comes after its target.
const MAX_SEEK_RETRIES: u32 = 2;

impl<P: Platform> Control<P> {
    /// A track that cannot be played is refused, and the one before plays on.
    pub fn select_video(&mut self, index: u32) -> Result<()> {
        let file = Arc::clone(&self.open_media()?.file);
        if file.description().track(index).is_none_or(|track| track.kind.name() != "video") {
            return Err(ErrorKind::InvalidCall.because(format!("there is no video track {index}")));
        }
        let chain = self.video_chain(Some(index), file.codec(index));
        chain.and_then(|chain| self.replace_video(chain)).map_err(|refusal| self.as_refusal(refusal))
    }

    pub fn set_decoder_choice(&mut self, choice: DecoderChoice) -> Result<()> {
        let before = std::mem::replace(&mut self.decoder_choice, choice);
        let playing = self.media.as_ref().and_then(|media| media.moving_video());
        let Some(video) = playing.filter(|_| choice != before) else { return Ok(()) };
        let outcome = self.video_chain(video.track, video.codec.clone()).and_then(|chain| self.replace_video(chain));
        if outcome.is_err() {
            self.decoder_choice = before;
        }
        outcome.map_err(|refusal| self.as_refusal(refusal))
    }

    /// An error that leaves playback as it was, unless the chain that was there has been lost too.
    fn as_refusal(&self, error: Error) -> Error {
        let is_lost = self.media.as_ref().is_some_and(|media| media.video.is_none());
        if is_lost { error } else { ErrorKind::InvalidCall.because(error.to_string()) }
    }

    /// If no decoder can be made for `chain`, the one before comes back.
    fn replace_video(&mut self, chain: VideoChain) -> Result<()> {
        self.stop_decoder()?;
        let Some(media) = &mut self.media else { return Ok(()) };
        let (start, before) = (media.start, media.video.replace(chain));
        let Err(refusal) = self.start_chains() else { return Ok(()) };
        self.stop_decoder()?;
        if let Some(media) = &mut self.media {
            (media.video, media.start) = (before, start);
        }
        self.start_chains().inspect_err(|_| drop(self.media.as_mut().map(|media| media.video.take())))?;
        Err(refusal)
    }

    pub(super) fn can_decode_video(&self, file: &OpenedFile, track: u32) -> bool {
        let codec = file.codec(track);
        self.decoder_kinds(&codec).iter().any(|&kind| self.backend.video.supports(&codec, kind))
    }

    fn decoder_kinds(&self, codec: &CodecParameters) -> &'static [DecoderKind] {
        if codec.cover.is_some() { &[DecoderKind::BuiltIn] } else { self.decoder_choice.kinds() }
    }

    pub(super) fn video_chain(&self, track: Option<u32>, codec: CodecParameters) -> Result<VideoChain> {
        if let Some(format) = codec.video.filter(|_| codec.cover.is_none()) {
            limits::require_picture(format.size)?;
        }
        let kinds = self.decoder_kinds(&codec);
        let Some(best) = kinds.iter().position(|&kind| self.backend.video.supports(&codec, kind)) else {
            return Err(match self.decoder_choice {
                DecoderChoice::Auto => codec.no_decoder("video"),
                choice => ErrorKind::Unsupported.because(format!(
                    "there is no {} decoder for this {} video",
                    choice.name(),
                    codec.name
                )),
            });
        };
        let (kind, untried_kinds) = (kinds[best], kinds[best + 1..].to_vec());
        Ok(VideoChain {
            session: None,
            decoder: None,
            track,
            codec,
            kind,
            untried_kinds,
            proven_kind: None,
            pending_seek: None,
        })
    }

    /// Does nothing if there is one, or if the path has nowhere to put its pictures yet.
    pub(super) fn start_decoder(&mut self) -> Result<()> {
        let Some(media) = self.media.as_ref().filter(|_| self.shows_video) else { return Ok(()) };
        self.start_decoder_at(SeekMode::Exact(media.start))
    }

    pub(super) fn start_decoder_at(&mut self, mode: SeekMode) -> Result<()> {
        self.make_decoder(mode).or_else(|error| self.recover_start(error, mode))
    }

    pub(super) fn make_decoder(&mut self, mode: SeekMode) -> Result<()> {
        let is_direct = self.path() == RenderPath::Direct;
        let video = self.media.as_mut().and_then(|media| media.video.as_mut());
        let Some(video) = video.filter(|video| video.decoder.is_none()) else { return Ok(()) };
        let (factory, counters) = (&self.backend.video, &self.shared.counters);
        // A window takes one producing process. The system's decoders run in another than ours.
        let is_ours = |kind| kind == DecoderKind::BuiltIn;
        if is_direct && self.window_producer.is_some_and(|producer| is_ours(producer) != is_ours(video.kind)) {
            self.detach()?;
            (self.on_event)(Event::WindowNeeded);
            return Ok(());
        }
        let (decoder, source) = match (is_direct, &self.window) {
            (true, None) => return Ok(()),
            (true, Some(window)) => {
                self.window_producer = Some(video.kind);
                (factory.open_direct(&video.codec, video.kind, window, counters)?, None)
            }
            (false, _) => {
                let (decoder, source) =
                    factory.open(&video.codec, video.kind, self.shared.render_waker.clone(), counters)?;
                let source: Box<dyn FrameSource<_>> = match video.codec.container_crop {
                    Some(crop) => Box::new(Cropped { source, crop }),
                    None => source,
                };
                (decoder, Some(source))
            }
        };
        *counters.video_decoder.lock() = video.track.map(|_| video.kind.label(&video.codec));
        video.decoder = Some(Arc::new(Mutex::new(Decoder::new(decoder, &video.codec))));
        let coded = video.codec.video.filter(|_| !video.is_cover()).map(|it| it.size.displayed(1.0, it.orientation));
        self.with_presenter(move |presenter| {
            presenter.drawn().coded = coded.filter(|size| !size.is_empty());
            presenter.set_source(source)
        })?;
        self.start_session(mode.into())
    }

    /// Destroys the decoder, and notes where the next one is to begin.
    pub(super) fn stop_decoder(&mut self) -> Result<()> {
        self.session = self.next_serial();
        let shown = self.with_presenter(|presenter| presenter.set_source(None))?;
        let (plays_video, has_sound) = (self.plays_video(), self.has_sound());
        if plays_video {
            self.stop_clock();
        }
        let Some(media) = &mut self.media else { return Ok(()) };
        let resume_at = match shown {
            _ if !plays_video => Some(self.shared.position()),
            // Sound goes on while a frame lingers, and must not be heard twice.
            Some(shown) if has_sound => Some(shown.max(self.shared.position())),
            shown => shown,
        };
        media.start = resume_at.map_or(media.start, Start::Time);
        if let Some(video) = &mut media.video {
            video.session = None;
            (video.decoder, video.pending_seek) = (None, None);
        }
        Ok(())
    }

    pub(super) fn restart_decoder(&mut self) -> Result<()> {
        self.stop_decoder()?;
        self.start_decoder()
    }

    pub(super) fn start_session(&mut self, seek: PendingSeek) -> Result<()> {
        let Some(video) = self.media.as_mut().and_then(|media| media.video.as_mut()) else { return Ok(()) };
        let Some(decoder) = video.decoder.clone() else { return Ok(()) };
        let (track, cover) = (video.track.unwrap_or_default(), video.codec.cover.clone());
        let is_hevc = video.codec.name == "hevc";
        let mode = if cover.is_some() { SeekMode::Exact(Start::Beginning) } else { seek.mode };
        let is_seek = !matches!(mode, SeekMode::AfterSkip);
        video.session = None;
        video.pending_seek = is_seek.then_some(seek);
        self.session = self.next_serial();
        if is_seek && cover.is_none() {
            if self.subtitles.iter().any(Option::is_some) {
                self.with_presenter(Presenter::hold_subtitles)?;
            }
            self.reposition(seek);
        }

        let (serial, media) = (self.session, self.open_media()?);
        // There may be sound before the first frame, after the last, and while one lingers.
        let is_inside = mode.time().unwrap_or_default().since_zero() < media.file.duration().unwrap_or_default();
        let keeps_position = is_inside && matches!(mode, SeekMode::Exact(_)) && self.has_sound();
        let link = self.with_presenter(move |presenter| presenter.begin_session(serial, mode, keeps_position))?;
        let container = media.file.container();
        let has_true_times = matches!(container, Some(Container::Mp4 | Container::Matroska | Container::Flv));
        let setup = SessionSetup {
            serial,
            mode,
            frame_duration: media.file.frame_duration(track).unwrap_or_default(),
            has_true_times,
            retries_overshoot: seek.retries < MAX_SEEK_RETRIES
                && (has_true_times || container == Some(Container::MpegTs)),
            cut_at: if let (Repeat::Between(_, to), None) = (self.repeat, &cover) { Some(to) } else { None },
            is_direct: self.path() == RenderPath::Direct,
            base_layer_refusal: media.file.base_layer_refusal.clone().filter(|_| is_hevc),
        };
        let shared = Arc::clone(&self.shared);
        let on_underrun = move |is_underrun| {
            shared.video_input_underrun.store(is_underrun, Ordering::Relaxed);
            shared.render_waker.wake();
        };
        let packets = cover.map_or_else(|| media.input.demux.reader(track, on_underrun), TrackReader::of_still);
        let session = start_session(Arc::clone(&self.shared), decoder, packets, link, setup, self.reporter.clone())?;
        if let Some(video) = self.media.as_mut().and_then(|media| media.video.as_mut()) {
            video.session = Some(session);
        }
        Ok(())
    }

    pub(super) fn on_session_report(&mut self, report: SessionReport) -> Result<()> {
        let Some(media) = &mut self.media else { return Ok(()) };
        let Some(video) = &mut media.video else { return Ok(()) };
        match report {
            SessionReport::Landed(_) | SessionReport::Damaged if video.is_cover() => {}
            SessionReport::Landed(position) => {
                let is_scrub =
                    matches!(video.pending_seek, Some(PendingSeek { mode: SeekMode::KeyframeBefore(_), .. }));
                self.hold_clock_at(position);
                if is_scrub {
                    self.seek_own_audio_demux(Some(position));
                }
            }
            SessionReport::Shown => {
                video.pending_seek = None;
                video.proven_kind.get_or_insert(video.kind);
                self.note_picture();
                (self.on_event)(Event::Shown);
                return self.work_off_backlog();
            }
            SessionReport::NoPicture if video.is_cover() => return self.give_up_cover(),
            // The status has the time, and is acted on once the reports before it have been heard.
            SessionReport::NoPicture => {}
            SessionReport::FoundKeyframe(time) => media.start = Start::Time(time),
            SessionReport::Overshot(keyframe) => {
                if let Some(seek) = video.pending_seek {
                    let keyframe_limit = Some(keyframe - TIME_TOLERANCE);
                    return self.start_session(PendingSeek { keyframe_limit, retries: seek.retries + 1, ..seek });
                }
            }
            SessionReport::Skipped => return self.start_session(SeekMode::AfterSkip.into()),
            SessionReport::CutShort(error) => drop(media.damage.get_or_insert(error)),
            SessionReport::Damaged => self.report_damage(),
            SessionReport::NeedsShaders(reason) => return self.recover_path(reason),
            SessionReport::Unplayable(error) => return Err(error),
            SessionReport::Failed(error) => return self.recover_decoder(error),
        }
        Ok(())
    }

    /// The track has ended, at `end`, before the session gave a picture.
    pub(super) fn on_no_picture(&mut self, end: MediaTime) -> Result<()> {
        let Some(media) = &mut self.media else { return Ok(()) };
        let Some(seek) = media.pending_seek() else { return self.on_end(end) };
        if let Some(damage) = media.damage.take() {
            return Err(damage);
        }
        let no_picture =
            ErrorKind::Damaged.because("the video track is damaged: it has no picture that can be decoded");
        match (seek.mode, seek.mode.time()) {
            (SeekMode::Exact(Start::Frame(1..)), _) => self.on_end(end),
            (SeekMode::KeyframeAfter(_), _) => Err(self.failures.skipped_failure.take().unwrap_or(no_picture)),
            // The keyframe may be none, so all that lies before the target is decoded.
            (_, Some(time)) if seek.keyframe_limit != Some(MediaTime::ZERO) => self.start_session(PendingSeek {
                mode: SeekMode::FrameAt(time),
                keyframe_limit: Some(MediaTime::ZERO),
                retries: MAX_SEEK_RETRIES,
            }),
            _ => Err(no_picture),
        }
    }

    /// Music has just been opened. The last file's picture goes, and only a cover that is on its way is waited for.
    pub(super) fn announce_music(&mut self) {
        let cover = self.media.as_ref().and_then(|media| media.video.as_ref());
        if cover.is_none_or(|cover| cover.decoder.is_none()) {
            let _ = self.presenter.tell(|presenter| presenter.screen().show(None));
            (self.on_event)(Event::Shown);
        }
    }
}
