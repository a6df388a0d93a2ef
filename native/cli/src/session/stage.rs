//! The surface that the player draws to, its size, and the text over it.

use zeroplay_core::frame::Image;
use zeroplay_core::geometry::{Fit, Size};
use zeroplay_core::platform::RenderPath;
use zeroplay_core::{Result, State};

use super::Session;
use crate::{Host, Stage, osd};

impl<H: Host> Session<'_, H> {
    pub(super) fn new_stage(&mut self) -> Result<()> {
        if self.subtitle_window.take().is_some() {
            let _ = self.player.detach_subtitle_window().wait();
        }
        self.stage = None;
        let window = self.stage.insert(self.host.stage(self.desktop.clone(), self.size)?).window()?;
        self.lay_out();
        let _ = self.player.attach(window, self.size).wait();
        Ok(())
    }

    pub(super) fn resize(&mut self, size: Size) {
        self.size = size;
        self.lay_out();
        drop(self.player.resize(size));
    }

    /// The direct path stretches the picture to its surface, so there the surface takes its shape.
    pub(super) fn lay_out(&mut self) {
        let is_direct = self.player.stats().renderer == RenderPath::Direct;
        let surface =
            if is_direct { self.aspect.applied_to(self.video).fitted(self.size, Fit::Contain) } else { self.size };
        let Some(stage) = &mut self.stage else { return };
        stage.lay_out(self.size, surface);
        if is_direct
            && self.player.can_draw_subtitles()
            && self.subtitle_window != Some(surface)
            && let Some(Ok(window)) = stage.subtitle_window()
        {
            self.subtitle_window = Some(surface);
            self.settle(self.player.attach_subtitle_window(window, surface));
        }
    }

    pub(super) fn update_overlay(&mut self) {
        let buffering =
            (self.player.state() == State::Buffering && self.desktop.is_some()).then(|| "Buffering".to_owned());
        let status =
            buffering.into_iter().chain(self.shows_stats.then(|| osd::describe(&self.player.stats()))).collect();
        if let Some(overlay) = self.osd.update(
            self.size,
            status,
            self.player.position().since_zero(),
            self.info.duration,
            self.player.cached(),
        ) {
            drop((self.player.set_overlay(overlay), self.player.set_subtitle_area(self.osd.subtitle_area())));
        }
    }

    pub(super) fn window_size(&self) -> Size {
        self.desktop
            .as_ref()
            .map(|window| window.inner_size())
            .map_or(self.size, |size| Size::new(size.width, size.height))
    }

    pub(super) fn composited(&self) -> Option<Image> {
        self.stage.as_ref()?.composited()
    }
}
