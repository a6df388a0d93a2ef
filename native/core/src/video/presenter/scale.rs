//! The scale that the user wishes for, and the one that the GPU can keep up with.

use super::Presenter;
use crate::picture::{PictureSettings, Scale};
use crate::platform::Platform;
use crate::time::Span;

/// The share of a picture's time that the GPU may take. The compositor needs the rest.
const GPU_SHARE: f64 = 0.9;
/// In pictures. It is below that of smooth motion, which is the last to go.
const OVERLOAD_LIMIT: f64 = 10.0;

impl<P: Platform> Presenter<P> {
    pub fn set_picture(&mut self, settings: PictureSettings) {
        // A step down outlasts a change of anything but the scale.
        let scale = self.screen.look().settings.scale;
        self.screen.change_look(|look| look.settings = PictureSettings { scale, ..settings });
        if std::mem::replace(&mut self.wished_scale, settings.scale) != settings.scale {
            self.restore_scale();
        }
    }

    /// What was too much for one file or path may not be for the next.
    pub(super) fn restore_scale(&mut self) {
        self.scale_overload = Default::default();
        self.use_scale(self.wished_scale, None);
    }

    /// For each timed picture. `interval` is its time on screen, and `draw_time` how long the call to draw it took.
    pub(super) fn note_draw(&mut self, interval: Span, draw_time: Span) {
        let gpu_time = self.shared.counters.take_gpu_time();
        let has_waited = std::mem::take(&mut self.has_waited_for_gpu);
        if gpu_time.is_some_and(|time| time > interval * GPU_SHARE) {
            self.note_miss("the GPU takes longer over a picture than it is shown");
        } else if has_waited || draw_time > interval {
            self.note_miss("drawing misses the display's refreshes");
        } else {
            self.scale_overload.note_success();
        }
    }

    fn note_miss(&mut self, reason: &'static str) {
        if !self.screen.depends_on_scale() {
            return;
        }
        self.scale_overload.note_misses(1.0);
        if self.scale_overload.take_at(OVERLOAD_LIMIT) {
            let lesser = self.screen.look().settings.scale.lesser();
            tracing::info!("scaling with {}, because {reason}", lesser.name());
            self.use_scale(lesser, Some(reason));
            self.pacer = Default::default();
        }
    }

    fn use_scale(&mut self, scale: Scale, reason: Option<&'static str>) {
        self.screen.change_look(|look| look.settings.scale = scale);
        *self.shared.counters.scale.lock() = (scale, reason);
    }
}
