//! The player on the OpenHarmony back end, on the simulator.

mod layout;
mod monitor;
mod page;

use std::process::ExitCode;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use zeroplay_cli::{Host, Rig, Stage};
use zeroplay_core::Result;
use zeroplay_core::frame::Image;
use zeroplay_core::geometry::Size;
use zeroplay_core::time::Span;
use zeroplay_ohos::{OpenHarmony, Window};
use zeroplay_sim::{Device, Profile, XComponent};

use crate::layout::Layout;
use crate::monitor::Monitor;
use crate::page::Page;

const COMPOSITOR_TIMEOUT: Duration = Duration::from_secs(10);

#[derive(clap::Args)]
struct Args {
    /// The device to simulate: api23, api20, frugal, huawei, no-vulkan, old-driver or phone, or JSON, or its file
    #[arg(long, global = true, env = "ZEROPLAY_SIM_PROFILE", default_value = "api23", value_parser = Profile::load)]
    #[arg(help_heading = "Simulator")]
    profile: Profile,

    /// Play as the app does that was built without FFmpeg: with the system's demuxer and decoders alone
    #[arg(long, global = true, env = "ZEROPLAY_SIM_LITE", help_heading = "Simulator")]
    lite: bool,
}

struct Simulator {
    device: Device,
    rig: Rig,
    is_lite: bool,
}

impl Host for Simulator {
    type Args = Args;
    type Platform = OpenHarmony;
    type Stage = Component;

    const NAME: &str = "zeroplay-sim";
    const ABOUT: &str = "zeroplay's OpenHarmony back end, on a strict simulator of the NDK";

    fn start(args: &Args, rig: Rig) -> Result<Self> {
        let mut profile = args.profile.clone();
        profile.output_channels = rig.speakers.channel_count.map_or(profile.output_channels, |count| count as u32);
        let device = Device::boot(profile);
        device.set_refresh_period(rig.refresh_period.clone());
        device.set_speakers(rig.speakers.clone());
        Ok(Self { device, rig, is_lite: args.lite })
    }

    fn platform(&self) -> OpenHarmony {
        let mut options = self.rig.options.clone();
        // Pictures are taken from the simulated display, which sees every path.
        options.on_present = None;
        if self.is_lite { OpenHarmony::lite(options) } else { OpenHarmony::new(options) }
    }

    fn stage(&self, desktop: Option<Arc<winit::window::Window>>, size: Size) -> Result<Component> {
        desktop.iter().for_each(|window| self.rig.follow_monitor(window));
        let (monitor, dump) = (desktop.map(Monitor::new).transpose()?, self.rig.options.on_present.clone());
        let is_watched = monitor.is_some() || dump.is_some();
        let layout = Layout { window: size, surface: size };
        let page = Arc::new(Mutex::new(Page::new(layout, monitor)));
        let shared_page = Arc::clone(&page);
        let viewer = move |image, at| {
            let image = shared_page.lock().show_video(image, at);
            if let Some(dump) = &dump {
                dump(image);
            }
        };
        Ok(Component {
            surface: XComponent::with_timed_viewer(size, is_watched.then(|| Arc::new(viewer) as _)),
            subtitles: None,
            page,
        })
    }

    fn display_latency(period: Span) -> Span {
        Device::display_latency(period)
    }

    fn network(&self) -> zeroplay_net::Network {
        zeroplay_ohos::network()
    }

    fn describe(&self) -> String {
        format!("OpenHarmony at API {}, simulated", zeroplay_ohos::api_level())
    }

    fn finish(self) -> Vec<String> {
        self.device.shut_down().findings()
    }
}

struct Component {
    surface: XComponent,
    subtitles: Option<XComponent>,
    page: Arc<Mutex<Page>>,
}

impl Stage for Component {
    type Window = Window;

    fn window(&self) -> Result<Window> {
        Window::from_surface_id(self.surface.surface_id())
    }

    fn lay_out(&mut self, window: Size, surface: Size) {
        self.page.lock().layout = Layout { window, surface };
        self.subtitles.iter().chain([&self.surface]).for_each(|component| component.resize(surface));
    }

    fn subtitle_window(&mut self) -> Option<Result<Window>> {
        let (page, size) = (Arc::clone(&self.page), self.page.lock().layout.surface);
        let viewer = move |image, at| page.lock().show_subtitles(image, at);
        let component =
            self.subtitles.get_or_insert_with(|| XComponent::with_timed_viewer(size, Some(Arc::new(viewer))));
        Some(Window::from_surface_id(component.surface_id()))
    }

    fn composited(&self) -> Option<Image> {
        let video = self.surface.picture(COMPOSITOR_TIMEOUT)?;
        Some(self.page.lock().with_newest_subtitles(video))
    }
}

fn main() -> ExitCode {
    zeroplay_cli::main::<Simulator>()
}
