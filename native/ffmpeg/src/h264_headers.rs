//! Opens an MP4 without decoding a picture.
//!
//! To learn an H.264 track's format, libavformat's probe decodes its first picture, on one thread. That
//! is a key frame, and takes a third of a second at 4K. The picture's headers tell the same.

use std::ffi::{CStr, c_int};
use std::io::{Read, Seek, SeekFrom};

use ffmpeg_next::codec::{self, Id};
use ffmpeg_next::format::context::Input;
use ffmpeg_next::{Dictionary, Packet, StreamMut, ffi};
use zeroplay_core::container::Container;
use zeroplay_core::limits;

use crate::input;

/// `None` if the file needs the full probe, or will not open at all.
pub fn open_mp4<R: Read + Seek + Send + 'static>(new_reader: impl Fn() -> R) -> Option<Input> {
    let mut options = Dictionary::new();
    options.set("codec_whitelist", &decoders_but_h264());
    let mut input = input::from_reader_with(new_reader(), "mp4", Some(Container::Mp4), options).ok()?;
    for mut stream in input.streams_mut().filter(|stream| stream.parameters().id() == Id::H264) {
        read_headers(&mut stream, new_reader())?;
    }
    Some(input)
}

fn decoders_but_h264() -> String {
    let mut place = std::ptr::null_mut();
    // SAFETY: codecs are static descriptions, each with a name.
    let names = std::iter::from_fn(|| unsafe {
        ffi::av_codec_iterate(&raw mut place).as_ref().map(|codec| (codec.id, CStr::from_ptr(codec.name)))
    });
    let others = names.filter(|&(id, _)| id != ffi::AVCodecID::AV_CODEC_ID_H264);
    others.map(|(_, name)| name.to_string_lossy()).collect::<Vec<_>>().join(",")
}

/// A decoder takes in the headers before it asks for a picture's memory, and stops when that is denied.
fn read_headers(stream: &mut StreamMut, file: impl Read + Seek) -> Option<()> {
    extern "C" fn deny(_: *mut ffi::AVCodecContext, _: *mut ffi::AVFrame, _: c_int) -> c_int {
        ffi::AVERROR_EXIT
    }
    // The demuxer works out how far pictures are reordered from the table of samples. Fragments have none.
    if stream.frames() <= 0 {
        return None;
    }
    let sample = first_sample(stream, file)?;
    let mut context = codec::Context::from_parameters(stream.parameters()).ok()?;
    // SAFETY: the context is not open yet.
    unsafe {
        let raw = &mut *context.as_mut_ptr();
        (raw.thread_count, raw.max_pixels) = (1, limits::PICTURE_PIXELS as i64);
        raw.get_buffer2 = Some(deny);
    }
    let mut decoder = context.decoder().video().ok()?;
    let _ = decoder.send_packet(&Packet::copy(&sample));
    if decoder.format() == ffmpeg_next::format::Pixel::None {
        return None;
    }
    // SAFETY: the stream has parameters, which nothing else is using, and the context is open.
    (unsafe { ffi::avcodec_parameters_from_context((*stream.as_mut_ptr()).codecpar, decoder.as_ptr()) } >= 0)
        .then_some(())
}

fn first_sample(stream: &mut StreamMut, mut file: impl Read + Seek) -> Option<Vec<u8>> {
    // SAFETY: the entry is the stream's, and is copied before the next call on that.
    let entry = unsafe { ffi::avformat_index_get_entry(stream.as_mut_ptr(), 0).as_ref().copied() }?;
    let size = usize::try_from(entry.size()).ok().filter(|&size| size <= limits::PACKET_BYTES)?;
    let mut sample = Vec::new();
    file.seek(SeekFrom::Start(entry.pos.try_into().ok()?)).ok()?;
    file.take(size as u64).read_to_end(&mut sample).ok().map(|_| sample)
}
