//! One clear line, and the right exit status.

use zeroplay_testkit::{Fixtures, H264, Raw, VP9};

use crate::program::{AT_API_20, BOTH, DESKTOP, LITE, Played, up_to};

#[test]
fn what_is_not_a_video_is_named_and_explained() {
    let fixtures = Fixtures::default();
    fixtures.write("empty.mp4", "");
    fixtures.write("letter.txt", "Dear reader,\nthis is not a film.\n".repeat(200));
    fixtures
        .write("noise.mkv", (0..50_000_u32).map(|n| (n.wrapping_mul(2_654_435_761) >> 13) as u8).collect::<Vec<_>>());
    std::fs::create_dir(fixtures.path("folder")).unwrap();
    fixtures.ffmpeg("-f lavfi -i sine=d=0.3 song.m4a");
    fixtures.ffmpeg("-f lavfi -i color=s=64x64 -frames:v 1 cover.png");
    let cases = [
        ("missing.mp4", "no such file"),
        ("empty.mp4", "empty"),
        ("folder", "folder"),
        ("letter.txt", "not a video"),
        ("noise.mkv", "not a video"),
        ("cover.png", "video"),
    ];
    for (program, (file, cause)) in BOTH.into_iter().flat_map(|program| cases.map(|case| (program, case))) {
        // Without --headless too: bad input is reported before a display is looked for.
        program.refuse(&fixtures, file, 1, &[file, cause]);
        program.refuse(&fixtures, &format!("shot {file} -o out.png"), 1, &[file, cause]);
    }
    for program in BOTH {
        program.refuse(&fixtures, "shot song.m4a -o out.png", 1, &["song.m4a", "audio but no video"]);
    }
    assert!(!fixtures.path("out.png").exists());
}

#[test]
fn cover_art_that_comes_first_is_not_taken_for_the_video() {
    let fixtures = Fixtures::default();
    fixtures.numbered("video.mp4", Raw::frames(4), H264);
    fixtures.ffmpeg("-f lavfi -i color=c=red:s=640x640 -frames:v 1 cover.jpg");
    fixtures.ffmpeg("-i cover.jpg -i video.mp4 -map 0 -map 1 -c copy -disposition:0 attached_pic clip.mp4");
    for program in BOTH {
        assert_eq!(program.play(&fixtures, "clip.mp4 --untimed").numbers(), up_to(4));
    }
}

#[test]
fn a_truncated_file_plays_what_is_there_and_then_says_so() {
    let fixtures = Fixtures::default();
    for (clip, muxer) in
        [("clip.mp4", "-movflags faststart"), ("clip.mkv", ""), ("clip.ts", ""), ("clip.flv", ""), ("clip.avi", "")]
    {
        fixtures.numbered(clip, Raw::frames(200), &format!("{H264} -bf 0 {muxer}"));
        let whole = fixtures.read(clip);
        fixtures.write(clip, &whole[..(whole.len() * 3 / 4) | 1]);
        for program in BOTH {
            let _ = std::fs::remove_dir_all(fixtures.path("dump"));
            program.refuse(
                &fixtures,
                &format!("{clip} --headless --untimed --dump dump --stats stats.json"),
                1,
                &[clip, "cut short"],
            );
            let pictures = Played::load(&fixtures).pictures;
            assert!((50..200).contains(&pictures.len()), "{program:?} {clip}: {}", pictures.len());
            assert_eq!(pictures[49].number(), 49);
        }
    }
}

#[test]
fn music_that_is_cut_short_says_so() {
    let fixtures = Fixtures::default();
    for song in ["song.flac", "song.mp3"] {
        fixtures.ffmpeg(&format!("-f lavfi -i anoisesrc=d=4:seed=1 {song}"));
        let bytes = fixtures.read(song);
        fixtures.write(song, &bytes[..bytes.len() / 8]);
        for program in BOTH {
            program.refuse(&fixtures, &format!("{song} --headless"), 1, &[song, "cut short"]);
        }
    }
}

#[test]
fn an_mp4_that_lost_its_index_is_called_cut_short() {
    let fixtures = Fixtures::default();
    fixtures.numbered("clip.mp4", Raw::frames(20), H264);
    fixtures.write("clip.mp4", &fixtures.read("clip.mp4")[..400]);
    for program in BOTH {
        program.refuse(&fixtures, "clip.mp4 --headless", 1, &["clip.mp4", "cut short"]);
        program.refuse(&fixtures, "probe clip.mp4", 1, &["clip.mp4", "cut short"]);
    }
}

#[test]
fn a_codec_that_nothing_decodes_is_unsupported() {
    let fixtures = Fixtures::default();
    fixtures.numbered("clip.mkv", Raw::frames(2), VP9);
    let mut bytes = fixtures.read("clip.mkv");
    let id = bytes.windows(5).position(|it| it == b"V_VP9").unwrap();
    bytes[id..id + 5].copy_from_slice(b"V_XYZ");
    fixtures.write("clip.mkv", bytes);
    for program in BOTH {
        program.refuse(&fixtures, "clip.mkv --headless", 3, &["clip.mkv", "no decoder"]);
    }
}

#[test]
fn what_only_the_lite_build_lacks_is_unsupported_there() {
    let fixtures = Fixtures::default();
    fixtures.numbered("vp9.webm", Raw::frames(2), VP9);
    fixtures.numbered("vp9.ivf", Raw::frames(2), VP9);
    fixtures.numbered("raw.h264", Raw::frames(2), H264);
    fixtures.numbered("444.mp4", Raw::frames(2), &format!("{H264} -pix_fmt yuv444p"));
    for (clip, cause) in
        [("vp9.webm", "vp9"), ("vp9.ivf", "IVF"), ("raw.h264", "raw stream"), ("444.mp4", "pixel format")]
    {
        let ended = LITE.run(&fixtures, &format!("{clip} --headless --profile api20"));
        // The software decoder gets its turn first, if there is one.
        let refusal: Vec<_> = ended.stderr.lines().filter(|line| !line.contains("decoding in software")).collect();
        assert!(
            ended.status == Some(3) && matches!(refusal[..], [line] if line.contains(clip) && line.contains(cause)),
            "{refusal:?}"
        );
        for program in AT_API_20 {
            assert_eq!(program.play(&fixtures, &format!("{clip} --untimed")).numbers(), up_to(2), "{program:?} {clip}");
        }
    }
}

#[test]
fn a_bad_file_in_a_list_is_reported_and_the_rest_still_play() {
    let fixtures = Fixtures::default();
    fixtures.numbered("a.mp4", Raw::frames(3), H264);
    fixtures.numbered_from(3, "b.webm", Raw::frames(3), VP9);
    for program in BOTH {
        program.refuse(
            &fixtures,
            "a.mp4 gone.mp4 b.webm --headless --untimed --dump dump --stats stats.json",
            1,
            &["gone.mp4"],
        );
        assert_eq!(Played::load(&fixtures).numbers(), up_to(6));
    }
}

#[test]
fn a_file_name_cannot_steer_the_terminal() {
    DESKTOP.refuse(&Fixtures::default(), "'%s\x1b[2J\n.mp4'", 1, &["%s\\", "[2J\\n.mp4"]);
}

#[test]
fn wrong_calls_give_status_2() {
    let fixtures = Fixtures::default();
    fixtures.numbered("clip.mp4", Raw::frames(3), H264);
    for call in [
        "",
        "play",
        "clip.mp4 --size 0x5",
        "clip.mp4 --speed 0",
        "clip.mp4 --script dance",
        "clip.mp4 --nonsense",
        "shot clip.mp4",
    ] {
        assert_eq!(DESKTOP.run(&fixtures, call).status, Some(2), "{call}");
    }
    for program in BOTH {
        program.refuse(&fixtures, "shot clip.mp4 --frame 3 -o out.png", 2, &["clip.mp4", "ends before"]);
    }
}

#[test]
fn a_missing_display_or_path_is_unsupported() {
    let fixtures = Fixtures::default();
    fixtures.numbered("clip.mp4", Raw::frames(3), H264);
    DESKTOP.refuse(&fixtures, "clip.mp4", 3, &["--headless"]);
    DESKTOP.refuse(&fixtures, "clip.mp4 --headless --renderer direct", 3, &["direct"]);
}
