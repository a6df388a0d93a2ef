//! What a file's outermost structure says about it.
//!
//! Demuxers end a cut-off file as if it were whole, and OpenHarmony's gives no reason when it
//! refuses one. Reading a few headers tells "damaged" from "not supported" on every platform.

mod bytes;
mod inspect;
mod kind;
pub(crate) mod matroska;
pub(crate) mod matroska_blocks;
mod matroska_index;
pub(crate) mod mp4;
mod walk;

#[doc(hidden)]
pub use bytes::Bytes;
#[doc(hidden)]
pub use inspect::{SIGNATURE_BYTES, encrypted};
pub use inspect::{has_hole, unopenable};
pub use kind::Container;
#[doc(hidden)]
pub use matroska_index::SubtitleIndex;
