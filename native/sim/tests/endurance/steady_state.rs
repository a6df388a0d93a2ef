//! What one more frame costs, and what a pause does, in counts.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use zeroplay_core::effects::{Filter, Smooth};
use zeroplay_core::frame::{Image, OverlayBitmap};
use zeroplay_core::geometry::Size;
use zeroplay_core::picture::{Deinterlace, PictureSettings, Scale};
use zeroplay_core::subtitle::SubtitleStyle;
use zeroplay_desktop::timer::RefreshPeriod;
use zeroplay_render::Options;
use zeroplay_sim::{Device, is_inside_call};
use zeroplay_testkit::{CountingHeap, Fixtures};

use crate::TIMEOUT;
use crate::session::{Linux, Phone, Session, Stage, on_device};

const VULKAN: u64 = 0;
const GL: u64 = 1;
/// Enough for every buffer to have been seen, and for the frame rate to be known.
const WARM_UP: u64 = 30;

/// In real time, with sound and a subtitle, which both the player and a caller's renderer draw.
fn warmed_up<S: Stage>(fixtures: &Fixtures, options: &Options, path: u64) -> Session<S> {
    let mut session = Session::<S>::open(fixtures, options, path, false);
    let image = Arc::new(Image { size: Size::new(2, 2), rgba: vec![255; 16] });
    let captioner = move |_: &[_], _, _| {
        CountingHeap::watch_this_thread(is_inside_call);
        vec![OverlayBitmap { image: Arc::clone(&image), x: 1, y: 1 }]
    };
    session.player.set_captioner(Box::new(captioner)).wait().unwrap();
    session.player.draw_subtitles(1.0, SubtitleStyle::default()).wait().unwrap();
    session.play(WARM_UP);
    session
}

fn assert_no_allocation<S: Stage>(_: &Device, fixtures: &Fixtures, options: &Options) {
    for (path, has_every_stage) in [(VULKAN, false), (GL, false), (VULKAN, true), (GL, true)] {
        let at_first = CountingHeap::watched_allocations();
        let mut session = warmed_up::<S>(fixtures, options, path);
        assert!(CountingHeap::watched_allocations() > at_first, "the render thread is not being watched");
        if has_every_stage {
            let mut picture = PictureSettings::default();
            (picture.scale, picture.deinterlace, picture.contrast) = (Scale::Best, Deinterlace::On, 10.0);
            session.player.set_picture(picture).wait().unwrap();
            session.player.set_filter(Filter::Deband).wait().unwrap();
            session.player.pause().wait().unwrap();
            session.play(2 * WARM_UP);
        }
        // A software decoder may reach for one more buffer at any time, and importing that is not steady.
        let (allocations, stats) = loop {
            let (before, imports) = (CountingHeap::watched_allocations(), session.player.stats().imports);
            session.play(36);
            let (allocations, stats) = (CountingHeap::watched_allocations() - before, session.player.stats());
            if stats.imports == imports {
                break (allocations, stats);
            }
        };
        assert_eq!((allocations, stats.bytes_copied, stats.subtitle_uploads), (0, 0, 1), "{stats:?}");
        assert_eq!(stats.deinterlacing, has_every_stage);
        assert_eq!(stats.gpu_ms.is_some_and(|time| time.p99 > 0.0), path == VULKAN);
    }
}

#[test]
fn a_steady_frame_costs_the_render_thread_no_allocation() {
    on_device(assert_no_allocation::<Phone>);
    on_device(assert_no_allocation::<Linux>);
}

fn calls_during(device: &Device, work: impl FnOnce()) -> BTreeMap<&'static str, u64> {
    let before = device.calls();
    work();
    let added = device.calls().into_iter().map(|(name, count)| (name, count - before.get(name).unwrap_or(&0)));
    added.filter(|&(_, count)| count > 0).collect()
}

/// How often the player's threads have gone to sleep.
fn sleeps() -> u64 {
    let statuses = std::fs::read_dir("/proc/self/task")
        .unwrap()
        .filter_map(|task| std::fs::read_to_string(task.ok()?.path().join("status")).ok());
    let count = |status: String| {
        status.lines().find_map(|line| line.strip_prefix("voluntary_ctxt_switches:\t")?.parse::<u64>().ok())
    };
    statuses.filter(|status| status.starts_with("Name:\tzp-")).filter_map(count).sum()
}

/// Pauses, and waits until a third of a second has passed in which nothing ran.
fn pause_until_still<S: Stage>(session: &Session<S>) {
    session.player.pause().wait().unwrap();
    let began = Instant::now();
    loop {
        let before = sleeps();
        std::thread::sleep(Duration::from_millis(300));
        if sleeps() == before {
            return;
        }
        assert!(began.elapsed() < TIMEOUT / 10, "a thread polls while paused");
    }
}

#[test]
fn film_on_a_fast_display_takes_one_tick_one_pass_and_one_submit_a_frame() {
    on_device(|device, fixtures, options| {
        device.set_refresh_period(RefreshPeriod::of_hertz(120.0));
        let mut session = warmed_up::<Phone>(fixtures, options, VULKAN);
        let mut picture = PictureSettings::default();
        picture.scale = Scale::Fast;
        session.player.set_picture(picture).wait().unwrap();
        session.play(WARM_UP);
        assert_eq!(device.expected_frame_rate(), 120);
        assert_eq!(device.decoder_frame_rates(), [24.0]);
        pause_until_still(&session);
        let (before, began) = (session.player.stats(), Instant::now());
        let calls = calls_during(device, || {
            session.play(48);
            pause_until_still(&session);
        });
        let after = session.player.stats();
        let (shown, dropped) =
            (after.frames_presented - before.frames_presented, after.frames_dropped - before.frames_dropped);
        for name in ["vkCmdBeginRenderPass", "vkQueueSubmit", "vkQueuePresentKHR"] {
            assert_eq!(calls[name], shown, "{name}");
        }
        assert!(!calls.keys().any(|name| name.starts_with("vkCreate") || name.starts_with("vkAllocate")), "{calls:?}");
        // The first frames after a pause take a few ticks to find the display's beat, and so does a late one.
        let ticks = 3 * (shown + dropped) / 2 + 4 * dropped;
        // The vote for a refresh rate is renewed at most every 80 ms.
        let renewals = began.elapsed().as_millis() as u64 / 80;
        assert!(calls["OH_NativeVSync_RequestFrame"] < ticks + renewals, "{calls:?}");
        assert!(calls["OH_HiTrace_StartTrace"] >= 2 * shown && calls["OH_HiTrace_CountTrace"] >= shown);
    });
}

#[test]
fn the_compositor_is_spared_the_rotation_also_after_a_resize_and_half_a_turn() {
    on_device(|_, fixtures, options| {
        let mut session = Session::<Phone>::open(fixtures, options, VULKAN, true);
        session.play(5);
        assert!(session.component().is_pre_rotated());
        for size in [Size::new(36, 64), Size::new(128, 72)] {
            session.component().resize(size);
            session.player.resize(size).wait().unwrap();
            session.play(5);
            assert!(session.component().is_pre_rotated());
        }
        session.player.pause().wait().unwrap();
        session.component().turn_over();
        session.play(70);
        assert!(session.component().is_pre_rotated());
    });
}

#[test]
fn effects_cost_nothing_until_they_are_on_and_nothing_after() {
    on_device(|device, fixtures, options| {
        let is_an_effects = |name: &&str| {
            ["cl", "HMS", "OH_NativeBuffer_Alloc", "vkCreateCompute"].iter().any(|start| name.starts_with(start))
        };
        let mut session = warmed_up::<Phone>(fixtures, options, VULKAN);
        assert!(!device.calls().keys().any(is_an_effects));

        drop((session.player.set_smooth(Smooth::Blend), session.player.set_filter(Filter::Sharpen)));
        session.play(2 * WARM_UP);
        let calls = calls_during(device, || session.play(WARM_UP));
        assert!(calls["clFinish"] > 0 && session.player.stats().frames_interpolated > 0);

        drop((session.player.set_smooth(Smooth::Off), session.player.set_filter(Filter::Off).wait()));
        session.play(WARM_UP);
        assert!(!calls_during(device, || session.play(WARM_UP)).keys().any(is_an_effects));
        assert!(!device.inspect().leaks.iter().any(|kind| kind.contains("cl_mem")));
    });
}

#[test]
fn the_vulkan_driver_stays_loaded_from_one_player_to_the_next() {
    on_device(|device, fixtures, options| {
        Session::<Phone>::open(fixtures, options, VULKAN, true).play(1);
        assert!(device.calls().contains_key("vkDestroyInstance"));
        assert!(!device.calls().contains_key("dlclose(libvulkan.so)"));
    });
}

fn assert_still_when_paused<S: Stage>(device: &Device, fixtures: &Fixtures, options: &Options) {
    let sessions: Vec<_> = (0..3).map(|path| Session::<S>::open(fixtures, options, path, false)).collect();
    let sessions = sessions.into_iter().map(|mut session| {
        session.play(20);
        pause_until_still(&session);
        session
    });
    let (_sessions, before) = (sessions.collect::<Vec<_>>(), sleeps());
    // Longer than the slowest timer that runs during playback, but for the watchdog's.
    let calls = calls_during(device, || std::thread::sleep(Duration::from_millis(3_500)));
    assert_eq!((calls, sleeps() - before, device.expected_frame_rate()), (BTreeMap::new(), 0, 0));
}

#[test]
fn a_paused_player_calls_nothing_and_wakes_no_thread() {
    on_device(assert_still_when_paused::<Phone>);
    on_device(assert_still_when_paused::<Linux>);
}
