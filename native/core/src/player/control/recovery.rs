//! What to try when the decoder or the render path fails. Each step is dearer than the one before,
//! and the last ends playback with the error.

use std::time::Duration;

use super::Control;
use crate::platform::{Platform, RenderPath};
use crate::player::{Event, Start};
use crate::time::{MediaTime, Moment, Span};
use crate::{Error, ErrorKind, Result};

/// Failures further apart than these, in time or in the film, have nothing to do with each other.
const FORGOTTEN_AFTER: Span = Span::from_millis(60_000);
const SAME_PLACE: Span = Span::from_millis(10_000);
const DECODER_REBUILDS: u32 = 2;
/// How many key frames in a row may fail to give a picture.
const BLIND_SKIPS: u32 = 3;
const RENDERER_REBUILDS: u32 = 1;
const NEW_WINDOWS: u32 = 2;
/// The time that a codec service gets to start again.
const SERVICE_RESTART: Duration = Duration::from_millis(250);

/// Counts failures that come close together.
#[derive(Default)]
struct Strikes {
    last: Option<(Moment, MediaTime)>,
    count: u32,
}

impl Strikes {
    fn add(&mut self, now: Moment, place: MediaTime) -> u32 {
        let is_near =
            |(then, there): (Moment, MediaTime)| now - then < FORGOTTEN_AFTER && (place - there).abs() < SAME_PLACE;
        self.count = if self.last.replace((now, place)).is_some_and(is_near) { self.count + 1 } else { 1 };
        self.count
    }
}

/// What has failed since the file was opened.
#[derive(Default)]
pub struct Recovery {
    decoder: Strikes,
    /// The skips since the last picture.
    blind_skips: u32,
    has_shown_picture: bool,
    has_told_of_damage: bool,
    path: Strikes,
    failed_paths: Vec<RenderPath>,
}

impl Recovery {
    pub fn forgive_paths(&mut self) {
        (self.path, self.failed_paths) = Default::default();
    }
}

impl<P: Platform> Control<P> {
    pub(super) fn recover_path(&mut self, error: Error) -> Result<()> {
        let strikes = self.recovery.path.add(self.shared.platform.now(), MediaTime::ZERO);
        match error.kind() {
            ErrorKind::Window if strikes <= NEW_WINDOWS => {
                tracing::info!("asking for a new window, because {error}");
                self.detach()?;
                (self.on_event)(Event::WindowNeeded);
                Ok(())
            }
            ErrorKind::Graphics if strikes <= RENDERER_REBUILDS || self.shed_effect(error.clone())? => {
                tracing::info!("rebuilding the renderer, because {error}");
                self.disconnect().and_then(|()| self.connect())
            }
            _ => {
                self.recovery.path = Strikes::default();
                self.recovery.failed_paths.push(self.path());
                match P::PATHS.iter().find(|path| !self.recovery.failed_paths.contains(path)) {
                    Some(&path) => self.switch(path, Some(error)),
                    None => Err(error),
                }
            }
        }
    }

    fn shed_effect(&self, reason: Error) -> Result<bool> {
        self.with_presenter(|presenter| presenter.shed_effect(reason))
    }

    /// For a decoder that could not be made.
    pub(super) fn recover_start(&mut self, mut error: Error) -> Result<()> {
        if error.kind() == ErrorKind::Decoder {
            std::thread::sleep(SERVICE_RESTART);
            let Err(again) = self.make_decoder() else { return Ok(()) };
            error = again;
        }
        match error.kind() {
            ErrorKind::Graphics | ErrorKind::Window => self.recover_path(error),
            ErrorKind::Decoder | ErrorKind::Unsupported if self.turn_to_software(&error) => self.start_decoder(),
            ErrorKind::Unsupported if self.return_to_hardware() && self.skip_to_next_key()? => self.start_decoder(),
            _ => Err(error),
        }
    }

    /// For a decoder that has failed at its work.
    pub(super) fn recover_decoder(&mut self, error: Error) -> Result<()> {
        let strikes = self.recovery.decoder.add(self.shared.platform.now(), self.shared.position());
        match error.kind() {
            ErrorKind::Decoder | ErrorKind::Graphics if strikes <= DECODER_REBUILDS => {
                tracing::info!("rebuilding the decoder, because {error}");
                self.restart_decoder()
            }
            ErrorKind::Decoder | ErrorKind::Unsupported if self.turn_to_software(&error) => self.restart_decoder(),
            ErrorKind::Graphics => self.stop_decoder().and_then(|()| self.recover_path(error)),
            ErrorKind::Decoder | ErrorKind::Damaged if self.skip_to_next_key()? => self.start_decoder(),
            ErrorKind::Unsupported if self.return_to_hardware() && self.skip_to_next_key()? => self.start_decoder(),
            _ => Err(self.media.as_mut().and_then(|media| media.damage.take()).unwrap_or(error)),
        }
    }

    /// A picture after a skip shows that the data was at fault, and not the decoder.
    pub(super) fn note_picture(&mut self) {
        self.recovery.has_shown_picture = true;
        if std::mem::take(&mut self.recovery.blind_skips) > 0 {
            self.tell_of_damage();
        }
    }

    pub(super) fn tell_of_damage(&mut self) {
        // A file that is cut short ends with an error of its own.
        let is_known = self.media.as_ref().is_some_and(|media| media.damage.is_some());
        if !is_known && !std::mem::replace(&mut self.recovery.has_told_of_damage, true) {
            let cause = "the file is damaged, so some pictures are faulty or missing";
            (self.on_event)(Event::Damaged(ErrorKind::Damaged.because(cause)));
        }
    }

    fn turn_to_software(&mut self, reason: &Error) -> bool {
        let has_turned =
            self.media.as_mut().is_some_and(|media| self.shared.platform.prefer_software(&mut media.codec));
        if has_turned {
            (self.on_event)(Event::SoftwareDecoder(reason.clone()));
        }
        has_turned
    }

    /// For when the software decoder refuses a stream of which the hardware one has played a part.
    fn return_to_hardware(&mut self) -> bool {
        let media = self.media.as_mut().filter(|_| self.recovery.has_shown_picture);
        media.is_some_and(|media| self.shared.platform.forgo_software(&mut media.codec))
    }

    /// False if there is none, or if skipping has not helped.
    fn skip_to_next_key(&mut self) -> Result<bool> {
        self.stop_decoder()?;
        self.recovery.blind_skips += 1;
        let Some(media) = self.media.as_mut().filter(|_| self.recovery.blind_skips <= BLIND_SKIPS) else {
            return Ok(false);
        };
        let key = media.key_after(media.start.position(), &self.shared.hunger)?;
        Ok(key.map(|key| media.start = Start::Time(key)).is_some())
    }
}
