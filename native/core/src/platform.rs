//! What a back end gives the player. Each trait says which thread calls it.

use std::any::Any;
use std::ffi::CStr;
use std::sync::Arc;

use crossbeam_channel::Sender;

use crate::Source;
use crate::atlas::{Atlas, SubtitleSurface};
use crate::audio::{AudioOutput, PcmQueue};
use crate::backend::MediaBackend;
pub use crate::backend::{Decoding, FrameSource, Picture, VideoDecoder};
use crate::compat::AudioReader;
pub use crate::compat::{Demuxer, Demuxing};
use crate::composition::{Composition, Drawn};
use crate::container::Container;
use crate::effects::{Effects, Filter, HdrMode, needs_vulkan};
use crate::frame::{Frame, Image, Scene};
pub use crate::render_path::RenderPath;
use crate::signal::Waker;
use crate::stats::Counters;
use crate::time::{Moment, Span};
use crate::{ErrorKind, Result};

impl RenderPath {
    /// Fails unless the back end has this path.
    pub fn require<P: Platform>(self) -> Result<()> {
        if P::PATHS.contains(&self) {
            return Ok(());
        }
        Err(ErrorKind::Unsupported.because(format!("this back end has no {} path", self.name())))
    }
}

/// A back end: the maker of everything below.
pub trait Platform: Send + Sync + 'static {
    /// The memory of one decoded picture.
    type Buffer: 'static;
    /// A handle on somewhere to show pictures.
    type Window: Clone + Send + 'static;
    /// What a demuxer knows of a track that a decoder must be told.
    type Codec: Send + 'static;

    /// The paths that this back end has, best first. One may still fail on a given machine.
    const PATHS: &[RenderPath];

    fn now(&self) -> Moment;

    /// Runs `work` as a named slice in the system's profiler.
    fn traced<T>(&self, _name: &CStr, work: impl FnOnce() -> T) -> T {
        work()
    }

    /// Plots a number in the system's profiler.
    fn plot(&self, _name: &CStr, _value: i64) {}

    /// The project's own back ends read and decode through this. For any other, the player calls [`Self::demuxer`],
    /// [`Self::decoder`], [`Self::direct_decoder`] and [`Self::audio_reader`].
    #[doc(hidden)]
    fn media_backend(&self) -> Option<MediaBackend<Self::Buffer, Self::Window>> {
        None
    }

    fn demuxer(&self, source: Source, container: Option<Container>) -> Result<Demuxing<Self::Codec>>;

    /// A decoder whose rendered pictures arrive in the returned source, each followed by a wake.
    fn decoder(&self, codec: &Self::Codec, waker: Waker, counters: &Arc<Counters>) -> Result<Decoding<Self::Buffer>>;

    /// A decoder that feeds `window`, for [`RenderPath::Direct`].
    fn direct_decoder(&self, codec: &Self::Codec, window: &Self::Window) -> Result<Box<dyn VideoDecoder>>;

    /// Has later decoders for `codec` be software ones. False if they are already, or there is none.
    fn prefer_software(&self, _codec: &mut Self::Codec) -> bool {
        false
    }

    /// Undoes [`Self::prefer_software`] for good. False if there was nothing to undo.
    fn forgo_software(&self, _codec: &mut Self::Codec) -> bool {
        false
    }

    /// Does the part of making a renderer that needs no window. It stays done while the result is kept.
    fn load_driver(&self, _path: RenderPath) -> Option<Box<dyn Any>> {
        None
    }

    /// Called on the render thread, where the renderer then stays.
    fn renderer(
        &self,
        path: RenderPath,
        window: &Self::Window,
        counters: &Arc<Counters>,
    ) -> Result<Box<dyn Renderer<Self::Buffer>>>;

    /// For the direct path: `window` is transparent, and lies over the video's.
    #[doc(hidden)]
    fn subtitle_surface(&self, _window: &Self::Window) -> Result<Box<dyn SubtitleSurface>> {
        Err(ErrorKind::Unsupported.because("this back end has no surface for subtitles"))
    }

    /// Called on the render thread. Each request is answered with one timestamp on `ticks`.
    fn vsync(&self, ticks: Sender<Moment>) -> Result<Box<dyn Vsync>>;

    /// From the refresh at which the compositor takes a picture until it is seen, at this refresh period.
    /// Pictures are presented that much earlier, so that they are seen with their sound.
    fn display_latency(&self, _period: Span) -> Span {
        Span::ZERO
    }

    /// Called on the audio decoding thread. It reads beside the demuxer, and must not disturb it.
    fn audio_reader(&self, source: Source, container: Option<Container>, track: u32) -> Result<Box<dyn AudioReader>>;

    /// How many loudspeakers the audio device has. With 6 or more, [`Self::audio_output`] may be given a queue of
    /// surround sound. Called on the audio output thread.
    fn output_channels(&self) -> usize {
        2
    }

    /// Called on the audio output thread.
    fn audio_output(&self, queue: PcmQueue) -> Result<Box<dyn AudioOutput>>;
}

/// How much unfinished work a renderer has on the GPU.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Load {
    Idle,
    Working,
    /// Another draw would have to wait.
    Full,
}

/// Draws frames to a window, on the render thread. Dropping it waits for the GPU.
pub trait Renderer<B> {
    /// The GPU and its driver, for people to read.
    fn describe(&self) -> String;

    /// Draws and presents. The scene's size is not empty. False if the window was changing, and
    /// the draw should be tried again soon.
    fn draw(&mut self, frame: &mut Frame<B>, scene: &Scene) -> Result<bool>;

    /// The frame, upright at its display size, through the same import and shaders.
    fn snapshot(&mut self, frame: &mut Frame<B>) -> Result<Image>;

    /// Takes a frame that will not be drawn again, and drops it once the GPU can do without it.
    fn retire(&mut self, frame: Frame<B>);

    /// Drops the retired frames whose draws have finished. It does not block.
    fn poll(&mut self) -> Result<Load>;

    /// It holds from the next draw on.
    fn set_hdr_mode(&mut self, _mode: HdrMode) {}

    /// They lie over the picture and under the scene's overlay, from the next draw on. Snapshots leave them out.
    #[doc(hidden)]
    fn set_subtitles(&mut self, _atlas: Option<Arc<Atlas>>) {}

    /// Whether the last draw went to the display as HDR.
    fn is_hdr_output(&self) -> bool {
        false
    }

    fn effects(&mut self) -> Option<&mut dyn Effects<B>> {
        None
    }

    /// The project's own renderers draw through this. Any other gets whole frames, and none of the picture's settings.
    #[doc(hidden)]
    fn stages(&mut self) -> Option<&mut dyn Stages<B>> {
        None
    }
}

/// The part of a renderer that deinterlaces, scales and converts as a composition says. It is internal.
#[doc(hidden)]
pub trait Stages<B> {
    fn draw_composition(&mut self, composition: Composition<B>, scene: &Scene) -> Result<Drawn>;

    /// Upright, at its display size.
    fn snapshot_composition(&mut self, composition: Composition<B>) -> Result<Image>;

    /// As [`Effects::set_filter`], but the kernel is built in the background, and a failure there comes as a setback.
    fn start_filter(&mut self, _filter: &Filter) -> Result<()> {
        Err(needs_vulkan())
    }

    /// Lets work begin on a picture that is soon to be drawn.
    fn expect_composition(&mut self, _composition: Composition<B>) {}
}

/// The display's refresh, on the render thread.
pub trait Vsync {
    /// Asks for one tick, at the next refresh. A hidden window may never get it.
    fn request(&mut self) -> Result<()>;

    /// The time between refreshes, once known. It can change at any frame.
    fn period(&self) -> Option<Span>;

    /// Tells a display that can adapt how many frames a second are coming.
    fn hint_frame_rate(&mut self, _frames_per_second: f64) {}

    /// How long a hint holds, on a system that forgets it. The player repeats the hint before then.
    fn hint_lifetime(&self) -> Option<Span> {
        None
    }

    /// Takes the hint back.
    fn clear_frame_rate(&mut self) {}
}
