//! What an output pulls from. It never waits for the decoder.
//!
//! When sound is late, silence goes out and the sound that it stood in for is skipped. So the
//! number of frames pulled always tells the place in the media.

use std::sync::Arc;

use crossbeam_channel::{Receiver, Sender, bounded};
use parking_lot::Mutex;

use super::{RATE, Stereo};
use crate::Error;
use crate::signal::Waker;

/// The frames in one chunk: 10 ms.
pub const CHUNK: usize = RATE as usize / 100;
/// Silence before the sound, during which the output's delay is measured.
pub const LEAD_IN: i64 = RATE as i64 / 20;
/// The most that the gain changes from frame to frame, lest it click.
const GAIN_STEP: f32 = 1.0 / 240.0;
/// The position is read at every pull for this long after a start, and then at intervals.
const SETTLING: i64 = RATE as i64 / 2;
const READING_INTERVAL: i64 = RATE as i64 / 5;

pub type Chunk = Vec<Stereo>;

/// What the system says about an output.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Notice {
    /// Another app, or a call, has taken the sound.
    Interrupted,
    MayResume,
    /// The headphones are gone, and the sound would come from the loudspeaker.
    Unplugged,
    Rerouted,
    Failed(Error),
}

#[derive(Default)]
struct Flow {
    chunks: Option<Receiver<Chunk>>,
    current: std::vec::IntoIter<Stereo>,
    pulled: i64,
    /// Frames to skip, because their time has passed.
    owed: i64,
    gain: f32,
    wanted_gain: f32,
}

impl Flow {
    fn next(&mut self) -> Option<Stereo> {
        loop {
            match self.current.next() {
                Some(_) if self.owed > 0 => self.owed -= 1,
                Some(frame) => return Some(frame),
                None => self.current = self.chunks.as_ref()?.try_recv().ok()?.into_iter(),
            }
        }
    }
}

#[derive(Clone)]
pub struct Feed {
    flow: Arc<Mutex<Flow>>,
    notices: Sender<Notice>,
    waker: Waker,
}

impl Feed {
    /// `waker` is woken when the output's position is worth reading.
    pub(crate) fn new(waker: Waker) -> (Self, Receiver<Notice>) {
        let (notices, inbox) = bounded(16);
        (Self { flow: Arc::new(Mutex::new(Flow { wanted_gain: 1.0, ..Flow::default() })), notices, waker }, inbox)
    }

    pub fn fill(&self, frames: &mut [Stereo]) {
        let mut flow = self.flow.lock();
        let before = flow.pulled;
        flow.pulled += frames.len() as i64;
        frames.fill([0.0; 2]);
        let lead_in = ((LEAD_IN - before).max(0) as usize).min(frames.len());
        let mut left = frames.len() - lead_in;
        for frame in &mut frames[lead_in..] {
            let Some(sound) = flow.next() else { break };
            flow.gain += (flow.wanted_gain - flow.gain).clamp(-GAIN_STEP, GAIN_STEP);
            *frame = sound.map(|level| (level * flow.gain).clamp(-1.0, 1.0));
            left -= 1;
        }
        flow.owed += left as i64;
        if before < SETTLING || before / READING_INTERVAL != flow.pulled / READING_INTERVAL {
            self.waker.wake();
        }
    }

    /// It never blocks, so callbacks may use it.
    pub fn notify(&self, notice: Notice) {
        let _ = self.notices.try_send(notice);
    }

    /// Starts afresh on `chunks`, less their first `skipped` frames.
    pub(crate) fn load(&self, chunks: Option<Receiver<Chunk>>, skipped: i64) {
        let mut flow = self.flow.lock();
        *flow = Flow { chunks, owed: skipped, wanted_gain: flow.wanted_gain, ..Flow::default() };
    }

    pub(crate) fn set_gain(&self, gain: f32) {
        self.flow.lock().wanted_gain = gain;
    }

    pub(crate) fn pulled(&self) -> i64 {
        self.flow.lock().pulled
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn late_sound_is_skipped_so_that_what_follows_is_in_its_place() {
        let ((feed, _), (chunks, inbox)) = (Feed::new(Waker::new().0), bounded(4));
        feed.load(Some(inbox), 0);
        let mut frames = vec![[1.0; 2]; LEAD_IN as usize + 100];
        feed.fill(&mut frames);
        assert!(frames.iter().all(|&frame| frame == [0.0; 2]));
        chunks.send((0..CHUNK).map(|it| [it as f32 / 1e3; 2]).collect()).unwrap();
        feed.fill(&mut frames[..301]);
        assert_eq!(frames[300], [0.4; 2]);
    }
}
