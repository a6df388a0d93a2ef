//! Making and destroying the decoder, and starting its runs.

use std::sync::Arc;

use super::Control;
use crate::Result;
use crate::platform::{Platform, RenderPath};
use crate::player::run::{self, Entry};
use crate::player::{Shared, Start};
use crate::time::MediaTime;

impl<P: Platform> Control<P> {
    /// Does nothing if there is one, or if the path has nowhere to put its pictures yet.
    pub(super) fn start_decoder(&mut self) -> Result<()> {
        if !self.shows_video {
            return self.run_without_pictures();
        }
        self.make_decoder().or_else(|error| self.recover_start(error))
    }

    pub(super) fn make_decoder(&mut self) -> Result<()> {
        let is_direct = self.path() == RenderPath::Direct;
        let Some(media) = self.media.as_mut().filter(|media| !media.has_decoder) else { return Ok(()) };
        let Shared { platform, counters, render_waker, .. } = &*self.shared;
        let (decoder, source) = match (is_direct, &self.window) {
            (true, None) => return Ok(()),
            (true, Some(window)) => (platform.direct_decoder(&media.codec, window)?, None),
            (false, _) => {
                let (decoder, source) = platform.decoder(&media.codec, render_waker.clone(), counters)?;
                (decoder, Some(source))
            }
        };
        media.set_decoder(Some(decoder));
        let start = media.start;
        self.with_presenter(move |presenter| presenter.set_source(source))?;
        self.start_run(Entry::At(start))
    }

    fn run_without_pictures(&mut self) -> Result<()> {
        let Some(media) = &mut self.media else { return Ok(()) };
        let (from, lap) = (media.start.position(), self.shared.clock.lock().lap);
        let end = lap.map_or(media.info.duration.map(MediaTime::at), |lap| (!lap.is_gapless).then_some(lap.to));
        media.unshown = None;
        self.reporter.run.0 += 1;
        let reporter = self.reporter.clone();
        self.with_presenter(move |presenter| presenter.run_blind(reporter, from, end))
    }

    /// Destroys the decoder, and notes where the next one is to begin.
    pub(super) fn stop_decoder(&mut self) -> Result<()> {
        self.reporter.run.0 += 1;
        let shown = self.with_presenter(|presenter| presenter.set_source(None))?;
        // Sound goes on while a frame lingers, and must not be heard twice.
        let heard = self.shared.has_sound().then(|| self.shared.position());
        let shown = if self.shows_video {
            shown.map(|shown| heard.map_or(shown, |heard| heard.max(shown)))
        } else {
            Some(self.shared.position())
        };
        if let Some(media) = &mut self.media {
            media.start = shown.map_or(media.start, Start::Time);
            media.set_decoder(None);
        }
        Ok(())
    }

    pub(super) fn restart_decoder(&mut self) -> Result<()> {
        self.stop_decoder()?;
        self.start_decoder()
    }

    pub(super) fn start_run(&mut self, entry: Entry) -> Result<()> {
        let Some(media) = &mut self.media else { return Ok(()) };
        media.run = None;
        media.unshown = if matches!(entry, Entry::AfterSkip) { None } else { Some(entry) };
        self.reporter.run.0 += 1;
        let reporter = self.reporter.clone();
        // There may be sound before the first frame, after the last, and while one lingers.
        let is_inside = entry.time().unwrap_or_default().since_zero() < media.info.duration.unwrap_or_default();
        let keeps_position = is_inside && matches!(entry, Entry::At(_)) && self.shared.has_sound();
        let link = self.presenter.ask(move |presenter| Ok(presenter.begin_run(reporter, entry, keeps_position)))?;
        let (shared, stream) = (Arc::clone(&self.shared), Arc::clone(&media.stream));
        media.run = Some(run::start(shared, stream, entry, link, self.reporter.clone())?);
        Ok(())
    }
}
