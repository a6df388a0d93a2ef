//! The audio chain: which track plays, and where its packets come from.

use std::sync::Arc;

use super::Control;
use super::media::{AudioChain, Media};
use crate::audio::{AudioCommand, AudioTrack, OpenTrack, QueuedTrack};
use crate::backend::{AudioBackend, DecoderKind};
use crate::compat::audio_track::ReleasedAudioTrack;
use crate::container::Container;
use crate::demux::{OpenedFile, SeekRequest, Selection, TimestampAdjuster};
use crate::media::TrackKind;
use crate::platform::Platform;
use crate::player::{Event, State};
use crate::report::{AudioReport, Report, Serial};
use crate::shared::AudioEnd;
use crate::time::{MediaTime, Span};
use crate::{ErrorKind, Result};

impl<P: Platform> Control<P> {
    pub fn select_audio(&mut self, index: Option<u32>) -> Result<()> {
        let Some(index) = index else { return self.switch_audio(None) };
        let track = self.open_media()?.file.description().track(index);
        if !track.is_some_and(|track| matches!(track.kind, TrackKind::Audio { .. })) {
            return Err(ErrorKind::InvalidCall.because(format!("there is no audio track {index}")));
        }
        self.switch_audio(Some(index))
    }

    pub fn set_volume_gain(&mut self, gain: f32) -> Result<()> {
        self.volume_gain = gain;
        self.audio_output.tell(AudioCommand::Gain(self.volume_gain * self.boost_gain))
    }

    pub fn set_boost_gain(&mut self, gain: f32) -> Result<()> {
        self.boost_gain = gain;
        self.set_volume_gain(self.volume_gain)
    }

    pub fn set_audio_delay(&mut self, delay: Span) -> Result<()> {
        self.audio_delay = delay;
        if let Some(media) = &self.media {
            media.input.demux.set_audio_delay(delay);
        }
        self.audio_output.tell(AudioCommand::Delay(delay))
    }

    pub(super) fn can_decode_audio(&self, file: &OpenedFile, track: u32) -> bool {
        let AudioBackend::Decoders(factory) = &self.backend.audio else { return true };
        let codec = file.codec(track);
        DecoderKind::ALL.into_iter().any(|kind| factory.supports(&codec, kind))
    }

    /// Changes the track while the file plays. The pictures are not disturbed if that can be helped.
    fn switch_audio(&mut self, track: Option<u32>) -> Result<()> {
        let (position, is_past_first_pass) = (self.shared.position(), self.has_looped());
        self.start_audio(track)?;
        let Some(media) = &self.media else { return Ok(()) };
        let has_own_demux = media.audio.as_ref().is_some_and(|audio| audio.own_demux.is_some());
        let selection = media.selection(self.shows_video, self.plays_sound);
        let is_queued =
            selection.video.is_some() && selection.audio.is_none_or(|audio| media.input.demux.has_queue(audio));
        if self.state() == State::Ended {
            return Ok(());
        }
        // A new demux thread would count from the first pass of a loop, and the clock does not.
        if !is_queued || (has_own_demux && is_past_first_pass) {
            return self.go_to(position);
        }
        media.input.demux.reselect(selection);
        self.seek_own_audio_demux(Some(position));
        Ok(())
    }

    fn has_looped(&self) -> bool {
        let range = self.clock.lock().loop_range;
        range.is_some_and(|range| range.is_gapless && self.shared.playhead() >= range.to)
    }

    /// For a file whose sound and pictures lie too far apart to be queued together.
    pub(super) fn read_audio_apart(&mut self) -> Result<()> {
        let plays_video = self.plays_video();
        // A second demuxer would join a live stream at another place.
        let may_split = |media: &&mut Media| !media.reads_audio_apart && !media.file.description().is_stream();
        let Some(media) = self.media.as_mut().filter(|media| plays_video && may_split(media)) else {
            return Ok(());
        };
        tracing::info!("reading the sound apart from the pictures, because the file is badly interleaved");
        media.reads_audio_apart = true;
        self.switch_audio(self.tracks_in_use().audio)
    }

    /// Replaces the chain. Its packets come once the demux threads have been told.
    pub(super) fn start_audio(&mut self, track: Option<u32>) -> Result<()> {
        self.audio_output.tell(AudioCommand::Select(None))?;
        *self.shared.audio_end.lock() = AudioEnd::default();
        let serial = self.next_serial();
        let Some(media) = &mut self.media else { return Ok(()) };
        media.audio = track.map(|track| AudioChain { track, serial, own_demux: None, is_underrun: false });
        let Some(track) = track.filter(|_| self.plays_sound) else { return Ok(()) };

        let media = self.open_media()?;
        let needs_demux = media.reads_audio_apart && matches!(self.backend.audio, AudioBackend::Decoders(_));
        let own_demux = needs_demux
            .then(|| self.spawn_demux(&media.input.source, Some(Arc::clone(&media.file)), serial))
            .transpose()?;
        if let Some(audio) = self.media.as_mut().and_then(|media| media.audio.as_mut()) {
            audio.own_demux = own_demux;
        }
        let channels = self.open_media()?.file.codec(track).channels as usize;
        self.audio_output.tell(AudioCommand::Select(Some(AudioTrack {
            serial,
            channels,
            open: self.track_opener(track, serial)?,
        })))
    }

    fn track_opener(&self, track: u32, serial: Serial) -> Result<OpenTrack> {
        let media = self.open_media()?;
        let (source, file) = (media.input.source.clone(), Arc::clone(&media.file));
        Ok(match self.backend.audio.clone() {
            AudioBackend::Decoders(factory) => {
                let own_demux = media.audio.as_ref().and_then(|audio| audio.own_demux.as_ref());
                let make_reader = own_demux.unwrap_or(&media.input.demux).reader_factory(track);
                let (reporter, counters) = (self.reporter.clone(), Arc::clone(&self.shared.counters));
                Arc::new(move || {
                    let (underruns, errors) = (reporter.clone(), reporter.clone());
                    let reader = make_reader(Box::new(move |is_underrun| {
                        underruns.report(Report::Audio(serial, AudioReport::Underrun(is_underrun)))
                    }));
                    let on_cut_short =
                        Box::new(move |error| errors.report(Report::Audio(serial, AudioReport::CutShort(error))));
                    let track = QueuedTrack::new(
                        reader,
                        Arc::clone(&factory),
                        file.codec(track),
                        Arc::clone(&counters),
                        on_cut_short,
                    )?;
                    Ok(Box::new(track))
                })
            }
            AudioBackend::Readers(open_reader) => {
                let loop_mode = Arc::clone(&media.loop_mode);
                Arc::new(move || {
                    let reader = open_reader(source.clone(), file.container(), track)?;
                    let timestamps = TimestampAdjuster::new(
                        file.container().is_some_and(Container::timestamps_may_leap),
                        file.duration(),
                    );
                    Ok(Box::new(ReleasedAudioTrack::new(reader, timestamps, Arc::clone(&loop_mode))))
                })
            }
        })
    }

    pub(super) fn seek_own_audio_demux(&self, target: Option<MediaTime>) {
        if let Some(media) = &self.media
            && let Some(AudioChain { track, own_demux: Some(demux), .. }) = &media.audio
        {
            let request = SeekRequest { target, keyframe_limit: None, audio_delay: Some(self.audio_delay) };
            demux.seek(Selection { audio: Some(*track), ..Selection::default() }, request, *media.loop_mode.lock());
        }
    }

    pub(super) fn on_audio_report(&mut self, serial: Serial, report: AudioReport) -> Result<()> {
        let plays_video = self.plays_video();
        let Some(media) = &mut self.media else { return Ok(()) };
        let is_music = media.moving_video().is_none();
        let Some(audio) = media.audio.as_mut().filter(|audio| audio.serial == serial) else { return Ok(()) };
        match report {
            AudioReport::Underrun(is_underrun) => audio.is_underrun = is_underrun,
            AudioReport::CutShort(error) if !plays_video => drop(media.damage.get_or_insert(error)),
            // The video meets the same end, and reports it.
            AudioReport::CutShort(error) if audio.own_demux.is_none() || error.kind() == ErrorKind::Damaged => {}
            AudioReport::Failed(error) if is_music => return Err(error),
            AudioReport::Failed(error) => {
                (self.on_event)(Event::NoSound(error));
                return self.switch_audio(None);
            }
            AudioReport::CutShort(error) | AudioReport::OutputFailed(error) => (self.on_event)(Event::NoSound(error)),
        }
        Ok(())
    }
}
