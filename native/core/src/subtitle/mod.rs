//! Subtitles: reading them from files and from tracks, and drawing them.

mod appearance;
mod ass;
mod ass_tags;
mod brace_tags;
mod css_colour;
mod cue;
pub(crate) mod drawing;
pub mod embedded;
mod encoding;
mod encoding_hint;
mod entity;
pub(crate) mod event;
mod file;
mod list;
mod lrc;
mod markup;
mod matroska;
mod microdvd;
mod mp4;
pub(crate) mod packets;
mod pgs_file;
mod revisions;
mod right_to_left;
mod sami;
mod sequence;
#[doc(hidden)]
pub mod sidecar;
mod sidecar_tags;
mod sink;
#[cfg(test)]
mod tests;
mod timed_text;
mod timeline;
mod timestamp;
mod track_decoder;
mod ttml;
mod ttml_style;
mod ttml_time;
mod vobsub_file;

pub(crate) use appearance::Slot;
pub use appearance::{AssOverride, Border, SubtitleStyle};
pub use cue::{Cue, Place, Style, USUAL_SIZE};
#[doc(hidden)]
pub use drawing::CuePainter;
pub use drawing::SubtitleArea;
pub use file::ReadOptions;
pub use list::Subtitles;
#[doc(hidden)]
pub use timed_text::{RawCue, raw_cues};
pub(crate) use track_decoder::TrackDecoder;
