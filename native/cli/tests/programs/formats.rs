//! Every kind of file that the app's decoders are there for, and which decoder plays it.

use zeroplay_testkit::{Fixtures, H264, Picture, Raw, VP9};

use crate::program::{AT_API_20, EVERY_DEMUXER, Played, SIM, profile, up_to};
use crate::sound::{listen, tone};

const KINDS: &str = include_str!("../../../ffmpeg/kinds.txt");
const QCIF: Raw = Raw { width: 176, height: 144, ..Raw::frames(15) };
const PATHS: [&str; 3] = ["vulkan", "gl", "direct"];

fn decoders(played: &Played) -> [&str; 2] {
    ["video_decoder", "audio_decoder"].map(|name| played.stats[name].as_str().unwrap_or("none"))
}

#[test]
fn every_kind_gives_all_its_pictures_and_its_sound_at_api_20() {
    let fixtures = Fixtures::default();
    for (name, encoder) in KINDS.lines().filter(|line| !line.starts_with('#')).filter_map(|line| line.split_once(' ')) {
        fixtures.numbered(name, QCIF, &format!("{} -ac 2 {encoder}", tone(1_000, 0.6)));
        let (played, sound) = listen(SIM, &fixtures, &format!("{name} --profile api20"));
        assert!(!played.stderr.contains("without sound"), "{name}: {}", played.stderr);
        assert!(sound.loud_length() > 0.45, "{name}: {} s", sound.loud_length());
        assert!((sound.pitch_after(sound.onsets()[0] + 0.2) - 1_000.0).abs() < 30.0, "{name}");
        assert_eq!(SIM.play(&fixtures, &format!("{name} --profile api20 --untimed")).numbers(), up_to(15), "{name}");
    }
}

#[test]
fn hardware_comes_first_then_the_systems_software_and_then_ours() {
    let fixtures = Fixtures::default();
    fixtures.numbered("clip.mkv", Raw::frames(5), &format!("{} {H264} -c:a aac", tone(1_000, 0.2)));
    let play = |arguments: &str| SIM.play(&fixtures, &format!("clip.mkv {arguments}"));
    let usual = play("");
    assert_eq!((decoders(&usual), usual.count("bytes_copied")), (["h264 (hardware)", "aac (system software)"], 0));
    assert_eq!(decoders(&play(&profile(r#""hardware_side": 64"#)))[0], "h264 (system software)");
    assert_eq!(decoders(&play("--decoder software"))[0], "h264 (system software)");
    assert_eq!(decoders(&play("--decoder built-in"))[0], "h264 (FFmpeg)");
    assert_eq!(decoders(&play(&profile(r#""decoders": []"#)))[0], "h264 (FFmpeg)");
    let arguments = format!("play clip.mkv --headless --no-audio --decoder hardware {}", profile(r#""decoders": []"#));
    SIM.refuse(&fixtures, &arguments, 3, &["h264"]);
}

#[test]
fn the_decoder_can_be_changed_without_losing_the_place() {
    let fixtures = Fixtures::default();
    fixtures.numbered("clip.mp4", Raw::frames(30), H264);
    let played = SIM.play(&fixtures, "clip.mp4 --script 'pause; seek 0.61; decoder software; resume' --untimed");
    let mut numbers = played.numbers();
    numbers.dedup();
    assert_eq!((&numbers[numbers.len() - 15..], decoders(&played)[0]), (&up_to(30)[15..], "h264 (system software)"));
    assert!(numbers.is_sorted(), "{numbers:?}");
}

#[test]
fn our_decoder_works_on_every_path_with_one_copy_of_each_picture() {
    let fixtures = Fixtures::default();
    fixtures.numbered("clip.webm", Raw::frames(30), VP9);
    let picture_bytes = Raw::STILL.width * Raw::STILL.height * 3 / 2;
    for path in PATHS {
        let call = format!("clip.webm --profile api20 --renderer {path}");
        let played = SIM.play(&fixtures, &format!("{call} --untimed"));
        assert_eq!((played.numbers(), decoders(&played)[0]), (up_to(30), "vp9 (FFmpeg)"), "{path}");
        assert_eq!((&played.stats["renderer"], played.count("bytes_copied")), (&path.into(), 30 * picture_bytes));
        let played = SIM.play(&fixtures, &format!("{call} --script 'pause; seek 1.01; seek 0.21; quit'"));
        assert_eq!(played.numbers(), [0, 25, 5], "{path}");
    }
}

#[test]
fn the_lite_build_plays_what_the_system_can_and_names_what_it_cannot() {
    let fixtures = Fixtures::default();
    for (name, audio) in [("aac.mkv", "aac"), ("eac3.mkv", "eac3")] {
        fixtures.numbered(name, Raw::frames(15), &format!("{} {H264} -c:a {audio}", tone(1_000, 0.6)));
    }
    let (played, sound) = listen(SIM, &fixtures, "aac.mkv --lite --profile api20");
    assert_eq!((decoders(&played), played.count("bytes_copied")), (["h264 (hardware)", "aac (system software)"], 0));
    assert!((sound.pitch_after(sound.onsets()[0] + 0.1) - 1_000.0).abs() < 30.0);
    assert!(SIM.play(&fixtures, "eac3.mkv --lite --profile api20").stderr.contains("without sound"));
    fixtures.numbered("vp9.mkv", Raw::frames(5), VP9);
    SIM.refuse(&fixtures, "play vp9.mkv --headless --lite --profile api20", 3, &["no decoder"]);
}

#[test]
fn music_plays_to_its_end_and_shows_its_cover() {
    let fixtures = Fixtures::default();
    fixtures.numbered_from(37, "cover.png", Raw::STILL, "");
    for name in ["song.mp3", "song.flac", "song.m4a"] {
        fixtures.ffmpeg(&format!(
            "{} -i cover.png -map 0 -map 1 -c:v copy -disposition:v attached_pic {name}",
            tone(1_000, 0.7)
        ));
    }
    for name in ["song.opus", "song.wav"] {
        fixtures.ffmpeg(&format!("{} {name}", tone(1_000, 0.7)));
    }
    for (name, cover) in
        [("song.mp3", true), ("song.flac", true), ("song.m4a", true), ("song.opus", false), ("song.wav", false)]
    {
        for program in AT_API_20 {
            let (played, sound) = listen(program, &fixtures, name);
            assert!((sound.loud_length() - 0.7).abs() < 0.06, "{program:?} {name}: {} s", sound.loud_length());
            assert_eq!(played.pictures.first().and_then(Picture::try_number) == Some(37), cover, "{program:?} {name}");
        }
    }
    for path in PATHS {
        let cover = SIM.shot(&fixtures, &format!("song.mp3 --renderer {path}"));
        assert_eq!((cover.size(), cover.number()), ((Raw::STILL.width, Raw::STILL.height), 37), "{path}");
    }
}

#[test]
fn encrypted_media_is_called_encrypted() {
    let (fixtures, key) = (Fixtures::default(), "00112233445566778899aabbccddeeff");
    let encryption = format!("-encryption_scheme cenc-aes-ctr -encryption_key {key} -encryption_kid {key}");
    fixtures.numbered("clip.mp4", Raw::frames(5), &format!("{H264} {encryption}"));
    for program in EVERY_DEMUXER {
        program.refuse(&fixtures, "play clip.mp4 --headless", 3, &["encrypted"]);
    }
}

#[test]
fn our_decoder_works_with_an_allocator_that_tells_no_planes_and_has_no_p010() {
    let (fixtures, device) = (Fixtures::default(), profile(r#""plain_allocator": true"#));
    for bits in [8, 10] {
        fixtures.numbered("clip.mkv", Raw { bits, ..Raw::frames(5) }, H264);
        for path in PATHS {
            let played =
                SIM.play(&fixtures, &format!("clip.mkv --untimed --decoder built-in --renderer {path} {device}"));
            assert_eq!((played.numbers(), &played.stats["renderer"]), (up_to(5), &path.into()), "{bits} bits");
        }
    }
}
