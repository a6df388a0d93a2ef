//! Everything that touches FFmpeg. The simulator builds its demuxer and decoders on the public part.

mod codec;
mod decoded;
mod demuxer;
mod framer;
mod planar;
mod tracks;

use std::sync::Once;

pub use codec::{CodecSetup, SoftwareDecoder};
pub use decoded::Decoded;
pub use demuxer::FileDemuxer;
pub(crate) use framer::Framer;
pub(crate) use planar::Planar;

fn initialise() {
    static ONCE: Once = Once::new();
    // FFmpeg's own log would put a file's text on the terminal unescaped. We report what matters.
    ONCE.call_once(|| ffmpeg_next::log::set_level(ffmpeg_next::log::Level::Quiet));
}

/// The version of libavcodec in use.
pub fn version() -> String {
    let [_, major, minor, micro] = ffmpeg_next::codec::version().to_be_bytes();
    format!("libavcodec {major}.{minor}.{micro}")
}
