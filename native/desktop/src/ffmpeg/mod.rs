//! Everything that touches FFmpeg. The simulator builds its demuxer and decoders on the public part.

mod audio;
mod codec;
mod decoded;
mod demuxer;
mod framer;
mod input;
mod planar;
mod tracks;

use std::sync::Once;

pub use audio::AudioDecoder;
pub(crate) use audio::AudioTrack;
pub use codec::{CodecSetup, SoftwareDecoder};
pub use decoded::Decoded;
pub use demuxer::FileDemuxer;
pub(crate) use framer::Framer;
pub(crate) use planar::Planar;

fn initialise() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        // Without this, FFmpeg's own error codes have no text.
        ffmpeg_next::error::register_all();
        // FFmpeg's own log would put a file's text on the terminal unescaped. We report what matters.
        ffmpeg_next::log::set_level(ffmpeg_next::log::Level::Quiet);
    });
}

/// The version of libavcodec in use.
pub fn version() -> String {
    let [_, major, minor, micro] = ffmpeg_next::codec::version().to_be_bytes();
    format!("libavcodec {major}.{minor}.{micro}")
}
