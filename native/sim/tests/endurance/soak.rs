//! What the process holds must not grow with use.

use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, unbounded};
use zeroplay_core::geometry::Size;
use zeroplay_core::platform::{Platform, RenderPath};
use zeroplay_core::time::MediaTime;
use zeroplay_core::{Event, Player, Repeat, Settings, Source, Start};
use zeroplay_desktop::Desktop;
use zeroplay_desktop::timer::RefreshPeriod;
use zeroplay_ohos::OpenHarmony;
use zeroplay_render::Options;
use zeroplay_sim::{Device, Profile, XComponent};
use zeroplay_testkit::{CountingHeap, H264, Raw, Studio};

use crate::{PATIENCE, alone, by_length, validated};

const SIZE: Size = Size::new(64, 36);
const FRAMES_A_ROUND: u64 = 500;
/// What the drivers' caches and the moment of measuring may add.
const RUST_SLACK_KB: usize = 128;
const HEAP_SLACK_KB: usize = 2_048;
const RESIDENT_SLACK_KB: usize = 32_768;
/// Mesa and the validation layers keep a little of each context and instance for good.
const DRIVER_KB_A_ROUND: usize = 6;

#[derive(Clone, Copy, Debug)]
struct Holdings {
    rust_kb: usize,
    /// With that of the drivers and of FFmpeg.
    heap_kb: usize,
    resident_kb: usize,
    fds: usize,
    threads: usize,
}

impl Holdings {
    fn now() -> Self {
        let count = |folder| std::fs::read_dir(folder).unwrap().count();
        // SAFETY: these take no pointers, and only tidy and read the allocator's own state.
        let heap = unsafe { (libc::malloc_trim(0), libc::mallinfo2()).1 };
        let pages: usize =
            std::fs::read_to_string("/proc/self/statm").unwrap().split(' ').nth(1).unwrap().parse().unwrap();
        Self {
            rust_kb: CountingHeap::bytes_held() / 1_024,
            heap_kb: (heap.uordblks + heap.hblkhd) / 1_024,
            resident_kb: pages * rustix::param::page_size() / 1_024,
            fds: count("/proc/self/fd"),
            threads: count("/proc/self/task"),
        }
    }

    /// Once the threads that are on their way out have gone.
    fn settled() -> Self {
        std::thread::sleep(Duration::from_millis(300));
        Self::now()
    }

    fn exceeds(self, before: Self, rounds: u64) -> bool {
        self.fds > before.fds
            || self.threads > before.threads
            || self.rust_kb > before.rust_kb + RUST_SLACK_KB
            || self.heap_kb > before.heap_kb + HEAP_SLACK_KB + DRIVER_KB_A_ROUND * rounds as usize
            || self.resident_kb > before.resident_kb + RESIDENT_SLACK_KB
    }
}

/// Does a few rounds to warm up, and then the rest, which must add nothing.
fn assert_flat(what: &str, rounds: u64, mut round: impl FnMut(u64)) {
    const WARM_UP: u64 = 6;
    (0..WARM_UP).for_each(&mut round);
    let before = Holdings::settled();
    (WARM_UP..WARM_UP + rounds.next_multiple_of(WARM_UP)).for_each(round);
    let after =
        (0..20).map(|_| Holdings::settled()).find(|after| !after.exceeds(before, rounds)).unwrap_or_else(Holdings::now);
    println!("{what}: {before:?} to {after:?}");
    assert!(!after.exceeds(before, rounds), "{what}: {before:?} to {after:?}");
}

trait Stage: Default {
    type Platform: Platform;

    fn platform(options: &Options) -> Self::Platform;
    fn new_window(&mut self) -> <Self::Platform as Platform>::Window;
}

#[derive(Default)]
struct Linux;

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
struct Phone(Option<XComponent>);

impl Stage for Phone {
    type Platform = OpenHarmony;

    fn platform(options: &Options) -> OpenHarmony {
        OpenHarmony::new(options.clone())
    }

    fn new_window(&mut self) -> zeroplay_ohos::Window {
        zeroplay_ohos::Window::from_surface_id(self.0.insert(XComponent::new(SIZE, None)).surface_id()).unwrap()
    }
}

struct Session<S: Stage> {
    player: Player<S::Platform>,
    stage: S,
    events: Receiver<Event>,
}

impl<S: Stage> Session<S> {
    fn open(studio: &Studio, options: &Options, round: u64, untimed: bool) -> Self {
        let ((sender, events), mut settings, mut stage) = (unbounded(), Settings::default(), S::default());
        (settings.path, settings.untimed) = (Self::path(round), untimed);
        let player = Player::new(S::platform(options), settings, move |event| drop(sender.send(event))).unwrap();
        player.attach(stage.new_window(), SIZE).wait().unwrap();
        player.set_repeat(Repeat::Whole).wait().unwrap();
        player.open(Source::open(&studio.path("clip.mkv")).unwrap(), Start::Beginning).wait().unwrap();
        player.select_subtitles(Some(2)).wait().unwrap();
        Self { player, stage, events }
    }

    fn path(round: u64) -> RenderPath {
        S::Platform::PATHS[round as usize % S::Platform::PATHS.len()]
    }

    fn play(&mut self, frames: u64) {
        let (goal, began) = (self.player.stats().frames_presented + frames, Instant::now());
        self.player.play().wait().unwrap();
        while self.player.stats().frames_presented < goal {
            assert!(began.elapsed() < PATIENCE, "{:?}", self.player.stats());
            match self.events.recv_timeout(Duration::from_millis(2)) {
                Ok(Event::WindowNeeded) => self.player.attach(self.stage.new_window(), SIZE).wait().unwrap(),
                Ok(Event::Failed(error) | Event::Path { reason: Some(error), .. }) => panic!("{error}"),
                _ => {}
            }
        }
        self.player.pause().wait().unwrap();
    }
}

fn on_device(test: impl FnOnce(&Studio, &Options)) {
    let (_alone, studio, options) = (alone(), Studio::default(), validated());
    studio.write("words.srt", "1\n00:00:00,200 --> 00:00:01,000\nHello\n");
    studio.numbered("clip.mkv", Raw::frames(100), &format!("-f lavfi -i sine=d=4 -i words.srt {H264} -c:a aac"));
    let device = Device::boot(Profile::load(r#"{"fence_delay_ms": 0}"#).unwrap());
    test(&studio, &options);
    assert_eq!((device.shut_down().findings(), options.validation.unwrap().get()), (Vec::new(), 0));
}

fn play_long<S: Stage>(studio: &Studio, options: &Options) {
    let (mut session, frames) = (Session::<S>::open(studio, options, 0, true), by_length(3_000, 100_000));
    assert_flat(&format!("{frames} frames on {}", std::any::type_name::<S>()), frames / FRAMES_A_ROUND, |round| {
        session.player.set_path(Session::<S>::path(round + 1)).wait().unwrap();
        for place in [3.1, 0.4, 2.0, 0.0, 3.96] {
            session.player.seek(MediaTime::from_seconds(place)).wait().unwrap();
            session.play(FRAMES_A_ROUND / 5);
        }
    });
}

fn open_often<S: Stage>(studio: &Studio, options: &Options) {
    let cycles = by_length(36, 1_000);
    assert_flat(&format!("{cycles} opens on {}", std::any::type_name::<S>()), cycles, |round| {
        Session::<S>::open(studio, options, round, false).play(3);
    });
}

#[test]
fn frames_seeks_and_switches_leave_nothing_behind() {
    on_device(play_long::<Phone>);
    on_device(play_long::<Linux>);
}

#[test]
fn opening_and_closing_leave_nothing_behind() {
    on_device(open_often::<Phone>);
    on_device(open_often::<Linux>);
}
