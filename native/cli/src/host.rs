//! What differs between the two programs.

use std::sync::Arc;

use zeroplay_core::Result;
use zeroplay_core::frame::Image;
use zeroplay_core::geometry::Size;
use zeroplay_core::platform::Platform;
use zeroplay_core::time::Span;
use zeroplay_desktop::speaker::Speakers;
use zeroplay_desktop::timer::RefreshPeriod;

const USUAL_REFRESH_RATE: f64 = 60.0;

/// What the command line asks of any host.
pub struct Rig {
    pub refresh_period: RefreshPeriod,
    pub speakers: Speakers,
    pub options: zeroplay_render::Options,
    follows_monitor: bool,
}

impl Rig {
    pub(crate) fn new(refresh_rate: Option<f64>) -> Self {
        let refresh_period = RefreshPeriod::of_hertz(refresh_rate.unwrap_or(USUAL_REFRESH_RATE));
        let (speakers, options) = Default::default();
        Self { refresh_period, speakers, options, follows_monitor: refresh_rate.is_none() }
    }

    /// Takes the rate of the window's monitor, unless the user has named one.
    pub fn follow_monitor(&self, window: &winit::window::Window) {
        let millihertz = window.current_monitor().and_then(|monitor| monitor.refresh_rate_millihertz());
        if let (true, Some(millihertz @ 1_000..)) = (self.follows_monitor, millihertz) {
            self.refresh_period.set_hertz(f64::from(millihertz) / 1e3);
        }
    }
}

/// A back end, and the world around it.
pub trait Host: Sized + Sync {
    type Args: clap::Args;
    type Platform: Platform;
    type Stage: Stage<Window = <Self::Platform as Platform>::Window>;

    const NAME: &str;
    const ABOUT: &str;

    fn start(args: &Self::Args, rig: Rig) -> Result<Self>;

    fn platform(&self) -> Self::Platform;

    /// Somewhere to play: in a desktop window, or out of sight.
    fn stage(&self, desktop: Option<Arc<winit::window::Window>>, size: Size) -> Result<Self::Stage>;

    /// From the refresh after a present until the picture is seen.
    fn display_latency(_period: Span) -> Span {
        Span::ZERO
    }

    #[doc(hidden)]
    fn network(&self) -> zeroplay_net::Network {
        zeroplay_net::Network::of_linux()
    }

    /// One line for `doctor`.
    fn describe(&self) -> String;

    /// Shuts down, and lists the bugs that the run has shown.
    fn finish(self) -> Vec<String> {
        Vec::new()
    }
}

/// The owner of the window that a player draws to. It must outlive the attachment.
pub trait Stage: Send {
    type Window;

    fn window(&self) -> Result<Self::Window>;

    /// Gives the player's surface a size, in the middle of a window that may be larger.
    fn lay_out(&mut self, _window: Size, _surface: Size) {}

    /// For the direct path: a transparent window over the player's surface, which keeps the size of that.
    fn subtitle_window(&mut self) -> Option<Result<Self::Window>> {
        None
    }

    /// What a compositor shows, for a path on which the player never sees the picture.
    fn composited(&self) -> Option<Image> {
        None
    }
}
