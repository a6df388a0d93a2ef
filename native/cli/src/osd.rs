//! What the window shows over the picture.

use std::cell::LazyCell;
use std::sync::Arc;

use cosmic_text::Align;
use zeroplay_core::frame::Sprite;
use zeroplay_core::geometry::Size;
use zeroplay_core::stats::Stats;

use crate::typesetter::{Run, Typesetter};

/// All that the overlay depends on.
#[derive(Clone, Default, PartialEq)]
pub struct Content {
    pub window: Size,
    pub stats: Option<String>,
}

pub struct Osd {
    typesetter: LazyCell<Option<Typesetter>>,
    shown: Content,
}

impl Osd {
    pub fn new() -> Self {
        Self { typesetter: LazyCell::new(Typesetter::new), shown: Content::default() }
    }

    /// The new overlay, unless it is the one that is showing.
    pub fn update(&mut self, content: Content) -> Option<Vec<Sprite>> {
        let is_blank = |content: &Content| content == &Content { window: content.window, ..Content::default() };
        let before = std::mem::replace(&mut self.shown, content);
        (before != self.shown && !(is_blank(&before) && is_blank(&self.shown)))
            .then(|| self.stats().into_iter().collect())
    }

    fn stats(&mut self) -> Option<Sprite> {
        let (text, window) = (self.shown.stats.as_ref()?, self.shown.window);
        let size = (window.height as f32 / 36.0).max(12.0);
        let image = self.typesetter.as_mut()?.set(&[Run::plain(text, size)], Align::Left, window);
        Some(Sprite { image: Arc::new(image), x: size as i32, y: size as i32 })
    }
}

pub fn describe(stats: &Stats) -> String {
    let Stats { frames_presented, frames_dropped, bytes_copied, buffers, imports, pipelines, av_offset_ms, .. } = stats;
    format!(
        "{} on {}\n{frames_presented} frames shown, {frames_dropped} dropped\n{bytes_copied} bytes copied\n\
         {imports} imports of {buffers} buffers, {pipelines} pipelines\ntiming error {:.1} ms, p99 {:.1} ms",
        stats.renderer.name(),
        stats.driver.as_deref().unwrap_or("the system's compositor"),
        av_offset_ms.p50,
        av_offset_ms.p99,
    )
}
