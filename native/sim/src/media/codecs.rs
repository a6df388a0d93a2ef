//! MIME types, and which of them the device decodes.

use std::ffi::c_char;
use std::sync::{Arc, LazyLock};

use zeroplay_desktop::ffmpeg::SoftwareDecoder;

use super::format::c_string;
use crate::audit::{export, profile};
use crate::handles::{self, Handle, Object};

/// FFmpeg's name, and the platform's. Any other codec is `video/` or `audio/` and FFmpeg's name.
const MIME_TYPES: [(&str, &str); 11] = [
    ("h264", "video/avc"),
    ("mpeg4", "video/mp4v-es"),
    ("mpeg2video", "video/mpeg2"),
    ("mpeg1video", "video/mpeg"),
    ("mjpeg", "image/jpeg"),
    ("png", "image/png"),
    ("bmp", "image/bmp"),
    ("aac", "audio/mp4a-latm"),
    ("mp3", "audio/mpeg"),
    ("mp2", "audio/mpeg"),
    ("subrip", "application/x-subrip"),
];

pub fn mime_type(codec: &str, family: &str) -> String {
    let known = MIME_TYPES.iter().find(|(name, _)| *name == codec);
    known.map_or_else(|| format!("{family}/{codec}"), |(_, mime)| (*mime).to_owned())
}

/// FFmpeg's name for the codec, if this device has a video decoder for it.
pub fn decoder_for(mime: &str) -> Option<String> {
    let subtype = mime.strip_prefix("video/")?;
    let codec = MIME_TYPES.iter().find(|(_, known)| *known == mime).map_or(subtype, |(name, _)| name);
    let is_listed = profile().decoders.as_ref().is_none_or(|names| names.iter().any(|name| name == codec));
    (is_listed && SoftwareDecoder::exists(codec)).then(|| codec.to_owned())
}

/// FFmpeg's name for the codec, if this device has an audio decoder for it. None has one for Opus.
pub fn audio_decoder_for(mime: &str) -> Option<&'static str> {
    let since =
        [("aac", 0), ("mp3", 0), ("flac", 0), ("vorbis", 0), ("ac3", 22), ("alac", 22), ("dts", 23), ("truehd", 23)];
    let is_it = |&(codec, level): &(&str, i32)| mime_type(codec, "audio") == mime && profile().api_level >= level;
    since.into_iter().find(is_it).map(|(codec, _)| codec)
}

struct Capability;

impl Object for Capability {
    const KIND: &str = "OH_AVCapability";
}

export! {
    fn OH_AVCodec_GetCapability(mime: *const c_char, is_encoder: bool) -> Handle {
        static CAPABILITY: LazyLock<(Arc<Capability>, Handle)> = LazyLock::new(|| {
            let capability = Arc::new(Capability);
            let handle = handles::lend(&capability);
            (capability, handle)
        });
        // SAFETY: the header asks for a C string.
        let mime = unsafe { c_string(mime) }?.to_string_lossy();
        Ok(if (decoder_for(&mime).is_some() || audio_decoder_for(&mime).is_some()) && !is_encoder { CAPABILITY.1 } else { Handle::NULL })
    }
}
