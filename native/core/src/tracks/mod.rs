//! What a file holds, and which of its tracks play.

mod choice;
mod description;
pub(crate) mod language;
pub(crate) mod language_name;

pub use choice::{TrackChoice, TrackWish, TrackWishes};
pub(crate) use choice::{choose_audio, choose_subtitles, choose_video};
pub use description::{Chapter, Description, Quality, TrackFlags};
#[doc(hidden)]
pub use language::is_same_language;
