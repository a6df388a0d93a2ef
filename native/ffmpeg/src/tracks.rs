//! libavformat's streams in the player's terms.

use std::ffi::{CStr, c_int};

use ffmpeg_next::format::context::Input;
use ffmpeg_next::format::stream::Disposition;
use ffmpeg_next::packet::side_data;
use ffmpeg_next::{Rational, Stream, ffi};
use zeroplay_core::backend::PixelFormat;
use zeroplay_core::colour::{self, ColourTags, Range, Siting};
use zeroplay_core::geometry::{Orientation, Size};
use zeroplay_core::media::{Track, TrackKind, VideoFormat};

pub fn describe(input: &Input, stream: &Stream) -> Track {
    // SAFETY: an open input's streams each have their parameters.
    let parameters = unsafe { &*(*stream.as_ptr()).codecpar };
    let format = input.format();
    let is_still = stream.disposition().contains(Disposition::ATTACHED_PIC)
        || format.name() == "image2"
        || format.name().ends_with("_pipe");
    let kind = match parameters.codec_type {
        ffi::AVMediaType::AVMEDIA_TYPE_VIDEO if is_still => TrackKind::Image,
        ffi::AVMediaType::AVMEDIA_TYPE_VIDEO => TrackKind::Video(video_format(stream, parameters)),
        ffi::AVMediaType::AVMEDIA_TYPE_AUDIO => TrackKind::Audio {
            sample_rate: parameters.sample_rate.unsigned_abs(),
            channels: parameters.ch_layout.nb_channels.unsigned_abs(),
        },
        ffi::AVMediaType::AVMEDIA_TYPE_SUBTITLE => TrackKind::Subtitle,
        _ if subtitles_in_mp4(parameters).is_some() => TrackKind::Subtitle,
        _ => TrackKind::Other,
    };
    let language = tag(stream, c"language").filter(|language| language != "und");
    Track { index: stream.index() as u32, codec: codec_name(parameters), language, kind }
}

/// libavformat delivers the samples of these, but takes them for data.
fn subtitles_in_mp4(parameters: &ffi::AVCodecParameters) -> Option<&'static str> {
    match &parameters.codec_tag.to_le_bytes() {
        b"wvtt" => Some("webvtt"),
        b"stpp" => Some("ttml"),
        _ => None,
    }
}

pub fn codec_name(parameters: &ffi::AVCodecParameters) -> String {
    if let Some(name) = subtitles_in_mp4(parameters) {
        return name.to_owned();
    }
    if parameters.codec_id == ffi::AVCodecID::AV_CODEC_ID_NONE {
        return format!("unknown ({})", parameters.codec_tag.to_le_bytes().escape_ascii());
    }
    // SAFETY: the name is a static string for any id.
    unsafe { CStr::from_ptr(ffi::avcodec_get_name(parameters.codec_id)) }.to_string_lossy().into_owned()
}

pub fn tag(stream: &Stream, name: &CStr) -> Option<String> {
    // SAFETY: the stream is alive, and so is its dictionary.
    unsafe { dictionary_value((*stream.as_ptr()).metadata, name) }
}

/// Read by hand, because ffmpeg-next takes any tag for UTF-8.
///
/// # Safety
/// The dictionary must be null or valid.
pub unsafe fn dictionary_value(dictionary: *const ffi::AVDictionary, name: &CStr) -> Option<String> {
    // SAFETY: an entry's value is a C string that the dictionary owns.
    let value =
        unsafe { CStr::from_ptr(ffi::av_dict_get(dictionary, name.as_ptr(), std::ptr::null(), 0).as_ref()?.value) };
    Some(value.to_string_lossy().into_owned())
}

/// For the number of an `AVPixelFormat`, which may be one that the bindings lack.
pub fn pixel_descriptor(code: c_int) -> Option<&'static ffi::AVPixFmtDescriptor> {
    unsafe extern "C" {
        #[link_name = "av_pix_fmt_desc_get"]
        fn descriptor_of(code: c_int) -> *const ffi::AVPixFmtDescriptor;
    }
    // SAFETY: descriptors are static, and the result is one of them or null.
    unsafe { descriptor_of(code).as_ref() }
}

pub fn pixel_format(code: c_int) -> Option<PixelFormat> {
    let descriptor = pixel_descriptor(code)?;
    let is_yuv420 = (descriptor.nb_components, descriptor.log2_chroma_w, descriptor.log2_chroma_h) == (3, 1, 1);
    Some(PixelFormat { bits: descriptor.comp[0].depth as u8, is_yuv420 })
}

pub fn video_format(stream: &Stream, parameters: &ffi::AVCodecParameters) -> VideoFormat {
    let fields: [*const c_int; 3] = [
        (&raw const parameters.color_primaries).cast(),
        (&raw const parameters.color_trc).cast(),
        (&raw const parameters.color_space).cast(),
    ];
    // SAFETY: each is a C `int`. A file can put any number there, so none is read as the bindings' enum.
    let codes = known_colour_codes(fields.map(|field| unsafe { field.read() }));
    let tags = colour_tags(codes, parameters.color_range, parameters.chroma_location);
    let [light_level, display] = [side_data::Type::ContentLightLevel, side_data::Type::MasteringDisplayMetadata]
        .map(|kind| stream.side_data().find(|side| side.kind() == kind));
    VideoFormat {
        size: Size::new(parameters.width.unsigned_abs(), parameters.height.unsigned_abs()),
        pixel_aspect: container_pixel_aspect(stream).or(positive(parameters.sample_aspect_ratio.into())).unwrap_or(1.0),
        orientation: orientation(stream).unwrap_or_default(),
        frame_rate: positive(stream.avg_frame_rate()).or(positive(stream.rate())),
        colour: ColourTags {
            peak_nits: peak_nits(light_level.as_ref().map(|it| it.data()), display.as_ref().map(|it| it.data())),
            ..tags
        },
    }
}

/// Primaries, transfer and matrix, with "unspecified" for any code that FFmpeg 5.1 has no name for.
pub fn known_colour_codes([primaries, transfer, matrix]: [c_int; 3]) -> [c_int; 3] {
    const UNSPECIFIED: c_int = 2;
    [
        if matches!(primaries, 0..=12 | 22) { primaries } else { UNSPECIFIED },
        if matches!(transfer, 0..=18) { transfer } else { UNSPECIFIED },
        if matches!(matrix, 0..=14) { matrix } else { UNSPECIFIED },
    ]
}

/// From the bytes of an `AVContentLightMetadata` and an `AVMasteringDisplayMetadata`.
pub fn peak_nits(light_level: Option<&[u8]>, display: Option<&[u8]>) -> Option<u16> {
    const MAX_LUMINANCE: usize = 18;
    let word = |bytes: Option<&[u8]>, index: usize| {
        bytes.and_then(|bytes| bytes.as_chunks().0.get(index)).map_or(0.0, |&word| f64::from(i32::from_ne_bytes(word)))
    };
    colour::peak_nits(word(light_level, 0), word(display, MAX_LUMINANCE) / word(display, MAX_LUMINANCE + 1))
}

/// Where the container gives one, it overrules the bitstream's.
pub fn container_pixel_aspect(stream: &Stream) -> Option<f64> {
    // SAFETY: the stream is alive.
    positive(unsafe { (*stream.as_ptr()).sample_aspect_ratio }.into())
}

pub fn positive(ratio: Rational) -> Option<f64> {
    (ratio.numerator() > 0 && ratio.denominator() > 0).then(|| ratio.into())
}

fn orientation(stream: &Stream) -> Option<Orientation> {
    let side = stream.side_data().find(|side| side.kind() == side_data::Type::DisplayMatrix)?;
    let (cells, _) = side.data().as_chunks();
    let [a, b, _, c, d, ..] = *cells else { return None };
    Some(Orientation::from_display_matrix([a, b, c, d].map(|cell| i32::from_ne_bytes(cell).into())))
}

pub fn colour_tags(
    [primaries, transfer, matrix]: [i32; 3],
    range: ffi::AVColorRange,
    chroma: ffi::AVChromaLocation,
) -> ColourTags {
    use Siting::{Cosited, Midpoint};
    use ffi::AVChromaLocation::*;
    ColourTags {
        range: match range {
            ffi::AVColorRange::AVCOL_RANGE_MPEG => Some(Range::Limited),
            ffi::AVColorRange::AVCOL_RANGE_JPEG => Some(Range::Full),
            _ => None,
        },
        // Vulkan has no bottom siting; the midpoint is the nearer of its two.
        siting: match chroma {
            AVCHROMA_LOC_LEFT | AVCHROMA_LOC_BOTTOMLEFT => Some([Cosited, Midpoint]),
            AVCHROMA_LOC_CENTER | AVCHROMA_LOC_BOTTOM => Some([Midpoint, Midpoint]),
            AVCHROMA_LOC_TOPLEFT => Some([Cosited, Cosited]),
            AVCHROMA_LOC_TOP => Some([Midpoint, Cosited]),
            _ => None,
        },
        ..ColourTags::from_h273(primaries, transfer, matrix)
    }
}
