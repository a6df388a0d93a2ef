//! The two surfaces of a page, as a compositor puts them together: the video's, and over it that of the subtitles.

use std::collections::VecDeque;

use zeroplay_core::atlas::blend_pixels;
use zeroplay_core::frame::Image;
use zeroplay_core::time::Moment;

use crate::layout::Layout;
use crate::monitor::Monitor;

/// More than there can be frames on their way to the display.
const KEPT_SUBTITLES: usize = 64;

pub struct Page {
    pub layout: Layout,
    monitor: Option<Monitor>,
    /// Kept only for a monitor, on which subtitles can change over a frame that stays.
    video: Option<Image>,
    /// Each with the moment that it is meant for. Untimed, they come ahead of their frames.
    subtitles: VecDeque<(Option<Moment>, Image)>,
}

impl Page {
    pub fn new(layout: Layout, monitor: Option<Monitor>) -> Self {
        Self { layout, monitor, video: None, subtitles: VecDeque::new() }
    }

    /// Returns the whole page.
    pub fn show_video(&mut self, video: Image, at: Option<Moment>) -> Image {
        self.video = self.monitor.as_ref().map(|_| video.clone());
        let due = self.subtitles.iter().rposition(|(meant_for, _)| at.is_none() || *meant_for <= at);
        self.subtitles.drain(..due.unwrap_or(0));
        let page = self.layout.page_with(blended(video, due.and(self.subtitles.front())));
        self.monitor.iter().for_each(|monitor| monitor.show(&page));
        page
    }

    pub fn show_subtitles(&mut self, subtitles: Image, at: Option<Moment>) {
        self.subtitles.drain(..self.subtitles.len().saturating_sub(KEPT_SUBTITLES));
        self.subtitles.push_back((at, subtitles));
        if let Some(video) = self.video.take() {
            self.show_video(video, None);
        }
    }

    pub fn with_newest_subtitles(&self, video: Image) -> Image {
        blended(video, self.subtitles.back())
    }
}

/// Subtitles that were drawn for another size are left out, since the player is about to replace them.
fn blended(mut video: Image, subtitles: Option<&(Option<Moment>, Image)>) -> Image {
    if let Some((_, subtitles)) = subtitles.filter(|(_, subtitles)| subtitles.size == video.size) {
        blend_pixels(subtitles.rgba.as_chunks().0, video.rgba.as_chunks_mut().0);
    }
    video
}
