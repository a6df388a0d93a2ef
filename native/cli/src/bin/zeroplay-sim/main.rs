//! The player on the OpenHarmony back end, on the simulator.

mod monitor;

use std::process::ExitCode;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use zeroplay_cli::{Host, Rig, Stage};
use zeroplay_core::Result;
use zeroplay_core::frame::Image;
use zeroplay_core::geometry::Size;
use zeroplay_ohos::{OpenHarmony, Window};
use zeroplay_sim::{Device, Profile, XComponent};

use crate::monitor::Monitor;

const COMPOSITOR_PATIENCE: Duration = Duration::from_secs(10);

#[derive(clap::Args)]
struct Args {
    /// The device to simulate: api23, api20, frugal, huawei, no-vulkan or old-driver, or JSON, or its file
    #[arg(long, global = true, env = "ZEROPLAY_SIM_PROFILE", default_value = "api23", value_parser = Profile::load)]
    #[arg(help_heading = "Simulator")]
    profile: Profile,
}

struct Simulator {
    device: Device,
    rig: Rig,
}

impl Host for Simulator {
    type Args = Args;
    type Platform = OpenHarmony;
    type Stage = Component;

    const NAME: &str = "zeroplay-sim";
    const ABOUT: &str = "zeroplay's OpenHarmony back end, on a strict simulator of the NDK";

    fn start(args: &Args, rig: Rig) -> Result<Self> {
        let device = Device::boot(args.profile.clone());
        device.set_refresh_period(rig.refresh_period.clone());
        device.set_speakers(rig.speakers.clone());
        Ok(Self { device, rig })
    }

    fn platform(&self) -> OpenHarmony {
        let mut options = self.rig.options.clone();
        // Pictures are taken from the simulated display, which sees every path.
        options.on_present = None;
        OpenHarmony::new(options)
    }

    fn stage(&self, desktop: Option<Arc<winit::window::Window>>, size: Size) -> Result<Component> {
        desktop.iter().for_each(|window| self.rig.follow_monitor(window));
        let (monitor, dump) = (desktop.map(Monitor::new).transpose()?, self.rig.options.on_present.clone());
        let is_watched = monitor.is_some() || dump.is_some();
        let room = Arc::new(Mutex::new(size));
        let shared_room = Arc::clone(&room);
        let viewer = move |image: Image| {
            let image = on_black(image, *shared_room.lock());
            monitor.iter().for_each(|monitor| monitor.show(&image));
            if let Some(dump) = &dump {
                dump(image);
            }
        };
        Ok(Component { surface: XComponent::new(size, is_watched.then(|| Arc::new(viewer) as _)), room })
    }

    fn describe(&self) -> String {
        format!("OpenHarmony at API {}, simulated", zeroplay_ohos::api_level())
    }

    fn finish(self) -> Vec<String> {
        self.device.shut_down().findings()
    }
}

/// What a page would show: the surface in the middle of a black window.
fn on_black(image: Image, window: Size) -> Image {
    let Some((left, top)) =
        window.width.checked_sub(image.size.width).zip(window.height.checked_sub(image.size.height))
    else {
        return image;
    };
    let mut rgba = [0, 0, 0, 255].repeat(window.width as usize * window.height as usize);
    let rows = rgba.chunks_mut(window.width.max(1) as usize * 4).skip(top as usize / 2);
    for (to, from) in rows.zip(image.rgba.chunks(image.size.width.max(1) as usize * 4)) {
        to[left as usize / 2 * 4..][..from.len()].copy_from_slice(from);
    }
    Image { size: window, rgba }
}

struct Component {
    surface: XComponent,
    room: Arc<Mutex<Size>>,
}

impl Stage for Component {
    type Window = Window;

    fn window(&self) -> Result<Window> {
        Window::from_surface_id(self.surface.surface_id())
    }

    fn lay_out(&mut self, window: Size, surface: Size) {
        *self.room.lock() = window;
        self.surface.resize(surface);
    }

    fn composited(&self) -> Option<Image> {
        self.surface.picture(COMPOSITOR_PATIENCE)
    }
}

fn main() -> ExitCode {
    zeroplay_cli::main::<Simulator>()
}
