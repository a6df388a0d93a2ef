//! An audio track, through the system's demuxer and decoder.

use ohos_media_sys::avcodec_base::OH_BitsPerSample;
use zeroplay_core::audio::{AudioReader, Samples, until_damage};
use zeroplay_core::container::Container;
use zeroplay_core::platform::Demuxer;
use zeroplay_core::signal::Stop;
use zeroplay_core::time::{MediaTime, Span};
use zeroplay_core::{ErrorKind, Result, Source};

use crate::demuxer::TrackReader;
use crate::ndk::{self, Access, AudioCodec, AudioEvent, Format, FormatRef, Key};
use crate::tracks::codec_name;

/// A track with this many packets in a row that give no sound is not worth the work.
const MAX_BAD_PACKETS: usize = 500;

/// The rate and the channel count, where a format has them.
type Shape = [Option<i32>; 2];

fn shape(format: FormatRef) -> Shape {
    [Key::SampleRate, Key::Channels].map(|key| format.int(key).filter(|&value| value > 0))
}

pub struct AudioTrack {
    packets: TrackReader,
    codec: AudioCodec<Shape>,
    rate: i32,
    channels: i32,
    has_ended: bool,
}

impl AudioTrack {
    pub fn open(source: Source, container: Option<Container>, track: u32) -> Result<Self> {
        let (mut packets, _) = TrackReader::open(source, container, Access::Shared)?;
        let track = packets.select(track)?;
        let (mime, config) = (track.get().string(Key::Mime).unwrap_or_default(), track.get().bytes(Key::CodecConfig));
        if !ndk::has_decoder(&mime) {
            let name = codec_name(&mime.to_string_lossy());
            return Err(
                ErrorKind::Unsupported.because(format!("this device has no decoder for the audio codec {name}"))
            );
        }
        let [Some(rate), Some(channels)] = shape(track.get()) else {
            return Err(ErrorKind::Damaged.because("the audio track has no sample rate or no channels"));
        };
        let mut format = Format::new()?;
        format.set_int(Key::SampleRate, rate);
        format.set_int(Key::Channels, channels);
        format.set_int(Key::SampleFormat, OH_BitsPerSample::SAMPLE_S16LE.0 as _);
        format.set_int(Key::IsAdts, track.get().int(Key::IsAdts).unwrap_or(config.is_none().into()));
        config.iter().filter(|config| !config.is_empty()).for_each(|config| format.set_bytes(Key::CodecConfig, config));
        Ok(Self { packets, codec: AudioCodec::start(&mime, &format, shape)?, rate, channels, has_ended: false })
    }

    fn reshape(&mut self, [rate, channels]: Shape) {
        (self.rate, self.channels) = (rate.unwrap_or(self.rate), channels.unwrap_or(self.channels));
    }
}

impl AudioReader for AudioTrack {
    fn read(&mut self, stop: &Stop) -> Result<Option<Samples>> {
        for _ in 0..MAX_BAD_PACKETS {
            stop.check()?;
            if self.has_ended {
                return Ok(None);
            }
            match self.codec.turn(|| until_damage(self.packets.read()))? {
                AudioEvent::Sound(micros, bytes) if !bytes.is_empty() => {
                    let data = bytes.as_chunks().0.iter().map(|&it| f32::from(i16::from_le_bytes(it)) / 32_768.0);
                    let (time, rate) = (Some(MediaTime::at(Span::from_micros(micros))), self.rate.unsigned_abs());
                    return Ok(Some(Samples {
                        time,
                        rate,
                        channels: self.channels as usize,
                        layout: 0,
                        data: data.collect(),
                    }));
                }
                AudioEvent::StreamChanged(shape) => self.reshape(shape),
                AudioEvent::End => self.has_ended = true,
                AudioEvent::Sound(..) | AudioEvent::Fed => {}
            }
        }
        Err(ErrorKind::Damaged.because("the audio track cannot be decoded"))
    }

    fn seek(&mut self, time: MediaTime) -> Result<()> {
        let change = self.codec.flush()?;
        self.reshape(change.unwrap_or_default());
        self.has_ended = false;
        self.packets.seek(time)
    }
}
