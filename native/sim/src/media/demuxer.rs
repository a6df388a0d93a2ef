//! `OH_AVDemuxer`.

use std::collections::BTreeMap;
use std::sync::Arc;

use parking_lot::Mutex;
use zeroplay_core::backend::DemuxedPacket;
use zeroplay_core::media::{Packet, TrackKind};
use zeroplay_core::time::{MediaTime, Span};
use zeroplay_ffmpeg::AvContainer;

use super::annex_b::Converter;
use super::av_buffer::{Attributes, AvBuffer};
use super::source::Source;
use super::*;
use crate::audit::{due_fault, export, given, misuse, require};
use crate::handles::{self, Handle, Object};

const SEEK_PREVIOUS_SYNC: u32 = 1;

struct Demuxer {
    source: Arc<Source>,
    _claim: Arc<()>,
    selected: Mutex<BTreeMap<u32, Reader>>,
}

impl Object for Demuxer {
    const KIND: &str = "OH_AVDemuxer";
}

struct Reader {
    file: AvContainer,
    codec: String,
    start: MediaTime,
    converter: Option<Converter>,
    /// What is left of a sample that did not fit.
    rest: Option<Sample>,
}

#[derive(Default)]
struct Sample {
    data: Vec<u8>,
    flags: u32,
    pts: Option<i64>,
    dts: Option<i64>,
}

impl Reader {
    fn next_sample(&mut self) -> Option<Sample> {
        let packet = self.file.read().ok()?;
        let Some(DemuxedPacket { packet: Packet { data, pts, is_key, is_hidden, new_config }, dts, .. }) = packet
        else {
            return Some(Sample { flags: FLAG_EOS, ..Sample::default() });
        };
        if let Some(config) = new_config {
            self.converter = Converter::new(&self.codec, &config);
        }
        let data = self.converter.as_ref().map(|converter| converter.convert(&data, is_key)).unwrap_or(data);
        let [pts, dts] = [pts, dts].map(|time| Some((time?.since_zero() + self.file.start_time()).micros()));
        let flags = if is_key { FLAG_SYNC | FLAG_CODEC_DATA } else { 0 } | if is_hidden { FLAG_DISCARD } else { 0 };
        Some(Sample { data, flags, pts, dts })
    }

    /// Every piece of a sample that does not fit, the last too, comes with a flag and an error.
    fn read_into(&mut self, buffer: &AvBuffer) -> i32 {
        let Some(mut sample) = self.rest.take().or_else(|| self.next_sample()) else { return ERR_UNKNOWN };
        let (mut memory, mut attributes) = (buffer.memory.lock(), buffer.attributes.lock());
        if sample.data.len() > memory.len() {
            sample.flags |= FLAG_INCOMPLETE;
            self.rest = Some(Sample { data: sample.data.split_off(memory.len()), ..sample });
        }
        memory[..sample.data.len()].copy_from_slice(&sample.data);
        let pts = sample.pts.unwrap_or(attributes.pts);
        *attributes = Attributes { pts, size: sample.data.len() as i32, offset: 0, flags: sample.flags };
        *buffer.decoding_time.lock() = sample.dts;
        if sample.flags & FLAG_INCOMPLETE == 0 { OK } else { ERR_NO_MEMORY }
    }
}

export! {
    fn OH_AVDemuxer_CreateWithSource(source: Handle) -> Handle {
        let source = handles::get::<Source>(source)?;
        Ok(handles::create::<Demuxer>(Demuxer { _claim: Arc::clone(&source.demuxers), source, selected: Mutex::default() }))
    }

    fn OH_AVDemuxer_Destroy(demuxer: Handle) -> i32 {
        handles::release::<Demuxer>(demuxer).map(|_| OK)
    }

    fn OH_AVDemuxer_SelectTrackByID(demuxer: Handle, index: u32) -> i32 {
        let demuxer = handles::get::<Demuxer>(demuxer)?;
        let (source, track) = (&demuxer.source, demuxer.source.track(index)?);
        let Some(mut file) = source.reopen()? else { return Ok(ERR_UNKNOWN) };
        if file.select(&[index]).is_err() {
            return Ok(ERR_UNSUPPORT);
        }
        let start = source.track_start(track).unwrap_or_default();
        let reader = Reader { file, codec: track.codec.clone(), start, converter: source.converter(track), rest: None };
        demuxer.selected.lock().entry(index).or_insert(reader);
        Ok(OK)
    }

    fn OH_AVDemuxer_UnselectTrackByID(demuxer: Handle, index: u32) -> i32 {
        let was_selected = handles::get::<Demuxer>(demuxer)?.selected.lock().remove(&index).is_some();
        require(was_selected, "the track is not selected").map(|()| OK)
    }

    fn OH_AVDemuxer_ReadSampleBuffer(demuxer: Handle, index: u32, buffer: Handle) -> i32 {
        let (demuxer, buffer) = (handles::get::<Demuxer>(demuxer)?, handles::get::<AvBuffer>(buffer)?);
        demuxer.source.require_open()?;
        let is_audio = matches!(demuxer.source.track(index)?.kind, TrackKind::Audio { .. });
        if let Some(code) = is_audio.then(|| due_fault("ReadAudioSample")).flatten() {
            return Ok(code);
        }
        let mut selected = demuxer.selected.lock();
        selected.get_mut(&index).map_or_else(|| misuse("the track is not selected"), |reader| Ok(reader.read_into(&buffer)))
    }

    fn OH_AVDemuxer_SeekToTime(demuxer: Handle, milliseconds: i64, mode: u32) -> i32 {
        let demuxer = handles::get::<Demuxer>(demuxer)?;
        require(mode == SEEK_PREVIOUS_SYNC, "only SEEK_MODE_PREVIOUS_SYNC is simulated")?;
        require(milliseconds >= 0, "a negative time")?;
        let time = Span::from_millis(milliseconds);
        if demuxer.source.info.duration.is_some_and(|duration| time > duration) {
            return Ok(ERR_INVALID_VAL);
        }
        let mut selected = demuxer.selected.lock();
        require(!selected.is_empty(), "no track is selected")?;
        // As `SelectSeekTrack` in the platform's demuxer: by video if a video track is selected, and else by the first.
        let is_video = |index: u32| demuxer.source.track(index).is_ok_and(|track| matches!(track.kind, TrackKind::Video(_)));
        let (&by, start) = given(selected.iter().min_by_key(|(index, _)| !is_video(**index))).map(|(index, reader)| (index, reader.start))?;
        let all_moved = selected.values_mut().all(|reader| {
            reader.rest = None;
            reader.file.seek(by, start + time).is_ok()
        });
        Ok(if all_moved { OK } else { ERR_OPERATE_NOT_PERMIT })
    }
}
