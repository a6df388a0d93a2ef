//! Counts, kept where the work happens and read from anywhere.

use std::ffi::CStr;
use std::sync::atomic::{AtomicU64, Ordering};

use parking_lot::Mutex;
use serde::Serialize;

use crate::effects::{Filter, Smooth};
use crate::picture::Scale;
use crate::render_path::RenderPath;
use crate::time::Span;

#[derive(Debug, Default)]
pub struct Counter(AtomicU64);

impl Counter {
    pub fn add(&self, amount: usize) {
        self.0.fetch_add(amount as u64, Ordering::Relaxed);
    }

    pub fn get(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }
}

/// The live counts of one player. [`Stats`] says what each means.
#[derive(Debug, Default)]
pub struct Counters {
    pub bytes_copied: Counter,
    pub buffers: Counter,
    pub imports: Counter,
    pub pipelines: Counter,
    #[doc(hidden)]
    pub subtitle_uploads: Counter,
    #[doc(hidden)]
    pub bytes_downloaded: Counter,
    #[doc(hidden)]
    pub stream_bit_rate: Mutex<Option<u64>>,
    pub(crate) stalls: Counter,
    pub(crate) bytes_read: Counter,
    pub(crate) frames_decoded: Counter,
    pub(crate) frames_presented: Counter,
    pub(crate) frames_interpolated: Counter,
    pub(crate) frames_dropped: Counter,
    /// Those in use.
    pub(crate) effects: Mutex<(Smooth, Filter)>,
    /// The one in use, and why it is less than the one asked for.
    pub(crate) scale: Mutex<(Scale, Option<&'static str>)>,
    pub(crate) sources: Mutex<SourceStats>,
    pub(crate) hdr_output: Mutex<bool>,
    pub(crate) first_frame: Mutex<Option<Span>>,
    pub(crate) driver: Mutex<Option<String>>,
    pub(crate) video_decoder: Mutex<Option<String>>,
    pub(crate) audio_decoder: Mutex<Option<String>>,
    pub(crate) offsets: Mutex<Histogram<250>>,
    gpu_times: Mutex<Histogram<50>>,
    /// The latest, until the pacing has seen it.
    unseen_gpu_time: Mutex<Option<Span>>,
}

/// What was known of the last picture's frame.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct SourceStats {
    pub is_deinterlaced: bool,
    pub dynamic_hdr: Option<&'static str>,
}

/// A player's counts since it was made.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Stats {
    /// The path in use.
    pub renderer: RenderPath,
    /// The GPU that the path draws with.
    pub driver: Option<String>,
    /// The codec and the kind of decoder last used, as in `h264 (hardware)`.
    pub video_decoder: Option<String>,
    pub audio_decoder: Option<String>,
    /// Bytes that the player has read from local files.
    pub bytes_read: u64,
    pub bytes_downloaded: u64,
    /// That of the quality that a stream is being read in, in bits a second.
    pub stream_bit_rate: Option<u64>,
    /// How often playback has stopped to wait for the source. The wait after an open or a seek is none.
    pub stalls: u64,
    /// The mode in use, which may be less than the one asked for.
    pub smooth: Smooth,
    /// The name of the filter in use.
    pub filter: &'static str,
    /// The scale in use.
    pub scale: Scale,
    /// Why that is less than the one asked for.
    pub scale_lowered: Option<&'static str>,
    /// Whether the last picture was made of one field.
    pub deinterlacing: bool,
    /// `dolby-vision` or `hdr10+`, if the last picture followed such metadata.
    pub dynamic_hdr: Option<&'static str>,
    /// Whether the last picture went to the display as HDR. On the direct path the system decides, and this is false.
    pub hdr_output: bool,
    /// Pictures out of the decoder, those before a seek's target and hidden ones included.
    pub frames_decoded: u64,
    /// Pictures sent to the display, second fields and those between frames included.
    pub frames_presented: u64,
    /// Those of them that were made of two frames.
    pub frames_interpolated: u64,
    /// Frames that should have been shown and were not.
    pub frames_dropped: u64,
    /// Pixel bytes copied or converted between the decoder's output and the sampled image.
    pub bytes_copied: u64,
    /// Distinct decoder buffers.
    pub buffers: u64,
    pub imports: u64,
    pub pipelines: u64,
    /// How often changed subtitles were sent to the display.
    pub subtitle_uploads: u64,
    /// From the latest open to its first picture.
    pub first_frame_ms: Option<f64>,
    /// How far from the clock's time frames reached the display.
    pub av_offset_ms: Percentiles,
    /// How long the GPU worked on a picture, by its own timestamps. Only Vulkan tells.
    pub gpu_ms: Option<Percentiles>,
}

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Percentiles {
    pub p50: f64,
    pub p99: f64,
}

fn millis(span: Span) -> f64 {
    span.micros() as f64 / 1e3
}

impl Counters {
    pub fn record_gpu_time(&self, span: Span) {
        self.gpu_times.lock().record(span);
        *self.unseen_gpu_time.lock() = Some(span);
    }

    pub(crate) fn take_gpu_time(&self) -> Option<Span> {
        self.unseen_gpu_time.lock().take()
    }

    pub(crate) fn trace(&self, plot: impl Fn(&CStr, i64)) {
        let [offset, gpu_time] =
            [self.offsets.lock().latest, self.gpu_times.lock().latest].map(Option::unwrap_or_default);
        plot(c"zeroplay: frames dropped", self.frames_dropped.get() as i64);
        plot(c"zeroplay: offset us", offset.micros());
        plot(c"zeroplay: GPU us", gpu_time.micros());
    }

    pub(crate) fn read(&self, renderer: RenderPath) -> Stats {
        let (smooth, filter) = self.effects.lock().clone();
        let sources = *self.sources.lock();
        let (scale, scale_lowered) = match renderer {
            RenderPath::Direct => (Scale::Fast, Some("the direct path leaves scaling to the system")),
            _ => *self.scale.lock(),
        };
        Stats {
            renderer,
            scale,
            scale_lowered,
            deinterlacing: sources.is_deinterlaced,
            dynamic_hdr: sources.dynamic_hdr,
            smooth,
            filter: filter.name(),
            hdr_output: *self.hdr_output.lock(),
            frames_interpolated: self.frames_interpolated.get(),
            driver: self.driver.lock().clone(),
            video_decoder: self.video_decoder.lock().clone(),
            audio_decoder: self.audio_decoder.lock().clone(),
            bytes_read: self.bytes_read.get(),
            bytes_downloaded: self.bytes_downloaded.get(),
            stream_bit_rate: *self.stream_bit_rate.lock(),
            stalls: self.stalls.get(),
            frames_decoded: self.frames_decoded.get(),
            frames_presented: self.frames_presented.get(),
            frames_dropped: self.frames_dropped.get(),
            bytes_copied: self.bytes_copied.get(),
            buffers: self.buffers.get(),
            imports: self.imports.get(),
            pipelines: self.pipelines.get(),
            subtitle_uploads: self.subtitle_uploads.get(),
            first_frame_ms: self.first_frame.lock().map(millis),
            av_offset_ms: self.offsets.lock().percentiles().unwrap_or_default(),
            gpu_ms: self.gpu_times.lock().percentiles(),
        }
    }
}

/// The spread of absolute spans, in a fixed amount of memory however long the film.
#[derive(Debug)]
pub(crate) struct Histogram<const BIN_MICROS: i64> {
    bins: Vec<u64>,
    largest: Span,
    latest: Option<Span>,
}

impl<const BIN_MICROS: i64> Default for Histogram<BIN_MICROS> {
    fn default() -> Self {
        Self { bins: vec![0; 2_000], largest: Span::ZERO, latest: None }
    }
}

impl<const BIN_MICROS: i64> Histogram<BIN_MICROS> {
    const BIN: Span = Span::from_micros(BIN_MICROS);

    pub fn record(&mut self, span: Span) {
        let bin = ((span.abs() / Self::BIN).round() as usize).min(self.bins.len() - 1);
        self.bins[bin] += 1;
        self.largest = self.largest.max(span.abs());
        self.latest = Some(span);
    }

    fn percentiles(&self) -> Option<Percentiles> {
        self.latest.map(|_| Percentiles { p50: millis(self.quantile(0.5)), p99: millis(self.quantile(0.99)) })
    }

    fn quantile(&self, share: f64) -> Span {
        let rank = (self.bins.iter().sum::<u64>() as f64 * share).ceil() as u64;
        let mut seen = 0;
        // The last bin has no upper edge, so the largest value stands for it.
        let bin = self.bins[..self.bins.len() - 1].iter().position(|count| {
            seen += count;
            seen >= rank
        });
        bin.map_or(self.largest, |bin| Self::BIN * bin as f64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_are_of_absolute_values_and_keep_outliers() {
        let mut histogram = Histogram::<250>::default();
        (1..=99).for_each(|millis| histogram.record(Span::from_millis(-millis)));
        histogram.record(Span::from_millis(7_000));
        let quantiles = [0.5, 0.99, 1.0].map(|share| histogram.quantile(share).millis());
        assert_eq!(quantiles, [50, 99, 7_000]);
    }
}
