//! The control thread's loop.

use std::time::Duration;

use crossbeam_channel::{Receiver, select_biased};

use super::{Control, Request};
use crate::demux::DemuxEvent;
use crate::platform::Platform;
use crate::player::{Event, Trigger};
use crate::report::{Report, Serial};
use crate::signal::contain_panic;
use crate::{Error, ErrorKind, Result};

impl<P: Platform> Control<P> {
    pub fn serve(mut self, requests: &Receiver<Request<P>>) {
        let reports = self.reports.clone();
        loop {
            // Here and below, a failure has become the state and an event by the time it is returned.
            let end_at = self.attempt(Self::update_playback).ok().flatten();
            let timeout = end_at.map_or(Duration::MAX, |at| (at - self.shared.platform.now()).to_timeout());
            select_biased! {
                recv(reports) -> report => if let Ok(report) = report {
                    let _ = self.attempt(|control| control.on_report(report));
                },
                recv(requests) -> request => match request {
                    Ok(request) => request(&mut self),
                    Err(_) => return,
                },
                default(timeout) => {}
            }
        }
    }

    /// Does `work`. Any error but a refused or cancelled call ends playback.
    pub fn attempt<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outcome = contain_panic(|| work(self));
        if let Err(error) = &outcome
            && !matches!(error.kind(), ErrorKind::Interrupted | ErrorKind::InvalidCall)
        {
            self.fail(error.clone());
        }
        outcome
    }

    pub(super) fn fail(&mut self, error: Error) {
        if let Some(opening) = self.opening.take() {
            let _ = opening.answer.send(Err(error.clone()));
        }
        // These can only fail if the render thread is gone, and then there is nothing to stop.
        let _ = self.close_media();
        (self.on_event)(Event::Failed(error));
        let _ = self.change_state(Trigger::Fail);
    }

    fn on_report(&mut self, report: Report) -> Result<()> {
        match report {
            Report::Session(serial, report) if serial == self.session => return self.on_session_report(report),
            Report::Session(..) | Report::StatusChanged => {}
            Report::Audio(serial, report) => return self.on_audio_report(serial, report),
            Report::Demux(serial, event) => return self.on_demux_event(serial, event),
            Report::RendererFailed(error) => {
                // A request that came first may have replaced the renderer or taken the window away.
                if self.lacks_renderer()? {
                    return self.recover_path(error);
                }
            }
            Report::ReceiverFailed(error) => {
                // A seek that came first has begun a new session, but only a new decoder brings frames again.
                if self.media.is_some() && self.with_presenter(|presenter| presenter.has_lost_receiver())? {
                    return self.recover_decoder(error);
                }
            }
            Report::AudioOutput(notice) => return self.on_output_notice(&notice),
            Report::VideoSize(size) => (self.on_event)(Event::VideoSize(size)),
            Report::Cues(cues) => (self.on_event)(Event::Cues(cues)),
            Report::BadSubtitles(error) => (self.on_event)(Event::Damaged(error)),
            Report::SubtitleNotice(error) => (self.on_event)(Event::SubtitleNotice(error)),
            Report::Smooth(mode, reason) => (self.on_event)(Event::Smooth { mode, reason }),
            Report::NoFilter(error) => (self.on_event)(Event::NoFilter(error)),
        }
        Ok(())
    }

    fn on_demux_event(&mut self, serial: Serial, event: DemuxEvent) -> Result<()> {
        let is_current = self.media.as_ref().is_some_and(|media| media.input.serial == serial);
        match event {
            DemuxEvent::Opened(outcome) => self.finish_opening(serial, outcome),
            _ if !is_current => {}
            DemuxEvent::LoopMeasured(range) => self.on_loop_measured(range),
            DemuxEvent::BadlyInterleaved => return self.read_audio_apart(),
            DemuxEvent::BadSubtitles(error) => (self.on_event)(Event::Damaged(error)),
        }
        Ok(())
    }
}
