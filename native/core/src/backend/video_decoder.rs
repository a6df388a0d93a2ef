//! A video decoder, and the surface at which its pictures arrive.

use std::sync::Arc;

use super::{CodecParameters, DecoderKind};
use crate::Result;
use crate::frame::Frame;
use crate::frame_metadata::Scan;
use crate::geometry::Size;
use crate::media::{Packet, Stamp};
use crate::signal::{CancelToken, Waker};
use crate::stats::Counters;
use crate::time::Moment;

/// Called on the control thread.
pub trait VideoDecoderFactory<Buffer, Window>: Send + Sync {
    /// Whether a decoder of this kind is worth trying. It may still refuse the stream.
    fn supports(&self, codec: &CodecParameters, kind: DecoderKind) -> bool;

    /// A decoder whose rendered pictures arrive in the returned source, each followed by a wake.
    fn open(
        &self,
        codec: &CodecParameters,
        kind: DecoderKind,
        waker: Waker,
        counters: &Arc<Counters>,
    ) -> Result<Decoding<Buffer>>;

    /// A decoder that feeds `window`, for the direct path.
    fn open_direct(
        &self,
        codec: &CodecParameters,
        kind: DecoderKind,
        window: &Window,
        counters: &Arc<Counters>,
    ) -> Result<Box<dyn VideoDecoder>>;
}

/// A decoder and the far end of its output.
pub type Decoding<B> = (Box<dyn VideoDecoder>, Box<dyn FrameSource<B>>);

/// Fed by the input thread while the output thread drains it. Its waits end on `cancel`.
pub trait VideoDecoder: Send + Sync {
    /// The packet's picture is to come out with [`Stamp::of`] it.
    fn feed(&self, packet: &Packet, cancel: &CancelToken) -> Result<()>;

    /// For a packet before the target of a seek, which may be left out if no other picture refers to it.
    fn feed_unwanted(&self, packet: &Packet, cancel: &CancelToken) -> Result<()> {
        self.feed(packet, cancel)
    }
    /// Says that no packet follows, so that the last pictures come out.
    fn finish(&self, cancel: &CancelToken) -> Result<()>;

    /// The next picture in display order, or `None` after the last.
    fn next_picture(&self, cancel: &CancelToken) -> Result<Option<Box<dyn Picture + '_>>>;

    /// Whether it has skipped or patched up bad data since the last call. Few decoders can tell.
    fn take_damage(&self) -> bool {
        false
    }

    /// Forgets all input and output. The exclusive borrow proves that no picture is still held.
    fn flush(&mut self) -> Result<()>;
}

/// A picture that the decoder still owns. Dropping it discards it.
pub trait Picture {
    fn stamp(&self) -> Stamp;

    /// The upright size in square pixels, for a path on which the player never sees the frame.
    fn display_size(&self) -> Option<Size> {
        None
    }

    /// `None` from a decoder that does not tell. The player then goes by the bitstream.
    #[doc(hidden)]
    fn scan(&self) -> Option<Scan> {
        None
    }

    /// Primaries, transfer and matrix, as code points of ITU-T H.273.
    #[doc(hidden)]
    fn colour_codes(&self) -> Option<[i32; 3]> {
        None
    }

    /// Does any slow work for a picture that is to be shown, since one that is slow to render counts as lost.
    fn prepare(&mut self) -> Result<()> {
        Ok(())
    }

    /// Whether [`Self::render`] may have slow work that could not be done before. It then gets longer to arrive.
    fn is_slow_to_render(&self) -> bool {
        false
    }

    /// Sends it on. Only a window heeds `at`. Success does not promise that it will arrive.
    fn render(self: Box<Self>, at: Option<Moment>) -> Result<()>;
}

/// Where rendered pictures arrive, on the render thread.
pub trait FrameSource<B>: Send {
    /// The oldest frame whose pixels are complete, without blocking. It may date from before a flush.
    fn acquire(&mut self) -> Result<Option<Frame<B>>>;

    /// A frame is overdue. The next [`Self::acquire`] is to look for it, even if the system has announced none.
    fn recheck(&mut self) {}

    /// The decoder is about to be flushed, and the frames that were waiting are about to be dropped.
    fn expect_flush(&mut self) {}

    /// Whether a frame has come ahead of its pixels. No wake will say when they are complete.
    fn awaits_pixels(&self) -> bool {
        false
    }
}
