//! What the player tells its user.

use super::State;
use crate::Error;
use crate::effects::Smooth;
use crate::geometry::Size;
use crate::render_path::RenderPath;
use crate::subtitle::Cue;

#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Event {
    State(State),
    /// The first picture after an open, a seek or a step is on screen. Music sends it as soon as it is in place.
    Shown,
    /// The upright picture's size, in square pixels, is new.
    VideoSize(Size),
    /// The path has changed. With a reason, the player chose it because the one before failed.
    Path {
        path: RenderPath,
        reason: Option<Error>,
    },
    /// The new path cannot take over the window, so the player has let go of it. Attach a new one.
    WindowNeeded,
    /// These subtitles are showing now, in place of any before.
    Cues(Vec<Cue>),
    /// Why the subtitles that the player draws lack some letters, or have ended. The film goes on.
    SubtitleNotice(Error),
    /// Why the picture goes on without its sound.
    NoSound(Error),
    /// The audio track that would have been chosen cannot be decoded, so this one plays.
    OtherAudioTrack {
        track: u32,
        reason: Error,
    },
    /// Why a software decoder has taken over from the one before.
    SoftwareDecoder(Error),
    /// A part of the file cannot be read, and the rest plays on.
    Damaged(Error),
    /// The mode of smooth motion in use is now this one, which is less than the one asked for.
    Smooth {
        mode: Smooth,
        reason: Error,
    },
    /// Why the picture goes on without its filter. If a kernel did not build, this has the compiler's log.
    NoFilter(Error),
    /// Why the state is about to be [`State::Failed`].
    Failed(Error),
}
