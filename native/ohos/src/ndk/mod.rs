//! One safe owner per NDK object. All calls into the NDK are here.

mod audio_codec;
mod audio_renderer;
mod audio_routing;
mod av_buffer;
mod buffer;
mod callbacks;
mod codec;
mod consumer;
mod demuxer;
mod display;
#[cfg(feature = "ffmpeg")]
mod fonts;
mod format;
mod hdr_metadata;
mod network;
mod ports;
#[cfg(feature = "ffmpeg")]
mod producer;
mod release_gate;
mod shared;
mod trace;
mod vsync;
mod window;

pub use audio_codec::{AudioCodec, AudioEvent, has_audio_decoder};
pub use audio_renderer::AudioRenderer;
pub use audio_routing::output_channels;
pub use av_buffer::AvBuffer;
pub use buffer::NativeBuffer;
pub use codec::{Codec, CodecEvent, Output, OutputBuffer, has_hardware_decoder, software_decoder};
pub use consumer::{Acquired, ConsumerSurface};
pub use demuxer::{DataSource, Demuxer, Sample};
pub use display::is_hdr_display;
#[cfg(feature = "ffmpeg")]
pub use fonts::font_config;
pub use format::{Format, FormatRef, Key};
pub use hdr_metadata::HdrMetadata;
pub use network::network;
use ohos_media_sys::averrors::OH_AVErrCode;
#[cfg(feature = "ffmpeg")]
pub use producer::{Dequeued, Producer};
pub use shared::SharedBuffer;
pub use trace::{TraceSlice, plot};
pub use vsync::NativeVsync;
pub use window::Window;
use zeroplay_core::{Error, ErrorKind, Result};

/// The system's libraries start threads, so they must stay loaded.
const RTLD_NODELETE: i32 = 0x1000;

/// The API level of the system that is running.
pub fn api_level() -> i32 {
    // SAFETY: the call takes nothing and only reads a system parameter.
    unsafe { ohos_deviceinfo_sys::OH_GetSdkApiVersion() }
}

/// For the media libraries' result codes.
fn check_media(code: OH_AVErrCode, kind: ErrorKind, call: &str) -> Result<()> {
    match code {
        OH_AVErrCode::AV_ERR_OK => Ok(()),
        _ => Err(kind.because(format!("{call} failed with {}", media_error_name(code)))),
    }
}

fn media_error_name(code: OH_AVErrCode) -> String {
    let names = [
        "no error",
        "no memory",
        "operation not permitted",
        "invalid value",
        "I/O error",
        "timeout",
        "unknown error",
        "service died",
        "invalid state",
        "unsupported",
        "bad input data",
        "unsupported format",
    ];
    names.get(code.0 as usize).map_or_else(|| format!("error {}", code.0), |name| format!("error {} ({name})", code.0))
}

/// For the graphics libraries' result codes.
fn check_graphics(code: i32, call: &str) -> Result<()> {
    if code == 0 { Ok(()) } else { Err(ErrorKind::Graphics.because(format!("{call} failed with error {code}"))) }
}

fn returned_null(kind: ErrorKind, call: &str) -> Error {
    kind.because(format!("{call} returned nothing"))
}
