//! Subtitles as pixels.
//!
//! ```text
//! subtitle thread:  list -> Layer (libass, or a picture decoder), one for each track -> Painter -> Atlas
//! render thread:    asks for the times of its frames ahead, and draws whichever atlas is there in time
//! ```

mod cue_painter;
mod handle;
mod layer;
mod layout;
mod pages;
mod painter;
mod pictures;
mod plain;
mod schedule;
mod text;
mod window;
mod wrapping;

pub use cue_painter::CuePainter;
pub use handle::SubtitleThread;
pub use layer::{SubtitleBackend, Track};
pub use layout::{Layout, SubtitleArea};
pub use schedule::{Lookup, WANTED_TIMES};
pub use window::SubtitleWindow;
