//! Opening and closing a file. The demux thread does the opening, and the control thread chooses the tracks.

use std::sync::Arc;

use crossbeam_channel::Sender;

use super::backlog::Backlog;
use super::demux_host::Host;
use super::failures::Failures;
use super::media::{CancelOnDrop, Input, Media};
use super::state::Opening;
use super::{Control, Request, blank_cover};
use crate::audio::AudioCommand;
use crate::backend::AudioBackend;
use crate::demux::{Demux, DemuxSetup, OpenedFile};
use crate::media::{MediaInfo, TrackKind};
use crate::platform::Platform;
use crate::player::{Event, Repeat, State, Trigger};
use crate::report::Serial;
use crate::signal::contain_panic;
use crate::subtitle::Slot;
use crate::tracks::{Description, TrackChoice, TrackWishes, choose_audio, choose_subtitles, choose_video};
use crate::video::Start;
use crate::{ErrorKind, Result, Source};

/// More requests than this that wait for a file are called off.
const MAX_DEFERRED_REQUESTS: usize = 256;

impl<P: Platform> Control<P> {
    pub fn open(&mut self, source: Source, start: Start, wishes: TrackWishes, answer: Sender<Result<MediaInfo>>) {
        match self.attempt(|control| control.begin_opening(&source, start)) {
            Ok(input) => self.opening = Some(Opening { input, start, wishes, answer, deferred: Vec::new() }),
            Err(error) => drop(answer.send(Err(error))),
        }
    }

    /// Runs `request` now, or if a file is opening, when that has succeeded or failed.
    pub fn when_open(&mut self, request: Request<P>) {
        match &mut self.opening {
            Some(opening) if opening.deferred.len() < MAX_DEFERRED_REQUESTS => opening.deferred.push(request),
            Some(_) => {}
            None => request(self),
        }
    }

    pub fn description(&self) -> Description {
        self.media.as_ref().map(|media| media.file.description().clone()).unwrap_or_default()
    }

    pub fn tracks_in_use(&self) -> TrackChoice {
        self.media.as_ref().map_or_else(TrackChoice::default, |media| TrackChoice {
            video: media.video.as_ref().and_then(|chain| chain.track),
            audio: media.audio.as_ref().map(|chain| chain.track),
            subtitles: media.subtitles[Slot::First as usize].as_ref().map(|chain| chain.track),
        })
    }

    fn begin_opening(&mut self, source: &Source, start: Start) -> Result<Input> {
        let now = self.shared.platform.now();
        self.opening = None;
        self.close_media()?;
        self.failures = Failures::default();
        *self.shared.counters.video_decoder.lock() = None;
        *self.shared.counters.audio_decoder.lock() = None;
        *self.shared.counters.stream_bit_rate.lock() = None;
        self.change_state(Trigger::Open)?;
        self.hold_clock_at(start.position());
        self.presenter.tell(move |presenter| presenter.mark_open(now))?;
        let (source, serial) = (source.for_playback(&self.shared.counters), self.next_serial());
        let _download = if let Source::Url(url) = &source { Some(CancelOnDrop(url.cancelled.clone())) } else { None };
        let input = Input { _download, demux: self.spawn_demux(&source, None, serial)?, serial, source };
        *self.shared.cache.lock() = input.demux.cache_view();
        // The last file may have ended because every path failed.
        if self.lacks_renderer()? {
            self.connect()?;
        }
        Ok(input)
    }

    pub(super) fn spawn_demux(&self, source: &Source, file: Option<Arc<OpenedFile>>, serial: Serial) -> Result<Demux> {
        let host = Box::new(Host { shared: Arc::clone(&self.shared), reporter: self.reporter.clone(), serial });
        let setup = DemuxSetup { factory: Arc::clone(&self.backend.demuxers), source: source.clone(), file, host };
        let demux = Demux::spawn(setup, &self.detached)?;
        demux.set_audio_delay(self.audio_delay);
        demux.set_subtitle_delay(self.subtitle_delay);
        Ok(demux)
    }

    pub(super) fn finish_opening(&mut self, serial: Serial, file: Result<Arc<OpenedFile>>) {
        let Some(opening) = self.opening.take_if(|opening| opening.input.serial == serial) else { return };
        let Opening { input, start, wishes, answer, deferred } = opening;
        let outcome = contain_panic(|| self.start_playback(input, file?, start, &wishes));
        if let Err(error) = &outcome
            && self.state() == State::Opening
        {
            self.fail(error.clone());
        }
        let _ = answer.send(outcome);
        for request in deferred {
            request(self);
        }
    }

    fn start_playback(
        &mut self,
        input: Input,
        file: Arc<OpenedFile>,
        start: Start,
        wishes: &TrackWishes,
    ) -> Result<MediaInfo> {
        if let Some(refusal) = &file.refusal {
            return Err(refusal.clone());
        }
        let description = file.description();
        let video = choose_video(description, wishes.video, |track| self.can_decode_video(&file, track));
        // Only HEVC's RPUs are read, and only the project's own renderers apply them.
        let may_be_reshaped = video.is_some_and(|track| file.codec(track).name == "hevc")
            && self.shared.platform.media_backend().is_some();
        if let Some(refusal) = file.base_layer_refusal.as_ref().filter(|_| !may_be_reshaped) {
            return Err(refusal.clone());
        }
        let picture = video.and_then(|track| description.track(track)).and_then(|track| match &track.kind {
            TrackKind::Video(format) => Some(format.display_size()),
            _ => None,
        });
        let audio = choose_audio(description, wishes, video, |track| self.can_decode_audio(&file, track));
        let has_audio = description.info.tracks.iter().any(|track| matches!(track.kind, TrackKind::Audio { .. }));
        if picture.is_none() && !has_audio {
            let missing = ErrorKind::NoVideo.because("the file has no video track and no audio track");
            return Err(description.damage.clone().unwrap_or(missing));
        }
        if let Some(track) = audio.filter(|&track| picture.is_none() && !self.can_decode_audio(&file, track)) {
            return Err(file.codec(track).no_decoder("audio"));
        }
        input.demux.set_quality(wishes.quality);
        let has_own_readers = matches!(self.backend.audio, AudioBackend::Readers(_));
        self.media = Some(Media {
            video: match video {
                Some(track) => Some(self.video_chain(Some(track), file.codec(track))?),
                None => self.video_chain(None, blank_cover::codec()).ok(),
            },
            input,
            audio: None,
            subtitles: Default::default(),
            file: Arc::clone(&file),
            reads_audio_apart: has_own_readers || (picture.is_some() && !file.catalogue.is_multitrack),
            loop_mode: Arc::default(),
            start,
            damage: description.damage.clone(),
        });
        self.start_audio(audio)?;
        self.report_audio_substitute(&file, wishes, video, audio);
        let others = TrackChoice { video, audio, subtitles: None };
        let subtitles = choose_subtitles(description, wishes, others, |track| self.can_show_subtitles(track));
        self.start_subtitles(Slot::First, subtitles)?;
        self.start_chains()?;
        if let Some(size) = picture {
            (self.on_event)(Event::VideoSize(size));
        }
        self.change_state(Trigger::Opened)?;
        if picture.is_none() {
            self.announce_music();
        }
        Ok(description.info.clone())
    }

    fn report_audio_substitute(&self, file: &OpenedFile, wishes: &TrackWishes, video: Option<u32>, audio: Option<u32>) {
        let best = choose_audio(file.description(), wishes, video, |_| true);
        if let Some((best, track)) = best.zip(audio).filter(|(best, track)| best != track && self.plays_sound) {
            (self.on_event)(Event::OtherAudioTrack { track, reason: file.codec(best).no_decoder("audio") });
        }
    }

    pub(super) fn close_media(&mut self) -> Result<()> {
        let stopped = self.stop_decoder();
        let silenced = self.audio_output.tell(AudioCommand::Select(None));
        let position = self.shared.position();
        (self.media, self.backlog, self.was_interrupted) = (None, Backlog::default(), false);
        self.clock.lock().loop_range = None;
        self.hold_clock_at(position);
        if self.repeat != Repeat::Whole {
            self.repeat = Repeat::Off;
        }
        let cleared = Slot::ALL.into_iter().try_for_each(|slot| self.replace_subtitles(slot, None));
        stopped.and(silenced).and(cleared)
    }
}
