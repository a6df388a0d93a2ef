//! libavformat's demuxers and libavcodec's decoders, as the player's traits.
//!
//! This crate is internal: it serves the project's back ends and its simulator, and may change in any release.

mod audio;
mod caption_data;
mod catalogue;
mod closed_captions;
mod components;
mod container;
mod context;
mod convert;
mod decoded;
mod demuxer;
mod dvd_subtitles;
mod h264_headers;
mod input;
mod log;
mod pages;
mod raw_bytes;
mod segments;
mod still_colour;
mod stills;
mod threaded;
mod tracks;
mod video;

pub use audio::{AudioDecoder, AudioDecoders};
pub use catalogue::catalogue_of;
pub use components::app_decodes;
pub use container::AvContainer;
pub use convert::{Converter, PackedFormat, PackedTarget};
pub use decoded::Decoded;
pub use demuxer::{Demuxers, FfmpegDemuxer};
pub use input::Trust;
pub use pages::PageDecoders;
pub use stills::StillReader;
pub use threaded::{PictureSink, ThreadedDecoder};
pub use video::{PictureAllocator, PictureMemory, SoftwareDecoder};

/// The version of libavcodec in use.
pub fn version() -> String {
    let [_, major, minor, micro] = ffmpeg_next::codec::version().to_be_bytes();
    format!("libavcodec {major}.{minor}.{micro}")
}
