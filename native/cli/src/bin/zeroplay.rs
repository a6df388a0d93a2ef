//! The player on the Linux back end.

use std::process::ExitCode;
use std::sync::Arc;

use zeroplay_cli::{Host, Rig, Stage};
use zeroplay_core::Result;
use zeroplay_core::geometry::Size;
use zeroplay_desktop::{Desktop, Window};

#[derive(clap::Args)]
struct Args {
    /// Copy each frame to the GPU, as on a driver that cannot import
    #[arg(long, global = true, help_heading = "Diagnosis")]
    no_import: bool,
}

struct Linux(Rig);

impl Host for Linux {
    type Args = Args;
    type Platform = Desktop;
    type Stage = Surface;

    const NAME: &str = "zeroplay";
    const ABOUT: &str = "A zero-copy video player";

    fn start(args: &Args, mut rig: Rig) -> Result<Self> {
        rig.options.avoid_import = args.no_import;
        Ok(Self(rig))
    }

    fn platform(&self) -> Desktop {
        Desktop::new(self.0.refresh_period.clone(), self.0.speakers.clone(), self.0.options.clone())
    }

    fn stage(&self, desktop: Option<Arc<winit::window::Window>>, _: Size) -> Result<Surface> {
        desktop.iter().for_each(|window| self.0.follow_monitor(window));
        Ok(Surface(desktop.map_or(Window::Headless, |window| Window::Native(window))))
    }

    fn describe(&self) -> String {
        format!("Linux, with {}", zeroplay_desktop::ffmpeg::version())
    }
}

struct Surface(Window);

impl Stage for Surface {
    type Window = Window;

    fn window(&self) -> Result<Window> {
        Ok(self.0.clone())
    }
}

fn main() -> ExitCode {
    zeroplay_cli::main::<Linux>()
}
