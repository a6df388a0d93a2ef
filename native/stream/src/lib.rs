//! HLS and DASH, as a demuxer for both back ends.
//!
//! ```text
//! hls or dash Index -> Download (a thread for each segment) -> the back end's SegmentFormats -> RenditionReader
//!                         ^                                                                         | Timeline
//!                         +---------------- abr: which variant next <---------------------- StreamDemuxer
//! ```
//!
//! This crate is internal: it serves the project's back ends, and may change in any release.

#![forbid(unsafe_code)]

mod abr;
mod adaptation;
mod catalogue;
mod codecs;
mod dash;
mod decrypt;
mod demuxer;
mod download;
mod drm;
mod formats;
mod fuzzing;
mod hls;
mod loader;
mod manifest;
mod reader;
mod segment_packets;
mod text;
mod throughput;
mod timeline;
mod variants;

pub use demuxer::open;
pub use download::SegmentBytes;
pub use formats::{OpenSegment, SegmentFormats};
pub use fuzzing::parse_as_everything;
