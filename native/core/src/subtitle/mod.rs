//! Text subtitles: SRT, WebVTT and ASS, from files and from inside MP4 and Matroska.

mod ass;
mod brace_tags;
mod css_colour;
mod cue;
pub mod embedded;
mod encoding;
mod encoding_hint;
mod entity;
mod file;
mod list;
mod lrc;
mod markup;
mod matroska;
mod microdvd;
mod mp4;
mod pgs_file;
mod right_to_left;
mod sami;
mod sequence;
#[doc(hidden)]
pub mod sidecar;
mod sidecar_tags;
mod sink;
#[cfg(test)]
mod tests;
mod text_decoder;
mod timed_text;
mod timestamp;
mod ttml;
mod ttml_style;
mod ttml_time;
mod vobsub_file;
mod xml;

pub use cue::{Cue, Place, Style, USUAL_SIZE};
pub use file::ReadOptions;
pub use list::Subtitles;
pub(crate) use text_decoder::TextDecoder;
