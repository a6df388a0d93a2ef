//! Small pictures from a file, for thumbnails and for the seek bar's previews.
//!
//! They are decoded in software, so that they never take a hardware decoder away from playback.

use glam::Vec2;
use zeroplay_core::backend::{CodecParameters, Demuxer, DemuxerFactory};
use zeroplay_core::frame::Image;
use zeroplay_core::geometry::{Fit, Geometry, Size};
use zeroplay_core::media::{Packet, Stamp};
use zeroplay_core::time::{MediaTime, Span};
use zeroplay_core::{ErrorKind, OpenedFile, Result, Source, inspect, retry_past_damage};

use crate::{Converter, Decoded, Demuxers, SoftwareDecoder, still_colour};

/// A seek can land between keyframes. This is 20 s at 30 frames a second.
const MAX_PACKETS: usize = 600;
const STEPS_BACK: [Span; 4] =
    [Span::ZERO, Span::from_millis(1_000), Span::from_millis(4_000), Span::from_millis(20_000)];

pub struct StillReader {
    demuxer: Box<dyn Demuxer>,
    file: OpenedFile,
    /// The video, or else the cover.
    track: Option<u32>,
    converter: Converter,
}

impl StillReader {
    /// Only codecs that `may_decode` names are used.
    pub fn open(source: &Source, may_decode: impl Fn(&str) -> bool) -> Result<Self> {
        let (mut demuxer, mut file) = inspect(source, |container| Demuxers.open(source, container))?;
        if let Some(refusal) = file.refusal.take().or(file.base_layer_refusal.take()) {
            return Err(refusal);
        }
        file.find_segments(&mut *demuxer, source);
        let can_decode = |track| {
            let name = file.codec(track).name;
            may_decode(&name) && SoftwareDecoder::exists(&name)
        };
        let track = file.best_video(can_decode).filter(|&track| can_decode(track));
        Ok(Self { demuxer, file, track, converter: Converter::default() })
    }

    pub fn duration(&self) -> Option<Span> {
        self.file.duration()
    }

    /// About the last keyframe before `time`: upright, in SDR, and no larger than `bounds`.
    pub fn read(&mut self, time: MediaTime, bounds: Size) -> Result<Image> {
        let track = self.track.ok_or_else(|| ErrorKind::NoVideo.because("the file has no picture to show"))?;
        let codec = self.file.codec(track);
        let picture = match &codec.cover {
            Some(cover) => decode_alone(&mut SoftwareDecoder::open(&codec, None)?, cover)?,
            None => self.decode_near(track, &codec, time)?,
        };
        let picture = picture.ok_or_else(|| ErrorKind::Damaged.because("no picture could be decoded"))?;
        self.shrink(&picture, &codec, bounds)
    }

    /// A demuxer may refuse a seek near the end, or land after the last keyframe.
    fn decode_near(&mut self, track: u32, codec: &CodecParameters, time: MediaTime) -> Result<Option<Decoded>> {
        for earlier in STEPS_BACK.map(|step| time - step).into_iter().filter(|&earlier| earlier > MediaTime::ZERO) {
            if let Ok(Some(picture)) = self.decode_at(track, codec, earlier) {
                return Ok(Some(picture));
            }
        }
        self.decode_at(track, codec, MediaTime::ZERO)
    }

    fn decode_at(&mut self, track: u32, codec: &CodecParameters, time: MediaTime) -> Result<Option<Decoded>> {
        let mut decoder = SoftwareDecoder::open(codec, None)?;
        self.demuxer.select(&[track])?;
        self.demuxer.seek(time)?;
        let mut has_tried_keyframe = false;
        for _ in 0..MAX_PACKETS {
            let Some((demuxed, _)) = retry_past_damage(|| self.demuxer.read())? else { break };
            let packet = demuxed.packet;
            if demuxed.track != track || !(packet.is_key || has_tried_keyframe) {
                continue;
            }
            if !std::mem::replace(&mut has_tried_keyframe, true)
                && let Some(picture) = decode_alone(&mut decoder, &packet)?
            {
                return Ok(Some(picture));
            }
            // With intra refresh, a picture is whole only some packets after its keyframe.
            decoder.send(Some((&packet, Stamp::of(&packet))))?;
            if let Some(picture) = decoder.receive()? {
                return Ok(Some(picture));
            }
        }
        decoder.send(None)?;
        decoder.receive()
    }

    fn shrink(&mut self, picture: &Decoded, codec: &CodecParameters, bounds: Size) -> Result<Image> {
        let geometry = geometry_of(picture, codec);
        let shown = geometry.display_size();
        let fits = shown.width <= bounds.width && shown.height <= bounds.height;
        let size = if fits { shown } else { shown.fitted(bounds, Fit::Contain) };

        // The picture is scaled as it is stored, so that the crop and the turn need only pick pixels.
        let stored = size.displayed(1.0, geometry.orientation);
        let scale = |coded: u32, wanted: u32, cropped: u32| {
            (u64::from(coded) * u64::from(wanted)).div_ceil(cropped.max(1).into()).min(u32::MAX.into()) as u32
        };
        let (coded, crop) = (geometry.buffer, geometry.crop.size);
        let scaled_size =
            Size::new(scale(coded.width, stored.width, crop.width), scale(coded.height, stored.height, crop.height));
        let tags = picture.colour_tags().of_subsampled_video();
        let colour = tags.or(codec.video.map(|video| video.colour).unwrap_or_default()).resolve(crop);
        let scaled = self.converter.resize(picture, scaled_size, (colour.matrix, colour.range))?;

        let mut still = upright(&scaled, &geometry, size);
        still_colour::to_sdr(&mut still, &colour);
        Ok(still)
    }
}

/// Draining spares the packets that a decoder would want before it gave up its first picture.
fn decode_alone(decoder: &mut SoftwareDecoder, packet: &Packet) -> Result<Option<Decoded>> {
    decoder.send(Some((packet, Stamp::of(packet))))?;
    let mut picture = decoder.receive()?;
    if picture.is_none() {
        decoder.send(None)?;
        picture = decoder.receive()?;
    }
    decoder.flush();
    Ok(picture)
}

fn geometry_of(picture: &Decoded, codec: &CodecParameters) -> Geometry {
    let track_aspect = codec.video.map(|video| video.pixel_aspect);
    let stream_aspect = picture.pixel_aspect().filter(|_| !codec.has_container_aspect);
    let whole = (picture.crop(), stream_aspect.or(track_aspect).unwrap_or(1.0));
    let (crop, pixel_aspect) = codec.container_crop.and_then(|crop| crop.apply(whole.0, whole.1)).unwrap_or(whole);
    let orientation = codec.video.map(|video| video.orientation).unwrap_or_default();
    Geometry { buffer: picture.coded_size(), crop, subsampling: [1, 1], pixel_aspect, orientation }
}

/// The part of `scaled` that `geometry` shows, as an opaque picture of `size`.
fn upright(scaled: &Image, geometry: &Geometry, size: Size) -> Image {
    let extent = |size: Size| Vec2::new(size.width as f32, size.height as f32);
    let to_texture = geometry.to_texture();
    let mut rgba = Vec::with_capacity(4 * size.width as usize * size.height as usize);
    for row in 0..size.height {
        for column in 0..size.width {
            let centre = (Vec2::new(column as f32, row as f32) + 0.5) / extent(size);
            let source = (to_texture.transform_point2(centre) * extent(scaled.size)).min(extent(scaled.size) - 1.0);
            let at = 4 * (source.y as usize * scaled.size.width as usize + source.x as usize);
            rgba.extend_from_slice(&scaled.rgba[at..at + 3]);
            rgba.push(u8::MAX);
        }
    }
    Image { size, rgba }
}
