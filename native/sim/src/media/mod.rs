//! The media libraries: formats, buffers, the demuxer and the decoders.

mod annex_b;
mod audio_codec;
mod av_buffer;
mod codecs;
mod decoder;
mod demuxer;
mod engine;
mod format;
mod keys;
mod origin;
mod output;
mod source;

pub use decoder::decoder_frame_rates;
pub use format::c_string;
pub use keys::optional_symbol;

const OK: i32 = 0;
const ERR_NO_MEMORY: i32 = 1;
const ERR_OPERATE_NOT_PERMIT: i32 = 2;
const ERR_INVALID_VAL: i32 = 3;
const ERR_UNKNOWN: i32 = 6;
const ERR_SERVICE_DIED: i32 = 7;
const ERR_INVALID_STATE: i32 = 8;
const ERR_UNSUPPORT: i32 = 9;

const FLAG_EOS: u32 = 1;
const FLAG_SYNC: u32 = 2;
const FLAG_INCOMPLETE: u32 = 4;
const FLAG_CODEC_DATA: u32 = 8;
const FLAG_DISCARD: u32 = 16;
