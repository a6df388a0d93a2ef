//! What the window shows over the picture: stats, messages and the seek bar.

use std::cell::RefCell;
use std::ops::Range;
use std::sync::Arc;
use std::time::{Duration, Instant};

use zeroplay_ass::Libass;
use zeroplay_core::frame::{Image, OverlayBitmap};
use zeroplay_core::geometry::Size;
use zeroplay_core::stats::Stats;
use zeroplay_core::subtitle::{CuePainter, SubtitleArea, SubtitleStyle};
use zeroplay_core::text::printable;
use zeroplay_core::time::{MediaTime, Span};
use zeroplay_core::{Result, SubtitleRenderer};

use crate::progress::clock_time;

const LINGER: Duration = Duration::from_millis(1_500);
const BAR_MARGIN: u32 = 16;
const BAR_HEIGHT: u32 = 6;
/// How far up from the bottom a press still takes hold of the bar.
const BAR_REACH: f64 = 48.0;
const PLAYED: [u8; 4] = [255; 4];
const CACHED: [u8; 4] = [150, 150, 150, 210];
const TO_COME: [u8; 4] = [70, 70, 70, 170];

/// All that the overlay depends on.
#[derive(Clone, Default, PartialEq)]
struct Content {
    window: Size,
    text: String,
    /// How many of the seek bar's pixels are played.
    bar: Option<u32>,
    /// Those of its pixels that have been downloaded.
    cached: Range<u32>,
}

thread_local! {
    /// Made when the first text shows, since that reads the system's fonts. libass's objects stay on one thread.
    static PAINTER: RefCell<Result<CuePainter>> = RefCell::new(CuePainter::new(&Libass::with_fontconfig()));
}

fn paint(work: impl FnOnce(&mut CuePainter) -> Result<Vec<OverlayBitmap>>) -> Vec<OverlayBitmap> {
    PAINTER.with_borrow_mut(|painter| work(painter.as_mut().ok()?).ok()).unwrap_or_default()
}

/// Lays out the cues of a player that cannot draw subtitles, as the lite app's page does.
pub fn cue_renderer(scale: f64, style: SubtitleStyle) -> SubtitleRenderer {
    Box::new(move |cues, window, picture| paint(|painter| painter.paint(cues, [window, picture], scale, style)))
}

pub struct Osd {
    /// Without a viewer, messages and the bar would only spoil the pictures that are dumped.
    has_viewer: bool,
    message: Option<(String, Instant)>,
    bar_until: Option<Instant>,
    shown: Content,
}

impl Osd {
    pub fn new(has_viewer: bool) -> Self {
        Self { has_viewer, message: None, bar_until: None, shown: Content::default() }
    }

    pub fn say(&mut self, message: String) {
        self.message = self.has_viewer.then(|| (printable(&message), Instant::now() + LINGER));
    }

    pub fn show_bar(&mut self) {
        self.bar_until = self.has_viewer.then(|| Instant::now() + LINGER);
    }

    /// Whether something is showing that will go away by itself.
    pub fn is_busy(&self) -> bool {
        self.message.is_some() || self.bar_until.is_some()
    }

    /// What it leaves to subtitles.
    pub fn subtitle_area(&self) -> SubtitleArea {
        let mut area = SubtitleArea::default();
        area.covered = if self.shown.bar.is_some() { 2 * BAR_HEIGHT } else { 0 };
        area
    }

    /// The new overlay, unless it is the one that is showing. `status` stays for as long as it is given.
    pub fn update(
        &mut self,
        window: Size,
        status: Vec<String>,
        position: Span,
        duration: Option<Span>,
        cached: Option<Range<MediaTime>>,
    ) -> Option<Vec<OverlayBitmap>> {
        self.message.take_if(|(_, until)| *until <= Instant::now());
        self.bar_until.take_if(|until| *until <= Instant::now());
        let duration = self.bar_until.and(duration);
        let time = duration.map(|duration| format!("{} / {}", clock_time(position), clock_time(duration)));
        let lines: Vec<_> = self.message.iter().map(|(message, _)| message.clone()).chain(time).chain(status).collect();
        let pixel = |time: Span| {
            duration.map(|duration| ((time / duration).clamp(0.0, 1.0) * f64::from(bar_width(window))) as u32)
        };
        let cached = cached.and_then(|times| Some(pixel(times.start.since_zero())?..pixel(times.end.since_zero())?));
        let (bar, cached) = (pixel(position), cached.unwrap_or_default());
        let window = if lines.is_empty() && bar.is_none() { Size::default() } else { window };
        let before = std::mem::replace(&mut self.shown, Content { window, text: lines.join("\n"), bar, cached });
        (before != self.shown).then(|| self.sprites())
    }

    fn sprites(&self) -> Vec<OverlayBitmap> {
        self.text().into_iter().chain(self.bar()).collect()
    }

    fn text(&self) -> Vec<OverlayBitmap> {
        let Content { window, text, .. } = &self.shown;
        if text.is_empty() || window.is_empty() {
            return Vec::new();
        }
        let letter_height = (f64::from(window.height) / 36.0).max(12.0);
        paint(|painter| painter.paint_message(text, letter_height, *window))
    }

    fn bar(&self) -> Option<OverlayBitmap> {
        let (played, window) = (self.shown.bar?, self.shown.window);
        let colour = |x| match x {
            _ if x < played => PLAYED,
            _ if self.shown.cached.contains(&x) => CACHED,
            _ => TO_COME,
        };
        let row: Vec<_> = (0..bar_width(window)).flat_map(colour).collect();
        let image = Image { size: Size::new(bar_width(window), BAR_HEIGHT), rgba: row.repeat(BAR_HEIGHT as usize) };
        Some(OverlayBitmap {
            image: Arc::new(image),
            x: BAR_MARGIN as i32,
            y: window.height as i32 - 2 * BAR_HEIGHT as i32,
        })
    }
}

fn bar_width(window: Size) -> u32 {
    window.width.saturating_sub(2 * BAR_MARGIN).max(1)
}

/// How far along the seek bar a point is, from 0 to 1, and whether it is on the bar.
pub fn bar_share(window: Size, [x, y]: [f64; 2]) -> (f64, bool) {
    (
        ((x - f64::from(BAR_MARGIN)) / f64::from(bar_width(window))).clamp(0.0, 1.0),
        y > f64::from(window.height) - BAR_REACH,
    )
}

pub fn describe(stats: &Stats) -> String {
    let Stats { frames_presented, frames_dropped, bytes_copied, buffers, imports, pipelines, av_offset_ms, .. } = stats;
    let network = (stats.bytes_downloaded > 0).then(|| {
        let quality = stats.stream_bit_rate.map(|rate| format!(", {} kbit/s", rate / 1_000)).unwrap_or_default();
        format!("\n{:.1} MB downloaded, {} stalls{quality}", stats.bytes_downloaded as f64 / 1e6, stats.stalls)
    });
    let lowered = stats.scale_lowered.map(|reason| format!(", because {reason}")).unwrap_or_default();
    let sources = stats.deinterlacing.then_some("deinterlacing").into_iter().chain(stats.dynamic_hdr);
    let sources: String = sources.map(|name| format!(", {name}")).collect();
    format!(
        "{} on {}\nvideo {}, audio {}\n{frames_presented} frames shown, {frames_dropped} dropped\nsmooth motion {}, filter {}, {} output{sources}\n\
         scaling {}{lowered}\n{bytes_copied} bytes copied\n\
         {imports} imports of {buffers} buffers, {pipelines} pipelines\ntiming error {:.1} ms, p99 {:.1} ms{}",
        stats.renderer.name(),
        stats.driver.as_deref().unwrap_or("the system's compositor"),
        stats.video_decoder.as_deref().unwrap_or("none"),
        stats.audio_decoder.as_deref().unwrap_or("none"),
        stats.smooth.name(),
        stats.filter,
        if stats.hdr_output { "HDR" } else { "SDR" },
        stats.scale.name(),
        av_offset_ms.p50,
        av_offset_ms.p99,
        network.unwrap_or_default(),
    )
}
