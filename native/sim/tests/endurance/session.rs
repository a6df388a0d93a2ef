//! A player on either back end, with a window.

use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, unbounded};
use zeroplay_core::geometry::Size;
use zeroplay_core::platform::{Platform, RenderPath};
use zeroplay_core::{Event, Player, Repeat, Settings, Source, Start};
use zeroplay_desktop::Desktop;
use zeroplay_desktop::timer::RefreshPeriod;
use zeroplay_ohos::OpenHarmony;
use zeroplay_render::Options;
use zeroplay_sim::{Device, Profile, XComponent};
use zeroplay_testkit::{Fixtures, H264, Raw};

use crate::{TIMEOUT, alone, validated};

const SIZE: Size = Size::new(64, 36);

pub trait Stage: Default {
    type Platform: Platform;

    fn platform(options: &Options) -> Self::Platform;
    fn new_window(&mut self) -> <Self::Platform as Platform>::Window;
}

#[derive(Default)]
pub struct Linux;

impl Stage for Linux {
    type Platform = Desktop;

    fn platform(options: &Options) -> Desktop {
        Desktop::new(RefreshPeriod::of_hertz(60.0), Default::default(), options.clone())
    }

    fn new_window(&mut self) -> zeroplay_desktop::Window {
        zeroplay_desktop::Window::Headless
    }
}

#[derive(Default)]
pub struct Phone(Option<XComponent>);

impl Session<Phone> {
    pub fn component(&self) -> &XComponent {
        self.stage.0.as_ref().unwrap()
    }
}

impl Stage for Phone {
    type Platform = OpenHarmony;

    fn platform(options: &Options) -> OpenHarmony {
        OpenHarmony::new(options.clone())
    }

    fn new_window(&mut self) -> zeroplay_ohos::Window {
        zeroplay_ohos::Window::from_surface_id(self.0.insert(XComponent::new(SIZE, None)).surface_id()).unwrap()
    }
}

pub struct Session<S: Stage> {
    pub player: Player<S::Platform>,
    stage: S,
    events: Receiver<Event>,
}

impl<S: Stage> Session<S> {
    pub fn open(fixtures: &Fixtures, options: &Options, round: u64, untimed: bool) -> Self {
        let ((sender, events), mut settings, mut stage) = (unbounded(), Settings::default(), S::default());
        (settings.path, settings.untimed) = (Self::path(round), untimed);
        let player = Player::new(S::platform(options), settings, move |event| drop(sender.send(event))).unwrap();
        player.attach(stage.new_window(), SIZE).wait().unwrap();
        player.set_repeat(Repeat::Whole).wait().unwrap();
        player.open(Source::open(&fixtures.path("clip.mkv")).unwrap(), Start::Beginning).wait().unwrap();
        player.select_subtitles(Some(2)).wait().unwrap();
        Self { player, stage, events }
    }

    pub fn path(round: u64) -> RenderPath {
        S::Platform::PATHS[round as usize % S::Platform::PATHS.len()]
    }

    pub fn play(&mut self, frames: u64) {
        let (goal, began) = (self.player.stats().frames_presented + frames, Instant::now());
        self.player.play().wait().unwrap();
        while self.player.stats().frames_presented < goal {
            assert!(began.elapsed() < TIMEOUT, "{:?}", self.player.stats());
            match self.events.recv_timeout(Duration::from_millis(2)) {
                Ok(Event::WindowNeeded) => self.player.attach(self.stage.new_window(), SIZE).wait().unwrap(),
                Ok(Event::Failed(error) | Event::Path { reason: Some(error), .. }) => panic!("{error}"),
                _ => {}
            }
        }
    }
}

pub fn on_device(test: impl FnOnce(&Device, &Fixtures, &Options)) {
    let (_alone, fixtures, options) = (alone(), Fixtures::default(), validated());
    fixtures.write("words.srt", "1\n00:00:00,000 --> 00:00:09,000\nHello\n");
    fixtures.numbered(
        "clip.mkv",
        Raw { rate: 24, ..Raw::frames(96) },
        &format!("-f lavfi -i sine=d=4 -i words.srt {H264} -c:a aac"),
    );
    let device = Device::boot(Profile::load(r#"{"fence_delay_ms": 0}"#).unwrap());
    test(&device, &fixtures, &options);
    assert_eq!((device.shut_down().findings(), options.validation.unwrap().get()), (Vec::new(), 0));
}
