//! All that libavformat has found in a file: its tracks' flags and parameters, and its chapters.

use std::sync::Arc;

use ffmpeg_next::format::context::Input;
use ffmpeg_next::format::stream::Disposition;
use ffmpeg_next::media::Type;
use ffmpeg_next::{Rescale, Stream, ffi};
use parking_lot::Mutex;
use zeroplay_core::backend::{Catalogue, CodecParameters};
use zeroplay_core::media::{Packet, Track, TrackKind};
use zeroplay_core::time::Span;
use zeroplay_core::tracks::{Chapter, TrackFlags};

use crate::container::{AvContainer, MICROSECONDS};
use crate::context::StreamParameters;
use crate::tracks;

/// A video track this short, in a file that is much longer, is a still picture.
const LONGEST_STILL: Span = Span::from_millis(250);
/// How font files begin. The types that attachments claim to have are often wrong.
const FONT_SIGNATURES: [&[u8]; 5] = [b"\0\x01\0\0", b"OTTO", b"ttcf", b"true", b"wOFF"];

pub fn catalogue_of(container: &AvContainer) -> Catalogue {
    let mut catalogue = Catalogue { is_multitrack: true, ..Catalogue::default() };
    let description = &mut catalogue.description;
    description.info = container.describe();
    let mut fonts = Vec::new();
    for (stream, track) in container.input().streams().zip(&description.info.tracks) {
        description.titles.extend(tracks::tag(&stream, c"title").map(|title| (track.index, title)));
        description.flags.insert(track.index, flags_of(container.input(), &stream, description.info.duration));
        if stream.parameters().medium() == Type::Attachment {
            let file = container.config(track.index);
            fonts.extend(FONT_SIGNATURES.iter().any(|start| file.starts_with(start)).then(|| file.into()));
        } else {
            catalogue.codecs.insert(track.index, codec_of(container, &stream, track));
        }
    }
    catalogue.fonts = fonts.into();
    for chapter in container.input().chapters() {
        // SAFETY: the chapter is alive, and so is its dictionary.
        let title = unsafe { tracks::dictionary_value((*chapter.as_ptr()).metadata, c"title") };
        let start = container.media_time(chapter.start(), chapter.time_base());
        description.chapters.push(Chapter::new(start, title.unwrap_or_default()));
    }
    catalogue
}

fn codec_of(container: &AvContainer, stream: &Stream, track: &Track) -> CodecParameters {
    // SAFETY: an open input's streams each have their parameters.
    let raw = unsafe { &*(*stream.as_ptr()).codecpar };
    let is_picture = matches!(track.kind, TrackKind::Video(_) | TrackKind::Image);
    CodecParameters {
        name: track.codec.clone(),
        config: container.config(track.index),
        bit_rate: raw.bit_rate,
        video: is_picture.then(|| tracks::video_format(stream, raw)),
        pixel_format: is_picture.then(|| tracks::pixel_format(raw.format)).flatten(),
        has_container_aspect: tracks::container_pixel_aspect(stream).is_some(),
        container_crop: None,
        cover: cover_of(stream),
        sample_rate: raw.sample_rate.unsigned_abs(),
        channels: raw.ch_layout.nb_channels.unsigned_abs(),
        channel_mask: container.channel_layout(track.index).unwrap_or(0),
        block_align: raw.block_align,
        is_provisional: false,
        prefers_software: None,
        private: Some(Arc::new(StreamParameters(Mutex::new(stream.parameters().clone())))),
    }
}

fn cover_of(stream: &Stream) -> Option<Packet> {
    // SAFETY: the stream is alive, and its attached picture is empty or holds that many bytes.
    let data = unsafe {
        let picture = &(*stream.as_ptr()).attached_pic;
        (!picture.data.is_null()).then(|| std::slice::from_raw_parts(picture.data, picture.size as usize).to_vec())
    };
    Some(Packet { data: data?, is_key: true, ..Packet::default() })
}

fn flags_of(input: &Input, stream: &Stream, file_duration: Option<Span>) -> TrackFlags {
    let has = |flag| stream.disposition().intersects(flag);
    let is_long_file = file_duration.is_some_and(|duration| duration > LONGEST_STILL * 4.0);
    let mut flags = TrackFlags::default();
    flags.is_default = has(Disposition::DEFAULT);
    flags.is_forced = has(Disposition::FORCED);
    flags.is_commentary = has(Disposition::COMMENT | Disposition::VISUAL_IMPAIRED);
    flags.is_still = is_long_file && duration_of(stream).is_some_and(|duration| duration < LONGEST_STILL);
    flags.programme = programme_of(input, stream);
    flags
}

/// Matroska has a track's length only in a tag, as hours, minutes and seconds.
fn duration_of(stream: &Stream) -> Option<Span> {
    let Some(text) = tracks::tag(stream, c"DURATION") else {
        return (stream.duration() > 0)
            .then(|| Span::from_micros(stream.duration().rescale(stream.time_base(), MICROSECONDS)));
    };
    let seconds = text.split(':').try_fold(0.0, |sum, part| Some(sum * 60.0 + part.parse::<f64>().ok()?))?;
    Some(Span::from_seconds(seconds))
}

/// `None` for a track that is in no programme, or in several.
fn programme_of(input: &Input, stream: &Stream) -> Option<u32> {
    // SAFETY: the context is open, and `after` is null or one of its programmes.
    let next = |after: *mut ffi::AVProgram| unsafe {
        ffi::av_find_program_from_stream(input.as_ptr().cast_mut(), after, stream.index() as i32)
    };
    let first = next(std::ptr::null_mut());
    // SAFETY: the programme is the context's.
    let number = unsafe { first.as_ref() }?.id.unsigned_abs();
    next(first).is_null().then_some(number)
}
