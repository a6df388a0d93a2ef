//! The system's video decoder, in surface mode.

use std::borrow::Cow;
use std::ops::RangeInclusive;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};

use ohos_media_sys::avbuffer_info::OH_AVCodecBufferFlags as Flag;
use ohos_media_sys::avformat::OH_AVPixelFormat;
use parking_lot::Mutex;
use zeroplay_core::backend::{CodecParameters, DecoderKind};
use zeroplay_core::geometry::Size;
use zeroplay_core::media::{Packet, Stamp, VideoFormat};
use zeroplay_core::platform::{Picture, VideoDecoder};
use zeroplay_core::signal::CancelToken;
use zeroplay_core::time::Moment;
use zeroplay_core::{ErrorKind, Result};

use crate::annex_b::{self, Record};
use crate::frames::Description;
use crate::mime::mime_of;
use crate::ndk::{self, Codec, CodecEvent, Format, Key, OutputBuffer};
use crate::tracks;

/// Some streams flag no key frame at all, and must be decoded as they come.
const MAX_PACKETS_BEFORE_KEYFRAME: u32 = 300;
/// The default follows the first picture's size, which a stream may outgrow.
const LEAST_INPUT_SIZE: u32 = 4 << 20;
/// A software decoder's default is four, which is as many as the player can hold.
const SOFTWARE_OUTPUT_BUFFERS: i32 = 8;
/// Outside these, what a container calls its frame rate is more likely its time base.
const PLAUSIBLE_FRAME_RATES: RangeInclusive<f64> = 1.0..=240.0;

/// A track's set-up data, as the system's decoders take it.
#[derive(Clone, PartialEq)]
struct Config {
    bytes: Vec<u8>,
    /// If the demuxer may leave lengths in place of start codes, their size in bytes.
    length_size: Option<usize>,
}

impl Config {
    fn new(codec: &str, bytes: &[u8]) -> Self {
        match Record::parse(codec, bytes) {
            Some(record) => Self { bytes: record.parameter_sets, length_size: Some(record.length_size) },
            None => Self { bytes: bytes.to_vec(), length_size: None },
        }
    }

    /// Whether it is a piece of the bitstream, which the decoder must be fed.
    fn has_parameter_sets(&self) -> bool {
        self.bytes.starts_with(&[0, 0, 1]) || self.bytes.starts_with(&[0, 0, 0, 1])
    }
}

/// Whether the system has a decoder of this kind that is worth trying.
pub fn is_supported(codec: &CodecParameters, kind: DecoderKind) -> bool {
    // Phones' decoders take neither, and some give a garbled picture in place of an error.
    let is_beyond =
        codec.pixel_format.is_some_and(|pixels| !pixels.is_yuv420 || (codec.name == "h264" && pixels.bits > 8));
    mime_of(codec).filter(|_| !is_beyond).is_some_and(|mime| match kind {
        DecoderKind::Hardware => ndk::has_hardware_decoder(&mime),
        DecoderKind::SystemSoftware => ndk::software_decoder(&mime).is_some(),
        DecoderKind::BuiltIn => false,
    })
}

pub struct Decoder {
    codec: Codec<Description>,
    track: VideoFormat,
    name: String,
    /// As the track begins, and as the container has last changed it.
    first_config: Config,
    config: Mutex<Config>,
    has_met_damage: AtomicBool,
    needs_parameter_sets: AtomicBool,
    /// How many more packets may be skipped in wait for the first key frame.
    skippable_packets: AtomicU32,
    /// After a flush has failed the state is unknown, though a seek may come before the failure has been heard of.
    failed_flush: Option<zeroplay_core::Error>,
    /// That of the pictures now leaving the decoder.
    latest: Mutex<Description>,
    /// That of the last picture rendered, which is the one that the surface will hand out.
    rendered: Arc<Mutex<Description>>,
}

impl Decoder {
    pub fn new(parameters: &CodecParameters, kind: DecoderKind, output: ndk::Output) -> Result<Self> {
        let (mime, format) = mime_of(parameters).zip(parameters.video).ok_or_else(|| parameters.no_decoder("video"))?;
        let (name, is_software) = (&parameters.name, kind == DecoderKind::SystemSoftware);
        if format.size.is_empty() {
            return Err(ErrorKind::Damaged.because("the video track has no picture size"));
        }
        let config = Config::new(name, &parameters.config);
        let configuration = configuration(format, &config, is_software, matches!(output, ndk::Output::Window(_)))?;
        let chosen = is_software.then(|| ndk::software_decoder(&mime)).flatten();
        let mut codec = Codec::new(&mime, chosen.as_deref(), output, Description::of)?;
        codec.configure(&configuration).map_err(|error| {
            ErrorKind::Unsupported
                .because(format!("this device's {name} decoder refuses {} video: {error}", format.size))
        })?;
        codec.start()?;
        Ok(Self {
            codec,
            track: format,
            name: name.clone(),
            first_config: config.clone(),
            config: Mutex::new(config),
            has_met_damage: AtomicBool::new(false),
            needs_parameter_sets: AtomicBool::new(true),
            skippable_packets: AtomicU32::new(MAX_PACKETS_BEFORE_KEYFRAME),
            failed_flush: None,
            latest: Mutex::default(),
            rendered: Arc::default(),
        })
    }

    pub fn track(&self) -> VideoFormat {
        self.track
    }

    pub fn description(&self) -> Arc<Mutex<Description>> {
        Arc::clone(&self.rendered)
    }
}

fn configuration(video: VideoFormat, config: &Config, is_software: bool, feeds_window: bool) -> Result<Format> {
    let mut format = Format::new()?;
    format.set_int(Key::Width, video.size.width as i32);
    format.set_int(Key::Height, video.size.height as i32);
    let raw_picture = video.size.width.saturating_mul(video.size.height).saturating_mul(3) / 2;
    format.set_int(Key::MaxInputSize, raw_picture.max(LEAST_INPUT_SIZE) as i32);
    // A hardware decoder sets its clocks by this, and would otherwise assume 60.
    if let Some(rate) = video.frame_rate.filter(|rate| PLAUSIBLE_FRAME_RATES.contains(rate)) {
        format.set_double(Key::FrameRate, rate);
    }
    if is_software {
        format.set_int(Key::MaxOutputBuffers, SOFTWARE_OUTPUT_BUFFERS);
    }
    // A 10-bit stream gets P010 whatever is asked for.
    format.set_int(Key::PixelFormat, OH_AVPixelFormat::AV_PIXEL_FORMAT_NV12.0 as i32);
    if !config.bytes.is_empty() {
        format.set_bytes(Key::CodecConfig, &config.bytes);
    }
    // A consumer surface reports rotation inconsistently, so there our shader turns the picture.
    if feeds_window {
        format.set_int(Key::Rotation, video.orientation.clockwise_degrees());
        format.set_int(Key::Transform, tracks::transform_of_orientation(video.orientation));
    }
    Ok(format)
}

impl Decoder {
    /// The packet's data as the decoder takes it. `None` if it is damaged.
    fn bitstream<'a>(&self, packet: &'a Packet, config: &Config) -> Option<Cow<'a, [u8]>> {
        if let Some(converted) = config.length_size.and_then(|size| annex_b::from_length_prefixed(&packet.data, size)) {
            return Some(converted.into());
        }
        // The demuxer cannot put start codes in if the track's set-up data is damaged.
        (!matches!(self.name.as_str(), "h264" | "hevc") || annex_b::has_start_code(&packet.data))
            .then(|| packet.data.as_slice().into())
    }

    fn push(&self, packet: &Packet, is_wanted: bool, cancel: &CancelToken) -> Result<()> {
        let mut config = self.config.lock();
        if let Some(changed) =
            packet.new_config.as_ref().map(|bytes| Config::new(&self.name, bytes)).filter(|it| *it != *config)
        {
            *config = changed;
            self.needs_parameter_sets.store(true, Ordering::Relaxed);
        }
        let Some(bitstream) = self.bitstream(packet, &config) else {
            self.has_met_damage.store(true, Ordering::Relaxed);
            return Ok(());
        };
        if !is_wanted && self.name == "h264" && annex_b::is_unreferenced(&bitstream) {
            return Ok(());
        }
        // A recording that starts mid-stream would decode to a grey smear until then.
        let skippable = self.skippable_packets.load(Ordering::Relaxed).checked_sub(1).filter(|_| !packet.is_key);
        self.skippable_packets.store(skippable.unwrap_or(0), Ordering::Relaxed);
        if skippable.is_some() {
            return Ok(());
        }
        if self.needs_parameter_sets.swap(false, Ordering::Relaxed) && config.has_parameter_sets() {
            self.codec.push(&config.bytes, 0, Flag::CODEC_DATA, cancel)?;
        }
        let flags = if packet.is_key { Flag::SYNC_FRAME } else { Flag::NONE };
        self.codec.push(&bitstream, Stamp::of(packet).0, flags, cancel)
    }
}

impl VideoDecoder for Decoder {
    fn feed(&self, packet: &Packet, cancel: &CancelToken) -> Result<()> {
        self.push(packet, true, cancel)
    }

    fn feed_unwanted(&self, packet: &Packet, cancel: &CancelToken) -> Result<()> {
        self.push(packet, false, cancel)
    }

    fn finish(&self, cancel: &CancelToken) -> Result<()> {
        self.codec.push(&[], 0, Flag::EOS, cancel)
    }

    fn next_picture(&self, cancel: &CancelToken) -> Result<Option<Box<dyn Picture + '_>>> {
        loop {
            match self.codec.next_event(cancel)? {
                CodecEvent::StreamChanged(description) => *self.latest.lock() = description,
                CodecEvent::Picture(buffer) => return Ok(Some(Box::new(Output { decoder: self, buffer }))),
                CodecEvent::End => return Ok(None),
            }
        }
    }

    fn take_damage(&self) -> bool {
        self.has_met_damage.swap(false, Ordering::Relaxed)
    }

    fn flush(&mut self) -> Result<()> {
        let flushed = self.failed_flush.clone().map_or_else(|| self.codec.flush(), Err);
        // The decoder will not repeat a change that it announced before the flush.
        if let Some(description) = flushed.inspect_err(|error| self.failed_flush = Some(error.clone()))? {
            *self.latest.get_mut() = description;
        }
        *self.config.get_mut() = self.first_config.clone();
        *self.needs_parameter_sets.get_mut() = true;
        *self.skippable_packets.get_mut() = MAX_PACKETS_BEFORE_KEYFRAME;
        Ok(())
    }
}

struct Output<'a> {
    decoder: &'a Decoder,
    buffer: OutputBuffer<'a>,
}

impl Picture for Output<'_> {
    fn stamp(&self) -> Stamp {
        Stamp(self.buffer.pts)
    }

    fn display_size(&self) -> Option<Size> {
        let track = self.decoder.track;
        self.decoder.latest.lock().crop.map(|crop| crop.size.displayed(track.pixel_aspect, track.orientation))
    }

    fn colour_codes(&self) -> Option<[i32; 3]> {
        self.decoder.latest.lock().colour_codes
    }

    fn render(self: Box<Self>, at: Option<Moment>) -> Result<()> {
        *self.decoder.rendered.lock() = *self.decoder.latest.lock();
        self.buffer.render(at)
    }
}
