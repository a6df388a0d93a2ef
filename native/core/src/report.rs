//! What the other threads tell the control thread.

use crossbeam_channel::{Sender, TrySendError};

use crate::Error;
use crate::audio::Notice;
use crate::demux::DemuxEvent;
use crate::effects::Smooth;
use crate::geometry::Size;
use crate::subtitle::Cue;
use crate::time::MediaTime;

/// Tells one decode session, audio chain or demux thread from those before it, whose reports may still arrive.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Serial(pub u64);

pub enum Report {
    Session(Serial, SessionReport),
    Audio(Serial, AudioReport),
    Demux(Serial, DemuxEvent),
    /// The video's status or the audio's end has changed in the shared state.
    StatusChanged,
    VideoSize(Size),
    Cues(Vec<Cue>),
    /// Why the rest of the subtitle track cannot be read.
    BadSubtitles(Error),
    SubtitleNotice(Error),
    AudioOutput(Notice),
    Smooth(Smooth, Error),
    NoFilter(Error),
    RendererFailed(Error),
    /// The render thread has let go of the decoder's frames.
    ReceiverFailed(Error),
}

pub enum SessionReport {
    /// A picture has gone up out of the clock's turn, and the clock is to stand at this time.
    Landed(MediaTime),
    /// The first picture, or that of a step, has been drawn.
    Shown,
    /// The track has ended before it gave a picture.
    NoPicture,
    /// Decoding goes on at the keyframe with this time, after a bad stretch.
    FoundKeyframe(MediaTime),
    /// The keyframe with this time gave its first picture only after the target.
    Overshot(MediaTime),
    /// The input has skipped ahead to a keyframe, and the decoder needs a flush to follow.
    Skipped,
    /// The file can be read no further. What came before still plays.
    CutShort(Error),
    /// Some of the data was bad, and was skipped or patched up.
    Damaged,
    /// The direct path cannot show this track, and the others can.
    NeedsShaders(Error),
    /// No decoder and no path would help.
    Unplayable(Error),
    Failed(Error),
}

pub enum AudioReport {
    /// The decoder has begun to wait for a slow source, or has stopped waiting.
    Underrun(bool),
    CutShort(Error),
    /// The track cannot be decoded, and the chain is over.
    Failed(Error),
    /// The chain keeps trying to get another output.
    OutputFailed(Error),
}

#[derive(Clone)]
pub struct Reporter(pub Sender<Report>);

impl Reporter {
    pub fn report(&self, report: Report) {
        // The control thread may be waiting for the sender, so this must not block.
        if let Err(TrySendError::Full(_)) = self.0.try_send(report) {
            tracing::error!("the control thread is not taking reports");
        }
    }

    /// For a report that comes often, and that the next of its kind makes obsolete.
    pub fn report_unless_busy(&self, report: Report) {
        if self.0.is_empty() {
            self.report(report);
        }
    }
}
