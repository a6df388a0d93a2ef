//! Everything that touches FFmpeg. The simulator builds its demuxer and decoders on the public part.

mod audio;
mod codec;
mod decoded;
mod demuxer;
mod framer;
mod h264_headers;
mod input;
mod log;
mod planar;
mod tracks;

use std::sync::Once;

pub use audio::AudioDecoder;
pub(crate) use audio::AudioTrack;
pub use codec::{CodecSetup, SoftwareDecoder};
pub use decoded::Decoded;
pub use demuxer::FileDemuxer;
pub(crate) use framer::Framer;
pub use input::Trust;
pub(crate) use planar::Planar;

fn initialise() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        // Without this, FFmpeg's own error codes have no text.
        ffmpeg_next::error::register_all();
        log::capture();
    });
}

/// The version of libavcodec in use.
pub fn version() -> String {
    let [_, major, minor, micro] = ffmpeg_next::codec::version().to_be_bytes();
    format!("libavcodec {major}.{minor}.{micro}")
}
