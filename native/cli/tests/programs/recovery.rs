//! What the simulated device does to a player, by injected fault.

use zeroplay_testkit::{H264, Raw, Studio};

use crate::program::{SIM, up_to};

const OUT_OF_DATE: i32 = -1_000_001_004;
const SURFACE_LOST: i32 = -1_000_000_000;

fn fault(call: &str, code: i32, after: u32, times: &str) -> String {
    format!(r#"--profile '{{"faults": [{{"call": "{call}", "code": {code}, "after": {after}, "times": {times}}}]}}'"#)
}

fn studio() -> Studio {
    let studio = Studio::default();
    studio.numbered("clip.mp4", Raw::frames(20), H264);
    studio
}

#[test]
fn a_swapchain_or_surface_that_is_lost_is_rebuilt_and_no_frame_goes_missing() {
    let studio = studio();
    for (call, code) in ["vkAcquireNextImageKHR", "QueueBuffer"]
        .into_iter()
        .flat_map(|call| [(call, OUT_OF_DATE), (call, SURFACE_LOST)])
    {
        let played = SIM.play(&studio, &format!("clip.mp4 --untimed {}", fault(call, code, 7, "2")));
        assert_eq!((played.numbers(), played.count("pipelines")), (up_to(20), 1), "{call} {code}");
        assert!(played.count("imports") <= played.count("buffers"));
    }
}

#[test]
fn a_rendered_frame_that_never_arrives_is_counted_as_dropped() {
    let played = SIM.play(&studio(), &format!("clip.mp4 --untimed {}", fault("FlushBuffer", 0, 5, "1")));
    assert_eq!((played.numbers(), played.count("frames_dropped")), ([&up_to(5), &up_to(20)[6..]].concat(), 1));
}

#[test]
fn playback_goes_on_when_vsync_stops() {
    let played = SIM.play(&studio(), &format!("clip.mp4 {}", fault("OH_NativeVSync_FrameCallback", 0, 0, "null")));
    assert!(played.pictures.len() > 1);
    assert_eq!(played.count("frames_presented") + played.count("frames_dropped"), 20);
}

#[test]
fn a_decoder_that_keeps_failing_ends_playback_with_its_error() {
    let call = format!("clip.mp4 --headless --untimed {}", fault("OH_AVCodecOnError", 7, 10, "null"));
    SIM.refuse(&studio(), &call, 1, &["clip.mp4", "service died"]);
}

#[test]
fn a_decoder_that_the_system_takes_away_is_rebuilt_at_the_same_place() {
    let studio = studio();
    for renderer in ["vulkan", "gl", "direct"] {
        let call = format!("clip.mp4 --untimed --renderer {renderer} {}", fault("OH_AVCodecOnError", 7, 16, "1"));
        let mut numbers = SIM.play(&studio, &call).numbers();
        numbers.dedup();
        assert_eq!(numbers, up_to(20), "{renderer}");
    }
}

#[test]
fn a_failed_swap_gets_a_new_surface() {
    let played =
        SIM.play(&studio(), &format!("clip.mp4 --untimed --renderer gl {}", fault("eglSwapBuffers", 0, 7, "1")));
    assert_eq!((played.numbers(), played.stats["renderer"].as_str()), (up_to(20), Some("gl")));
}

#[test]
fn a_lost_device_falls_back_to_gl_and_says_why() {
    let played = SIM.play(&studio(), &format!("clip.mp4 --untimed {}", fault("vkQueueSubmit", -4, 7, "null")));
    assert_eq!((played.numbers(), played.stats["renderer"].as_str()), (up_to(20), Some("gl")));
    assert!(played.stderr.contains("switching to gl, because vkQueueSubmit failed with ERROR_DEVICE_LOST"));
}

#[test]
fn a_paused_picture_is_drawn_in_the_end_however_long_the_window_keeps_changing() {
    let call = format!("clip.mp4 --script 'pause; quit' {}", fault("vkAcquireNextImageKHR", OUT_OF_DATE, 0, "10"));
    assert_eq!(SIM.play(&studio(), &call).numbers(), [0]);
}
