//! FFmpeg's decoder in the shape that the player expects of a hardware one: one thread feeds it, and another drains it.

use std::sync::atomic::{AtomicBool, Ordering};

use crossbeam_channel::{Receiver, Sender, bounded};
use parking_lot::Mutex;
use zeroplay_core::Result;
use zeroplay_core::backend::{CodecParameters, Picture, VideoDecoder};
use zeroplay_core::frame_metadata::Scan;
use zeroplay_core::geometry::Size;
use zeroplay_core::media::{Packet, Stamp};
use zeroplay_core::signal::CancelToken;
use zeroplay_core::time::Moment;

use crate::{Decoded, PictureAllocator, SoftwareDecoder};

/// Pictures decoded ahead of the output thread, to ride out a slow one.
const DECODED_AHEAD: usize = 2;

/// Where a back end has the pictures go. It is called on the output thread.
pub trait PictureSink: Send {
    /// Whether a picture is copied in `render`, and not in `prepare`.
    const COPIES_TO_RENDER: bool = false;

    /// Dropping it discards the picture.
    type Prepared;

    /// The upright size in square pixels, if the player never sees the frames.
    fn display_size(&self, _picture: &Decoded) -> Option<Size> {
        None
    }

    /// Does any slow work before the player has room for the picture. It must not wait for that room.
    fn prepare(&mut self, picture: Decoded) -> Result<Self::Prepared>;

    fn render(&mut self, picture: Self::Prepared, at: Option<Moment>) -> Result<()>;
}

pub struct ThreadedDecoder<S> {
    input: Mutex<Input>,
    /// `None` follows the last picture.
    decoded: (Sender<Option<Decoded>>, Receiver<Option<Decoded>>),
    sink: Mutex<S>,
    has_met_damage: AtomicBool,
}

struct Input {
    codec: SoftwareDecoder,
    first_config: Vec<u8>,
    has_changed_config: bool,
    /// After a flush, decoding may go on before the place where the set-up data changed.
    needs_first_config: bool,
}

impl<S: PictureSink> ThreadedDecoder<S> {
    pub fn open(codec: &CodecParameters, allocator: Option<Box<dyn PictureAllocator>>, sink: S) -> Result<Self> {
        let input = Input {
            codec: SoftwareDecoder::open(codec, allocator)?,
            first_config: codec.config.clone(),
            has_changed_config: false,
            needs_first_config: false,
        };
        Ok(Self {
            input: Mutex::new(input),
            decoded: bounded(DECODED_AHEAD),
            sink: Mutex::new(sink),
            has_met_damage: AtomicBool::new(false),
        })
    }

    fn decode(&self, packet: Option<&Packet>, is_decode_only: bool, cancel: &CancelToken) -> Result<()> {
        cancel.check()?;
        let input = &mut *self.input.lock();
        let needs_first_config = std::mem::take(&mut input.needs_first_config);
        let reconfigured = packet
            .filter(|packet| needs_first_config && packet.new_config.is_none())
            .map(|packet| Packet { new_config: Some(input.first_config.clone()), ..packet.clone() });
        let packet = reconfigured.as_ref().or(packet);
        input.has_changed_config |= packet.is_some_and(|packet| packet.new_config.is_some());
        input.codec.skip_unreferenced(is_decode_only);
        input.codec.send(packet.map(|packet| (packet, Stamp::of(packet))))?;
        while let Some(picture) = input.codec.receive()? {
            cancel.send(&self.decoded.0, Some(picture))?;
        }
        self.has_met_damage.fetch_or(input.codec.take_damage(), Ordering::Relaxed);
        Ok(())
    }
}

impl<S: PictureSink> VideoDecoder for ThreadedDecoder<S> {
    fn feed(&self, packet: &Packet, cancel: &CancelToken) -> Result<()> {
        self.decode(Some(packet), false, cancel)
    }

    fn feed_unwanted(&self, packet: &Packet, cancel: &CancelToken) -> Result<()> {
        self.decode(Some(packet), true, cancel)
    }

    fn finish(&self, cancel: &CancelToken) -> Result<()> {
        self.decode(None, false, cancel)?;
        cancel.send(&self.decoded.0, None)
    }

    fn next_picture(&self, cancel: &CancelToken) -> Result<Option<Box<dyn Picture + '_>>> {
        let Some(decoded) = cancel.recv(&self.decoded.1)? else { return Ok(None) };
        let (stamp, display_size) = (decoded.stamp(), self.sink.lock().display_size(&decoded));
        Ok(Some(Box::new(HeldPicture {
            sink: &self.sink,
            stamp,
            display_size,
            scan: decoded.scan(),
            colour_codes: decoded.colour_codes(),
            decoded: Some(decoded),
            prepared: None,
        })))
    }

    fn take_damage(&self) -> bool {
        self.has_met_damage.swap(false, Ordering::Relaxed)
    }

    fn flush(&mut self) -> Result<()> {
        self.decoded.1.try_iter().for_each(drop);
        let input = self.input.get_mut();
        input.codec.flush();
        input.codec.take_damage();
        input.needs_first_config = input.has_changed_config && !input.first_config.is_empty();
        Ok(())
    }
}

struct HeldPicture<'a, S: PictureSink> {
    sink: &'a Mutex<S>,
    stamp: Stamp,
    display_size: Option<Size>,
    scan: Scan,
    colour_codes: [i32; 3],
    /// Until it has been prepared.
    decoded: Option<Decoded>,
    prepared: Option<S::Prepared>,
}

impl<S: PictureSink> Picture for HeldPicture<'_, S> {
    fn stamp(&self) -> Stamp {
        self.stamp
    }

    fn display_size(&self) -> Option<Size> {
        self.display_size
    }

    fn scan(&self) -> Option<Scan> {
        Some(self.scan)
    }

    fn colour_codes(&self) -> Option<[i32; 3]> {
        Some(self.colour_codes)
    }

    fn is_slow_to_render(&self) -> bool {
        S::COPIES_TO_RENDER
    }

    fn prepare(&mut self) -> Result<()> {
        if let Some(decoded) = self.decoded.take() {
            self.prepared = Some(self.sink.lock().prepare(decoded)?);
        }
        Ok(())
    }

    fn render(mut self: Box<Self>, at: Option<Moment>) -> Result<()> {
        self.prepare()?;
        self.prepared.take().map_or(Ok(()), |prepared| self.sink.lock().render(prepared, at))
    }
}
