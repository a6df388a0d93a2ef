//! `OH_AVSource`: an open file, and the formats that describe it.

use std::os::fd::RawFd;
use std::sync::Arc;

use zeroplay_core::colour::{Matrix, Primaries, Range, Transfer};
use zeroplay_core::container::Container;
use zeroplay_core::media::{MediaInfo, Track, TrackKind, VideoFormat};
use zeroplay_core::time::{MediaTime, Span};
use zeroplay_ffmpeg::AvContainer;

use super::OK;
use super::annex_b::Converter;
use super::codecs::{PCM_FORMATS, mime_type};
use super::format::{Format, Value};
use super::keys::*;
use super::origin::{self, DataSource, Origin};
use crate::audit::{Checked, export, given, misuse, require};
use crate::device::profile;
use crate::graphics::transform;
use crate::handles::{self, Handle, Object};

/// libavformat's names for the containers that the platform opens, and since which level.
const CONTAINERS: [(&str, i32); 15] = [
    ("mov", 0),
    ("matroska", 0),
    ("mpegts", 0),
    ("flv", 0),
    ("mpeg", 0),
    ("avi", 0),
    ("aac", 0),
    ("amr", 0),
    ("ape", 0),
    ("flac", 0),
    ("mp3", 0),
    ("ogg", 0),
    ("wav", 0),
    ("asf", 22),
    ("rm", 23),
];

pub struct Source {
    file: Origin,
    pub info: MediaInfo,
    /// The container's own timestamp for the start.
    pub start: Span,
    track_starts: Vec<Option<MediaTime>>,
    configs: Vec<Vec<u8>>,
    channel_layouts: Vec<Option<u64>>,
    /// Each demuxer holds a clone.
    pub demuxers: Arc<()>,
}

impl Object for Source {
    const KIND: &str = "OH_AVSource";
}

impl Source {
    fn new(file: Origin) -> Checked<Option<Self>> {
        let Some(demuxer) = file.open()? else { return Ok(None) };
        let name = demuxer.format_name();
        let is_supported =
            |&(known, level): &(&str, i32)| name.split(',').next() == Some(known) && profile().api_level >= level;
        let info = demuxer.describe();
        let indices = || info.tracks.iter().map(|track| track.index);
        Ok(CONTAINERS.iter().any(is_supported).then(|| Self {
            file,
            start: demuxer.start_time(),
            track_starts: indices().map(|index| demuxer.track_start(index)).collect(),
            configs: indices().map(|index| demuxer.config(index)).collect(),
            channel_layouts: indices().map(|index| demuxer.channel_layout(index)).collect(),
            info: MediaInfo { container: (name.starts_with("mov")).then_some(Container::Mp4), ..info.clone() },
            demuxers: Arc::default(),
        }))
    }

    /// A reader of its own, for one track.
    pub fn reopen(&self) -> Checked<Option<AvContainer>> {
        self.file.open()
    }

    pub fn require_open(&self) -> Checked {
        self.file.require_open()
    }

    pub fn track(&self, index: u32) -> Checked<&Track> {
        self.info.tracks.get(index as usize).map_or_else(|| misuse(format!("there is no track {index}")), Ok)
    }

    pub fn track_start(&self, track: &Track) -> Option<MediaTime> {
        self.track_starts[track.index as usize]
    }

    pub fn converter(&self, track: &Track) -> Option<Converter> {
        Converter::new(&track.codec, &self.configs[track.index as usize])
    }

    fn track_format(&self, track: &Track) -> Format {
        let format = Format::default();
        let (kind, family) = match &track.kind {
            TrackKind::Video(video) => {
                self.describe_video(&format, track, video);
                (Some(1), "video")
            }
            TrackKind::Audio { sample_rate, channels } => {
                format.set(&OH_MD_KEY_AUD_SAMPLE_RATE, Value::Int(*sample_rate as i32));
                format.set(&OH_MD_KEY_AUD_CHANNEL_COUNT, Value::Int(*channels as i32));
                if let Some(layout) = self.channel_layouts[track.index as usize].or(assumed_layout(*channels)) {
                    format.set(&OH_MD_KEY_CHANNEL_LAYOUT, Value::Long(layout as i64));
                }
                if let config @ [_, ..] = &self.configs[track.index as usize][..] {
                    format.set(&OH_MD_KEY_CODEC_CONFIG, Value::Bytes(config.to_vec()));
                }
                if track.codec.starts_with("aac") {
                    format.set(&OH_MD_KEY_AAC_IS_ADTS, Value::Int((track.codec != "aac_latm").into()));
                }
                let pcm = PCM_FORMATS.iter().position(|&name| name == track.codec);
                pcm.into_iter().for_each(|code| format.set(&OH_MD_KEY_AUDIO_SAMPLE_FORMAT, Value::Int(code as i32)));
                (Some(0), "audio")
            }
            // Cover art is listed as a video track.
            TrackKind::Image => (Some(1), "image"),
            // The platform knows no subtitles in a video but WebVTT in MP4.
            TrackKind::Subtitle if self.info.container.is_some() && track.codec == "webvtt" => (Some(2), "text"),
            _ => (None, "application"),
        };
        kind.into_iter().for_each(|kind| format.set(&OH_MD_KEY_TRACK_TYPE, Value::Int(kind)));
        format.set_text(&OH_MD_KEY_CODEC_MIME, &mime_type(&track.codec, family));
        track.language.iter().for_each(|language| format.set_text(&OH_MD_KEY_LANGUAGE, language));
        if let Some(start) = self.track_start(track) {
            format.set(&OH_MD_KEY_TRACK_START_TIME, Value::Long((start.since_zero() + self.start).micros()));
        }
        format
    }

    fn describe_video(&self, format: &Format, track: &Track, video: &VideoFormat) {
        format.set(&OH_MD_KEY_WIDTH, Value::Int(video.size.width as i32));
        format.set(&OH_MD_KEY_HEIGHT, Value::Int(video.size.height as i32));
        video.frame_rate.into_iter().for_each(|rate| format.set(&OH_MD_KEY_FRAME_RATE, Value::Double(rate)));
        if video.pixel_aspect != 1.0 {
            format.set(&OH_MD_KEY_VIDEO_SAR, Value::Double(video.pixel_aspect));
        }
        // The platform reads the angle off the matrix's x axis, which a mirror turns round.
        let mirror = if video.orientation.is_mirrored() { 180 } else { 0 };
        format.set(&OH_MD_KEY_ROTATION, Value::Int((video.orientation.clockwise_degrees() + mirror) % 360));
        if self.info.container == Some(Container::Mp4) && profile().api_level >= TRANSFORM_TYPE_LEVEL {
            format.set(&TRANSFORM_TYPE, Value::Int(transform::code_of(video.orientation)));
        }
        let config =
            self.converter(track).map_or_else(|| self.configs[track.index as usize].clone(), |it| it.parameter_sets);
        if !config.is_empty() {
            format.set(&OH_MD_KEY_CODEC_CONFIG, Value::Bytes(config));
        }
        if track.codec == "hevc" && profile().hevc_parser {
            describe_colour(format, video);
        }
    }
}

/// The platform makes up a layout for a track that states none: stereo, 4.0, 5.1, and for eight channels 5.1.2.
fn assumed_layout(channels: u32) -> Option<u64> {
    match channels {
        2 => Some(0x3),
        4 => Some(0x107),
        6 => Some(0x60f),
        8 => Some(0x60f | 0b11 << 36),
        _ => None,
    }
}

fn describe_colour(format: &Format, video: &VideoFormat) {
    let primaries = match video.colour.primaries {
        Some(Primaries::Bt709) => 1,
        Some(Primaries::Bt601) => 6,
        Some(Primaries::Bt2020) => 9,
        Some(Primaries::P3) => 12,
        _ => 2,
    };
    let transfer = match video.colour.transfer {
        Some(Transfer::Sdr) => 1,
        Some(Transfer::Pq) => 16,
        Some(Transfer::Hlg) => 18,
        _ => 2,
    };
    let matrix = match video.colour.matrix {
        Some(Matrix::Bt709) => 1,
        Some(Matrix::Bt601) => 6,
        Some(Matrix::Bt2020) => 9,
        _ => 2,
    };
    COLOUR_KEYS
        .into_iter()
        .zip([primaries, transfer, matrix])
        .for_each(|(key, code)| format.set(key, Value::Int(code)));
    format.set(&OH_MD_KEY_RANGE_FLAG, Value::Int((video.colour.range == Some(Range::Full)).into()));
}

fn create(origin: Origin) -> Checked<Handle> {
    Ok(Source::new(origin)?.map_or(Handle::NULL, handles::create::<Source>))
}

export! {
    fn OH_AVSource_CreateWithFD(fd: RawFd, offset: i64, size: i64) -> Handle {
        let is_regular = |stat: &rustix::fs::Stat| rustix::fs::FileType::from_raw_mode(stat.st_mode).is_file();
        let Some(stat) = origin::stat(fd).filter(is_regular) else { return misuse("the fd is not an open regular file") };
        require(offset >= 0 && size > 0, "a negative offset or an empty range")?;
        create(Origin::Descriptor { fd, inode: stat.st_ino, offset: offset as u64, size: size as u64 })
    }

    fn OH_AVSource_CreateWithDataSourceExt(source: Option<&DataSource>, user_data: usize) -> Handle {
        let source = *given(source)?;
        require(source.size > 0 && source.read_at.is_some(), "an empty source, or no callback")?;
        create(Origin::Callback(source, user_data))
    }

    fn OH_AVSource_Destroy(source: Handle) -> i32 {
        let source = handles::release::<Source>(source)?;
        require(Arc::strong_count(&source.demuxers) == 1, "the source still has a demuxer")?;
        source.require_open().map(|()| OK)
    }

    fn OH_AVSource_GetSourceFormat(source: Handle) -> Handle {
        let (source, format) = (handles::get::<Source>(source)?, Format::default());
        format.set(&OH_MD_KEY_TRACK_COUNT, Value::Int(source.info.tracks.len() as i32));
        format.set(&OH_MD_KEY_START_TIME, Value::Long(source.start.micros()));
        source.info.duration.into_iter().for_each(|duration| format.set(&OH_MD_KEY_DURATION, Value::Long(duration.micros())));
        Ok(handles::create::<Format>(format))
    }

    fn OH_AVSource_GetTrackFormat(source: Handle, track: u32) -> Handle {
        let source = handles::get::<Source>(source)?;
        Ok(handles::create::<Format>(source.track_format(source.track(track)?)))
    }
}
