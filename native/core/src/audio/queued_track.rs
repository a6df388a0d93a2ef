//! Decodes an audio track from its packet queue, with the first decoder that works.

use std::sync::Arc;

use super::{Decoded, DecodedTrack};
use crate::backend::{AudioDecoder, AudioDecoderFactory, CodecParameters, DecoderKind};
use crate::demux::{AUDIO_PREROLL, QueuedPacket, TrackReader};
use crate::media::Packet;
use crate::signal::CancelToken;
use crate::stats::Counters;
use crate::time::MediaTime;
use crate::{Error, ErrorKind, Result};

pub struct QueuedTrack {
    packets: Packets,
    decoders: Decoders,
    /// `None` until a packet has told the true parameters.
    decoder: Option<Box<dyn AudioDecoder>>,
    /// Where another decoder would take over.
    resume_at: MediaTime,
    has_sought: bool,
}

struct Decoders {
    factory: Arc<dyn AudioDecoderFactory>,
    codec: CodecParameters,
    untried: std::array::IntoIter<DecoderKind, 3>,
    counters: Arc<Counters>,
}

impl Decoders {
    fn open_first(&mut self, codec: CodecParameters) -> Result<Box<dyn AudioDecoder>> {
        (self.codec, self.untried) = (codec, DecoderKind::ALL.into_iter());
        self.open_next(self.codec.no_decoder("audio"))
    }

    /// Fails with the error of the last decoder that was tried.
    fn open_next(&mut self, mut failure: Error) -> Result<Box<dyn AudioDecoder>> {
        for kind in self.untried.by_ref().filter(|&kind| self.factory.supports(&self.codec, kind)) {
            match self.factory.open(&self.codec, kind) {
                Ok(decoder) => {
                    *self.counters.audio_decoder.lock() = Some(kind.label(&self.codec));
                    return Ok(decoder);
                }
                Err(error) => failure = error,
            }
        }
        Err(failure)
    }
}

struct Packets {
    reader: TrackReader,
    /// Packets that end before this time are left out.
    wanted_from: Option<MediaTime>,
    /// The first packet of the next pass or in another codec, held back while the decoder drains.
    held_back: Option<Arc<QueuedPacket>>,
    /// The same once the decoder has been flushed.
    next: Option<Arc<QueuedPacket>>,
    on_cut_short: Box<dyn Fn(Error)>,
}

impl Packets {
    /// `codec` is the decoder's.
    fn next(&mut self, codec: &CodecParameters, cancel: &CancelToken) -> Result<Option<Packet>> {
        if let Some(queued) = self.next.take() {
            return Ok(Some(Packet { pts: Some(queued.time), ..queued.packet.clone() }));
        }
        while self.held_back.is_none() {
            let queued = match self.reader.next(cancel) {
                Ok(Some(queued)) => queued,
                Ok(None) => break,
                Err(error) if error.kind() == ErrorKind::Interrupted => return Err(error),
                Err(error) => {
                    (self.on_cut_short)(error);
                    break;
                }
            };
            let end = queued.duration.map(|duration| queued.time + duration);
            if end.zip(self.wanted_from).is_some_and(|(end, wanted_from)| end < wanted_from) {
                continue;
            }
            let is_first = self.wanted_from.take().is_some();
            if queued.loop_start.is_none() && other_codec(&queued, codec).is_none() {
                // The first packet must say where the sound belongs, though the one with its PTS has been left out.
                let pts = queued.packet.pts.or(is_first.then_some(queued.time));
                return Ok(Some(Packet { pts, ..queued.packet.clone() }));
            }
            self.held_back = Some(queued);
        }
        Ok(None)
    }
}

fn other_codec<'a>(queued: &'a QueuedPacket, codec: &CodecParameters) -> Option<&'a CodecParameters> {
    queued.codec.as_deref().filter(|own| !own.has_same_sound(codec))
}

impl QueuedTrack {
    /// `on_cut_short` is told why the packets end early. The track then ends as usual.
    pub fn new(
        reader: TrackReader,
        factory: Arc<dyn AudioDecoderFactory>,
        codec: CodecParameters,
        counters: Arc<Counters>,
        on_cut_short: Box<dyn Fn(Error)>,
    ) -> Result<Self> {
        let mut decoders = Decoders { factory, codec: codec.clone(), untried: DecoderKind::ALL.into_iter(), counters };
        let decoder = if codec.is_provisional { None } else { Some(decoders.open_first(codec)?) };
        let packets = Packets { reader, wanted_from: None, held_back: None, next: None, on_cut_short };
        Ok(Self { packets, decoders, decoder, resume_at: MediaTime::ZERO, has_sought: false })
    }

    fn replace_decoder(&mut self, failure: Error) -> Result<()> {
        tracing::info!("trying another audio decoder, because {failure}");
        self.decoder = Some(self.decoders.open_next(failure)?);
        Ok(())
    }

    fn flush(&mut self) -> Result<()> {
        self.decoder.as_mut().map_or(Ok(()), |decoder| decoder.flush()).or_else(|failure| self.replace_decoder(failure))
    }

    fn place_reader(&mut self, time: MediaTime, cancel: &CancelToken) -> Result<()> {
        self.resume_at = time;
        (self.packets.held_back, self.packets.next) = (None, None);
        self.packets.wanted_from = Some(time - AUDIO_PREROLL);
        self.packets.reader.seek_in_queue(time - AUDIO_PREROLL, cancel)
    }
}

impl DecodedTrack for QueuedTrack {
    fn read(&mut self, cancel: &CancelToken) -> Result<Decoded> {
        loop {
            let mut next_packet = || self.packets.next(&self.decoders.codec, cancel);
            let decoded = match &mut self.decoder {
                Some(decoder) => decoder.decode(&mut next_packet, cancel),
                None => next_packet().map(|_| None),
            };
            match decoded {
                Ok(Some(samples)) => {
                    self.resume_at = samples.time.unwrap_or(self.resume_at) + samples.duration();
                    return Ok(Decoded::Samples(samples));
                }
                Ok(None) => {
                    self.packets.next = self.packets.held_back.take();
                    let Some(next) = self.packets.next.clone() else { return Ok(Decoded::End) };
                    match other_codec(&next, &self.decoders.codec) {
                        Some(codec) => self.decoder = Some(self.decoders.open_first(codec.clone())?),
                        None => self.flush()?,
                    }
                    if let Some(start) = next.loop_start {
                        return Ok(Decoded::LoopStart(start));
                    }
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => return Err(error),
                Err(failure) => {
                    self.replace_decoder(failure)?;
                    self.place_reader(self.resume_at, cancel)?;
                }
            }
        }
    }

    fn seek(&mut self, time: MediaTime, cancel: &CancelToken) -> Result<()> {
        if self.has_sought {
            self.flush()?;
        }
        self.has_sought = true;
        self.place_reader(time, cancel)
    }

    fn needs_seek(&self) -> bool {
        !self.has_sought || self.packets.reader.is_displaced()
    }
}
