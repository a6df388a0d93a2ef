//! What is heard, and when.

use std::process::{Command, Stdio};

use zeroplay_testkit::{H264, Raw, Sound, Studio};

use crate::program::{BOTH, DESKTOP, DIRECT, Played, Program, SIM, up_to};
use crate::window::{Running, wait_for};

const REFRESH: f64 = 1.0 / 60.0;
const BEEPS: &str = "-f lavfi -i aevalsrc=0.8*sin(2*PI*1000*t)*lt(mod(t\\,1)\\,0.2):s=44100";

/// Each second begins with a flash and a beep.
fn flashes_and_beeps(studio: &Studio, name: &str) {
    let encoder = format!("{BEEPS}:d=20 {H264} -c:a aac");
    studio.paint(name, Raw::frames(500), &encoder, |frame, _, _| [if frame % 25 < 5 { 235 } else { 16 }, 128, 128]);
}

pub fn listen(program: Program, studio: &Studio, arguments: &str) -> (Played, Sound) {
    let played = program.play(studio, &format!("{arguments} --dump-times times.txt --dump-sound sound.wav"));
    (played, Sound::load(&studio.path("sound.wav")))
}

/// How much later than its beep each flash was seen.
fn offsets(program: Program, studio: &Studio, arguments: &str) -> (Vec<f64>, Sound) {
    let (played, sound) = listen(program, studio, arguments);
    let times: Vec<f64> =
        String::from_utf8(studio.read("times.txt")).unwrap().lines().map(|it| it.parse().unwrap()).collect();
    let is_white = |index: usize| played.pictures[index].at(60, 34)[1] > 128;
    let (flashes, beeps) = ((1..times.len()).filter(|&at| is_white(at) && !is_white(at - 1)), sound.onsets());
    let from_nearest =
        |at: usize| beeps.iter().map(|beep| times[at] - beep).min_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap();
    (flashes.map(from_nearest).collect(), sound)
}

/// A busy machine can make any picture late, but none early. So the earliest shows the player's own error.
#[track_caller]
fn assert_in_sync(offsets: &[f64], by: f64, what: &str) {
    println!("{what}: {:.1?} ms", offsets.iter().map(|offset| (offset - by) * 1e3).collect::<Vec<_>>());
    let earliest = offsets.iter().copied().fold(f64::INFINITY, f64::min);
    assert!(offsets.len() >= 2 && (earliest - by).abs() <= REFRESH, "{what}: {offsets:?}");
}

#[test]
fn flashes_and_beeps_stay_together_after_seeks_and_at_any_speed_with_the_pitch_kept() {
    let studio = Studio::default();
    let scripts = [
        ("clip.mp4", "seek 11.7; wait 1.9; pause; wait 0.1; resume; wait 1"),
        ("clip.ts", "seek 15.5; wait 0.1; seek 3.7; wait 2.9"),
        ("clip.mkv", "speed 2; seek 7.5; wait 2.1"),
        ("clip.mp4", "seek 2.8; speed 0.5; wait 5.1"),
    ];
    for (clip, script) in scripts {
        flashes_and_beeps(&studio, clip);
        for program in BOTH.into_iter().chain(clip.ends_with(".ts").then_some(DIRECT)) {
            let (offsets, sound) = offsets(program, &studio, &format!("{clip} --start 0.5 --script '{script}; quit'"));
            assert_in_sync(&offsets, 0.0, &format!("{program:?} {script}"));
            assert!((sound.pitch_after(sound.onsets()[0] + 0.02) - 1_000.0).abs() < 30.0, "{script}");
        }
    }
}

#[test]
fn delay_volume_and_mute_change_what_is_heard() {
    let studio = Studio::default();
    flashes_and_beeps(&studio, "clip.mp4");
    for program in BOTH {
        let (offsets, sound) = offsets(program, &studio, "clip.mp4 --start 17.7 --audio-delay 0.3 --volume 80");
        assert_in_sync(&offsets, -0.3, &format!("{program:?} delayed"));
        assert!((sound.level_after(sound.onsets()[0] + 0.05) - 0.8 * 0.8_f64.powi(3)).abs() < 0.03);
        for silence in ["--mute", "--no-audio"] {
            assert!(listen(program, &studio, &format!("clip.mp4 --start 18.9 {silence}")).1.onsets().is_empty());
        }
    }
}

#[test]
fn the_chosen_track_plays_and_surround_is_mixed_down() {
    let studio = Studio::default();
    let (stereo, centre) = ("aevalsrc=0.5*sin(2*PI*500*t):d=8", "aevalsrc=0|0|sin(2*PI*2000*t)|0|0|0:c=5.1:d=8");
    let sources = format!("-f lavfi -i {stereo} -f lavfi -i {centre} -map 0 -map 1 -map 2");
    studio.numbered("clip.mkv", Raw::frames(200), &format!("{sources} {H264} -c:a flac"));
    for program in BOTH {
        let (_, sound) = listen(program, &studio, "clip.mkv --script 'wait 1; audio 2; wait 1.5; quit'");
        let (first, last) = (sound.onsets()[0] + 0.1, sound.length() - 0.2);
        assert!((sound.pitch_after(first) - 500.0).abs() < 30.0 && (sound.pitch_after(last) - 2_000.0).abs() < 30.0);
        assert!((sound.level_after(last) - 1.0 / (2.0 + 2_f64.sqrt())).abs() < 0.01);
    }
}

#[test]
fn sound_that_is_shorter_longer_or_later_plays_in_its_place() {
    let studio = Studio::default();
    for (delay, length) in [(0.0, 0.3), (0.0, 1.8), (0.5, 0.3)] {
        let tone = format!("-itsoffset {delay} -f lavfi -i aevalsrc=0.5*sin(2*PI*1000*t):d={length}");
        studio.numbered("clip.mkv", Raw::frames(25), &format!("{tone} {H264} -c:a flac"));
        for program in BOTH {
            let (played, sound) = listen(program, &studio, "clip.mkv");
            assert_eq!(played.count("frames_presented") + played.count("frames_dropped"), 25);
            assert!((sound.loud_length() - length).abs() < 0.05, "{program:?}: {} s of {length}", sound.loud_length());
            assert!(sound.onsets()[0] > delay);
        }
    }
}

#[test]
fn sound_that_cannot_be_played_is_explained_and_the_picture_goes_on() {
    let studio = Studio::default();
    studio.numbered("opus.mkv", Raw::frames(15), &format!("{BEEPS}:d=0.6 {H264} -c:a libopus"));
    studio.numbered("clip.mp4", Raw::frames(15), &format!("{BEEPS}:d=0.6 {H264} -c:a aac"));
    let fault = |call: &str| format!(r#"clip.mp4 --profile '{{"faults": [{{"call": "{call}", "code": 3}}]}}'"#);
    let cases = [
        (SIM, "opus.mkv".to_owned(), "no decoder for the audio codec opus"),
        (SIM, fault("OH_AudioStreamBuilder_GenerateRenderer"), "audio output failed"),
        (SIM, fault("OH_AudioRenderer_Start"), "audio output failed"),
        (SIM, fault("OH_AudioCodec_PushInputBuffer"), "PushInputBuffer failed"),
        (SIM, fault("OH_AudioRenderer_GetAudioTimestampInfo"), ""),
        (DESKTOP, "opus.mkv".to_owned(), ""),
    ];
    for (program, call, reason) in cases {
        let played = program.play(&studio, &call);
        assert_eq!(played.count("frames_presented") + played.count("frames_dropped"), 15, "{call}");
        assert!(played.stderr.contains(reason) && played.stderr.is_empty() == reason.is_empty(), "{}", played.stderr);
    }
}

#[test]
fn a_short_clip_loops_with_no_gap_in_its_sound_and_no_frame_out_of_turn() {
    let studio = Studio::default();
    studio.numbered(
        "clip.mkv",
        Raw::frames(10),
        &format!("-f lavfi -i aevalsrc=0.5*sin(2*PI*500*t):s=48000:d=0.4 {H264} -c:a flac"),
    );
    for program in BOTH {
        let (played, sound) = listen(program, &studio, "clip.mkv --loop --script 'wait 2.5; quit'");
        let start = sound.onsets()[0] + 0.02;
        // One missing or repeated sample would break the sine's steady change.
        assert!(
            sound.length() - start > 1.2 && sound.roughness_after(start) < 0.004,
            "{}",
            sound.roughness_after(start)
        );
        let numbers = played.numbers();
        let passed: usize = numbers.windows(2).map(|pair| (pair[1] + 10 - pair[0]) % 10).sum();
        assert!(passed > 30 && passed < numbers.len() + played.count("frames_dropped"), "{numbers:?}");
        assert!(numbers.iter().all(|number| up_to(10).contains(number)));
    }
}

#[test]
fn sound_reaches_a_real_pulseaudio_server() {
    let studio = Studio::default();
    flashes_and_beeps(&studio, "clip.mp4");
    let socket = studio.path("pulse.socket");
    let with_server = |mut command: Command| {
        command.env("PULSE_SERVER", format!("unix:{}", socket.display())).current_dir(studio.folder());
        command.env("HOME", studio.folder()).env("XDG_RUNTIME_DIR", studio.folder()).env_remove("XDG_CONFIG_HOME");
        command
    };
    let listener = format!("--load=module-native-protocol-unix auth-anonymous=1 socket={}", socket.display());
    let mut server = with_server(Command::new("pulseaudio"));
    server.args(["-n", "--daemonize=no", "--exit-idle-time=-1", "--use-pid-file=no", "--disable-shm"]);
    server.args(["--load=module-null-sink sink_name=null rate=48000", &listener]).stderr(Stdio::null());
    let _server = Running(server.spawn().expect("pulseaudio is installed"));
    wait_for("the server", || socket.exists());
    for program in BOTH {
        let mut recorder = with_server(Command::new("parec"));
        recorder.args([
            "-d",
            "null.monitor",
            "--format=float32le",
            "--rate=48000",
            "--channels=1",
            "--latency-msec=20",
        ]);
        let recorder = Running(
            recorder
                .stdout(std::fs::File::create(studio.path("heard.raw")).unwrap())
                .spawn()
                .expect("parec is installed"),
        );
        wait_for("the recording", || !studio.read("heard.raw").is_empty());
        let output =
            with_server(program.command(&studio, "clip.mp4 --headless --audible --start 16.5")).output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{}", String::from_utf8_lossy(&output.stderr));
        drop(recorder);
        let sound = Sound::from_floats(&studio.read("heard.raw"));
        assert_eq!(sound.onsets().len(), 3, "{:?}", sound.onsets());
        assert!((sound.pitch_after(sound.onsets()[1] + 0.02) - 1_000.0).abs() < 30.0);
    }
}

#[test]
fn uncompressed_sound_plays_at_every_depth() {
    let studio = Studio::default();
    for codec in ["pcm_u8", "pcm_s16le", "pcm_s24le", "pcm_s32le", "pcm_f32le"] {
        studio.numbered(
            "clip.mkv",
            Raw::frames(15),
            &format!("-f lavfi -i aevalsrc=0.5*sin(2*PI*1000*t):d=0.6 {H264} -c:a {codec}"),
        );
        let (_, sound) = listen(crate::program::SIM, &studio, "clip.mkv");
        let at = sound.onsets()[0] + 0.05;
        assert!(
            (sound.pitch_after(at) - 1_000.0).abs() < 30.0 && (sound.level_after(at) - 0.5).abs() < 0.02,
            "{codec}"
        );
    }
}
