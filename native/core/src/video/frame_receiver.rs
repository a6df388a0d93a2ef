//! How pictures get from the output thread to the render thread.
//!
//! The pixels go by way of the platform's surface, which can lose frames and keeps old ones after a
//! flush. So the output thread first announces each frame, and only the frame that matches counts.
//! It needs a permit for each announcement, which the render thread gives when it has room for the frame.

use crossbeam_channel::{Receiver, Sender, bounded};

use super::frame_window::AnnotatedFrame;
use crate::backend::FrameSource;
use crate::clock::Clock;
use crate::frame::Frame;
use crate::frame_metadata::FrameMetadata;
use crate::geometry::Size;
use crate::media::Stamp;
use crate::signal::CancelToken;
use crate::time::{MediaTime, Moment, Span};
use crate::{ErrorKind, Result};

/// A rendered picture that has not arrived by its time counts as lost, within these bounds.
const SHORTEST_WAIT: Span = Span::from_millis(100);
const LONGEST_WAIT: Span = Span::from_millis(1_000);
/// A surface may announce a frame too early or not at all, so an expected one is looked for this often.
const RECHECK_INTERVAL: Span = Span::from_millis(10);
/// A change of size can lose a queue's worth. More in a row mean that nothing will come.
const MAX_LOST_IN_A_ROW: usize = 5;

pub struct PendingFrame {
    pub stamp: Stamp,
    pub time: MediaTime,
    pub size: Option<Size>,
    pub is_slow_to_render: bool,
    pub metadata: FrameMetadata,
}

pub enum Handover {
    Picture(PendingFrame),
    /// No picture follows, and the last is over at this time.
    End(MediaTime),
}

/// The output thread's end.
pub struct OutputLink {
    permits: Receiver<()>,
    handovers: Sender<Handover>,
    /// On the direct path, the go-ahead for each picture, with the time to show it.
    releases: Option<Receiver<Moment>>,
}

impl OutputLink {
    pub fn send(&self, handover: Handover, cancel: &CancelToken) -> Result<()> {
        cancel.recv(&self.permits).and_then(|()| cancel.send(&self.handovers, handover))
    }

    /// On the direct path, waits for the go-ahead. One that came before a stop holds: its picture counts as shown.
    pub fn release_time(&self, cancel: &CancelToken) -> Result<Option<Moment>> {
        let wait = |releases| cancel.recv(releases).or_else(|stopped| releases.try_recv().map_err(|_| stopped));
        self.releases.as_ref().map(wait).transpose()
    }
}

/// A picture that the render thread can show.
pub enum Showable<B> {
    Frame(AnnotatedFrame<B>),
    /// That of the frame before it.
    SecondField,
    /// The output thread holds it for the window, and waits for the go-ahead.
    Held(Sender<Moment>, Option<Size>),
}

impl<B> Showable<B> {
    pub fn frame_mut(&mut self) -> Option<&mut AnnotatedFrame<B>> {
        if let Self::Frame(frame) = self { Some(frame) } else { None }
    }

    pub fn into_frame(self) -> Option<Frame<B>> {
        if let Self::Frame(annotated) = self { Some(annotated.frame) } else { None }
    }

    pub fn is_second_field(&self) -> bool {
        matches!(self, Self::SecondField)
    }
}

pub enum Arrival<B> {
    Picture(MediaTime, Showable<B>),
    Lost,
}

/// The render thread's end.
pub struct FrameReceiver<B> {
    source: Option<Box<dyn FrameSource<B>>>,
    permits: Option<Sender<()>>,
    is_permit_out: bool,
    handovers: Option<Receiver<Handover>>,
    releases: Option<Sender<Moment>>,
    expected: Option<(PendingFrame, Moment)>,
    recheck_at: Moment,
    end: Option<MediaTime>,
    lost_in_a_row: usize,
}

impl<B> FrameReceiver<B> {
    /// Without a source, the path is direct.
    pub fn new(source: Option<Box<dyn FrameSource<B>>>) -> Self {
        Self {
            source,
            permits: None,
            is_permit_out: false,
            handovers: None,
            releases: None,
            expected: None,
            recheck_at: Moment::ZERO,
            end: None,
            lost_in_a_row: 0,
        }
    }

    /// Call it before the last session's frames are dropped. Every session but a decoder's first begins with a flush.
    pub fn expect_new_session(&mut self) {
        if let Some(source) = self.source.as_mut().filter(|_| self.permits.is_some()) {
            source.expect_flush();
        }
    }

    /// Starts on a new session. Whatever still comes from the old one is not expected.
    pub fn connect(&mut self) -> OutputLink {
        let ((permits, permit_inbox), (handovers, handover_inbox)) = (bounded(1), bounded(1));
        let (releases, release_inbox) = self.source.is_none().then(|| bounded(1)).unzip();
        *self =
            Self { permits: Some(permits), handovers: Some(handover_inbox), releases, ..Self::new(self.source.take()) };
        OutputLink { permits: permit_inbox, handovers, releases: release_inbox }
    }

    /// Lets the output thread send one more handover, unless a frame is on its way already.
    pub fn make_room(&mut self) {
        if let Some(permits) = self.permits.as_ref().filter(|_| self.expected.is_none() && !self.is_permit_out) {
            self.is_permit_out = permits.try_send(()).is_ok();
        }
    }

    pub fn handovers(&self) -> Option<&Receiver<Handover>> {
        self.handovers.as_ref()
    }

    /// Whether the output thread has handed over a picture that has not arrived.
    pub fn is_owed_picture(&self) -> bool {
        self.expected.is_some() || self.handovers.as_ref().is_some_and(|handovers| !handovers.is_empty())
    }

    /// Takes what came from [`Self::handovers`]; `None` if the output thread has gone.
    pub fn accept(&mut self, handover: Option<Handover>, now: Moment, clock: &Clock) {
        self.is_permit_out = false;
        match handover {
            Some(Handover::Picture(pending)) => {
                let due =
                    clock.moment_of(pending.time).filter(|_| !pending.is_slow_to_render).unwrap_or(now + LONGEST_WAIT);
                self.expected = Some((pending, due.clamp(now + SHORTEST_WAIT, now + LONGEST_WAIT)));
                self.recheck_at = now + RECHECK_INTERVAL;
            }
            Some(Handover::End(time)) => self.end = Some(time),
            None => self.handovers = None,
        }
    }

    pub fn deadline(&self) -> Option<Moment> {
        self.expected.as_ref().map(|&(_, deadline)| deadline)
    }

    /// When to call [`Self::collect`] again, if no wake comes before.
    pub fn next_check(&self) -> Option<Moment> {
        self.deadline().map(|deadline| deadline.min(self.recheck_at))
    }

    pub fn awaits_pixels(&self) -> bool {
        self.source.as_ref().is_some_and(|source| source.awaits_pixels())
    }

    pub fn end(&self) -> Option<MediaTime> {
        self.end
    }

    /// The expected picture, if it has come. Frames that are not expected go straight back.
    pub fn collect(&mut self, now: Moment, clock: &Clock) -> Result<Option<Arrival<B>>> {
        if let Some(check_at) = self.next_check()
            && now >= check_at
        {
            self.recheck_at = now + RECHECK_INTERVAL;
            if let Some(source) = &mut self.source {
                source.recheck();
            }
        }
        let mut showable = self
            .releases
            .clone()
            .zip(self.expected.as_ref())
            .map(|(release, (pending, _))| Showable::Held(release, pending.size));
        while let Some(source) = &mut self.source
            && let Some(mut frame) = source.acquire()?
        {
            // The frame's handover was sent before it, but may not have been looked at.
            if let Some(handover) = self.handovers.as_ref().and_then(|handovers| handovers.try_recv().ok()) {
                self.accept(Some(handover), now, clock);
            }
            if let (None, Some((pending, _))) = (&showable, &self.expected)
                && pending.stamp.matches(frame.stamp)
            {
                let metadata = pending.metadata.clone().reconcile(&mut frame.format);
                showable = Some(Showable::Frame(AnnotatedFrame { frame, metadata }));
            }
        }
        let settled = self.expected.take_if(|(_, deadline)| showable.is_some() || now >= *deadline);
        if settled.is_some() {
            self.lost_in_a_row = if showable.is_some() { 0 } else { self.lost_in_a_row + 1 };
        }
        if self.lost_in_a_row > MAX_LOST_IN_A_ROW {
            return Err(ErrorKind::Decoder.because("the decoder's pictures do not arrive"));
        }
        Ok(settled.map(|(pending, _)| showable.map_or(Arrival::Lost, |it| Arrival::Picture(pending.time, it))))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_go_ahead_outlasts_a_stop() {
        let (mut receiver, cancel, now) =
            (FrameReceiver::<()>::new(None), CancelToken::default(), Moment::at(Span::ZERO));
        let link = receiver.connect();
        receiver.releases.as_ref().unwrap().send(now).unwrap();
        cancel.trigger();
        assert_eq!(link.release_time(&cancel).unwrap(), Some(now));
        assert_eq!(link.release_time(&cancel).unwrap_err().kind(), ErrorKind::Interrupted);
    }
}
