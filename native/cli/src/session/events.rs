//! What the session does about news from the window and from the player.

use std::ops::ControlFlow::{self, Break, Continue};
use std::time::Instant;

use zeroplay_core::media::{MediaInfo, TrackKind};
use zeroplay_core::{Error, ErrorKind, Event, Result, State};

use super::{Input, Session};
use crate::failure::Failure;
use crate::script::Kind;
use crate::{Host, filter, subtitles};

impl<H: Host> Session<'_, H> {
    pub(super) fn on_input(&mut self, input: Input) -> Result<ControlFlow<()>> {
        match input {
            Input::Step(step) => return self.perform(step),
            Input::Exposed => self.resize(self.window_size()),
            Input::Pointer(place, is_down) => self.on_pointer(place, is_down),
            Input::Dropped(file) if subtitles::is_named_as_such(&file) => match self.subtitle_files.add(&file) {
                Some(track) => self.select(Kind::Subtitle, Some(track)),
                None => self.osd.say("Those subtitles cannot be read".to_owned()),
            },
            Input::Dropped(file) => {
                // A file that will not play must not end the one that does.
                let has_audio =
                    |info: &MediaInfo| info.tracks.iter().any(|track| matches!(track.kind, TrackKind::Audio { .. }));
                let probed =
                    self.servers.source(&file).and_then(|source| zeroplay_core::probe(&self.host.platform(), source));
                match probed.and_then(|(info, _)| if has_audio(&info) { Ok(()) } else { info.video().map(drop) }) {
                    Ok(()) => self.playlist.insert_next(file),
                    Err(error) => {
                        self.osd.say(error.to_string());
                        return Ok(Continue(()));
                    }
                }
                return Ok(self.skip_to_next());
            }
        }
        Ok(Continue(()))
    }

    pub(super) fn on_event(&mut self, event: Event) -> Result<ControlFlow<()>> {
        match event {
            Event::Shown => {
                tracing::debug!("showing {:.3} s", self.player.position().seconds());
                self.script_due.get_or_insert_with(Instant::now);
            }
            Event::VideoSize(size) if !size.is_empty() => {
                self.video = size;
                self.lay_out();
            }
            Event::WindowNeeded => self.new_stage()?,
            Event::Path { path, reason: Some(reason) } => {
                tracing::warn!("switching to {}, because {reason}", path.name())
            }
            Event::NoSound(reason) => {
                tracing::warn!("{}: playing without sound, because {reason}", self.playlist.current().display())
            }
            Event::OtherAudioTrack { track, reason } => self
                .warn(format!("{}: playing audio track {track}, because {reason}", self.playlist.current().display())),
            Event::SoftwareDecoder(reason) => {
                tracing::warn!("{}: decoding in software, because {reason}", self.playlist.current().display())
            }
            Event::SubtitleNotice(notice) => self.warn(format!("{}: {notice}", self.playlist.current().display())),
            Event::Smooth { mode, reason } => self.warn(format!("smooth motion is {}, because {reason}", mode.name())),
            Event::NoFilter(error) if error.kind() == ErrorKind::Unreadable => {
                self.outcome = Err(filter::report(&self.args.filter.name, &error));
                return Ok(Break(()));
            }
            Event::NoFilter(reason) => self.warn(format!("playing without the filter, because {reason}")),
            Event::Damaged(error) => {
                self.osd.say(error.to_string());
                self.note_error(error);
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

    /// Handles what the player has to say of the requests so far, which the end of the session would lose.
    pub(super) fn hear_player_out(&mut self) -> Result<ControlFlow<()>> {
        // Any request will do: the player passes its news on before it takes the next one.
        let _ = self.player.titles().wait();
        for event in self.events.clone().try_iter() {
            if self.on_event(event)?.is_break() {
                return Ok(Break(()));
            }
        }
        Ok(Continue(()))
    }

    pub(super) fn warn(&mut self, message: String) {
        tracing::warn!("{message}");
        self.osd.say(message);
    }

    pub(super) fn note_failure(&mut self, error: Error) {
        // Going round again could spin on a file that never plays.
        self.playlist.goes_round = false;
        self.note_error(error);
    }

    fn note_error(&mut self, error: Error) {
        let failure = Failure::about(self.playlist.current(), error).printed();
        if self.outcome.is_ok() {
            self.outcome = Err(failure);
        }
    }
}
