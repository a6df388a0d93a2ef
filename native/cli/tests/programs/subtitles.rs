//! Subtitles on the picture, from files and from tracks.

use serde_json::{Value, json};
use zeroplay_testkit::{Caption, Fixtures, H264, Picture, Raw, ass_script, pgs_file};

use crate::network::serve;
use crate::program::{BOTH, DESKTOP, EVERY_DEMUXER, SHADED};

const SRT: &str = "1\n00:00:00,200 --> 00:00:00,400\nHello\n\n2\n00:00:00,600 --> 00:00:00,680\nWorld\n";
const ASS: &str = "[Script Info]\nScriptType: v4.00+\nPlayResX: 320\nPlayResY: 180\n\n[Events]\n\
    Format: Layer, Start, End, Style, Name, MarginL, MarginR, MarginV, Effect, Text\n\
    Dialogue: 0,0:00:00.00,0:00:01.00,Default,,0,0,0,,{\\an5\\pos(80,45)\\c&H0000FF&\\b1\\fs40}HH\n";
const SHOWING: [usize; 7] = [5, 6, 7, 8, 9, 15, 16];

fn fixtures() -> Fixtures {
    let fixtures = Fixtures::default();
    fixtures.paint("black.mp4", Raw { width: 320, height: 180, ..Raw::frames(20) }, H264, |_, _, _| [16, 128, 128]);
    fixtures.write("words.srt", SRT);
    fixtures.write("sign.ass", ASS);
    fixtures
}

/// The places of the pixels that are not black.
pub fn ink(picture: &Picture) -> Vec<(usize, usize)> {
    let places = (0..picture.height).flat_map(|y| (0..picture.width).map(move |x| (x, y)));
    places.filter(|&(x, y)| picture.at(x, y).iter().any(|&level| level > 64)).collect()
}

/// Left, top, right and bottom.
#[track_caller]
pub fn ink_bounds(picture: &Picture) -> [usize; 4] {
    let places = ink(picture).into_iter().map(|(x, y)| [x, y, x, y]);
    places.reduce(|a, b| [a[0].min(b[0]), a[1].min(b[1]), a[2].max(b[2]), a[3].max(b[3])]).expect("some text")
}

/// Each cue is its start and end in seconds, and its text.
pub fn srt(cues: &[(f64, f64, impl AsRef<str>)]) -> String {
    let time = |seconds: f64| format!("00:{:02}:{:06.3}", (seconds / 60.0) as u32, seconds % 60.0).replace('.', ",");
    let blocks = (1..).zip(cues).map(|(number, (start, end, text))| {
        format!("{number}\n{} --> {}\n{}\n\n", time(*start), time(*end), text.as_ref())
    });
    blocks.collect()
}

pub fn frames_with_text(pictures: &[Picture]) -> Vec<usize> {
    (0..pictures.len()).filter(|&at| !ink(&pictures[at]).is_empty()).collect()
}

#[test]
fn cues_show_on_exactly_their_frames_wherever_they_come_from() {
    let fixtures = fixtures();
    fixtures.ffmpeg("-i words.srt words.vtt");
    for (name, codec) in [("srt.mkv", "srt"), ("ass.mkv", "ass"), ("vtt.mkv", "webvtt"), ("text.mp4", "mov_text")] {
        fixtures.ffmpeg(&format!("-i black.mp4 -i words.srt -c:v copy -c:s {codec} -disposition:s default {name}"));
    }
    fixtures.write("film.mp4", fixtures.read("black.mp4"));
    fixtures.write("film.en.srt", SRT);
    for call in
        ["black.mp4 --sub words.vtt", "film.mp4", "srt.mkv", "ass.mkv", "vtt.mkv", "text.mp4", "text.mp4 --sub-track 1"]
    {
        // The system's demuxer does not tell which track of an MP4 is the default.
        for program in if call == "text.mp4" { &BOTH[..] } else { &EVERY_DEMUXER } {
            let played = program.play(&fixtures, &format!("{call} --untimed"));
            assert_eq!(
                (frames_with_text(&played.pictures), played.count("bytes_copied")),
                (SHOWING.to_vec(), 0),
                "{program:?} {call}"
            );
            assert!(ink(&played.pictures[5]).iter().all(|&(x, y)| x.abs_diff(160) < 40 && y > 150));
        }
    }
    let delayed = DESKTOP.play(&fixtures, "film.mp4 --untimed --sub-delay 0.08");
    assert_eq!(frames_with_text(&delayed.pictures), SHOWING.map(|frame| frame + 2));
    assert_eq!(frames_with_text(&DESKTOP.play(&fixtures, "film.mp4 --untimed --no-sub").pictures), [0; 0]);
    assert_eq!(ink(&DESKTOP.shot(&fixtures, "film.mp4 --frame 5")), []);
}

#[test]
fn place_colour_and_size_are_followed() {
    let fixtures = fixtures();
    let shot = DESKTOP.shot(&fixtures, "black.mp4 --sub sign.ass");
    let red = ink(&shot);
    let [across, down] = [|it: &(usize, usize)| it.0, |it: &(usize, usize)| it.1]
        .map(|axis| red.iter().map(axis).sum::<usize>() / red.len());
    assert!(across.abs_diff(80) < 3 && down.abs_diff(45) < 4, "({across}, {down})");
    assert!(red.iter().all(|&(x, y)| shot.at(x, y)[1..] == [0, 0]));
    let doubled =
        ink(&DESKTOP.shot(&fixtures, "black.mp4 --sub sign.ass --sub-scale 2")).len() as f64 / red.len() as f64;
    assert!((3.2..4.5).contains(&doubled), "{doubled}");
    for program in SHADED {
        let played = program.play(&fixtures, "black.mp4 --sub sign.ass --untimed");
        played.pictures[0].assert_matches(2.0, "playback", |x, y| Some(shot.at(x, y).map(f64::from)));
    }
}

#[test]
fn the_track_can_be_changed_while_paused() {
    let fixtures = fixtures();
    fixtures.ffmpeg("-i black.mp4 -i words.srt -i sign.ass -map 0 -map 1 -map 2 -c copy clip.mkv");
    for program in BOTH {
        let played = program.play(&fixtures, "clip.mkv --script 'pause; sub 2; wait 1; sub off; wait 0.5; quit'");
        assert_eq!((played.pictures.len(), frames_with_text(&played.pictures)), (3, vec![1]));
    }
}

#[test]
fn probe_lists_cues_and_a_bad_file_is_refused_by_name() {
    let fixtures = fixtures();
    fixtures.write("latin.srt", b"00:00:01.5 --> 00:00:02\r\n<i>\xe9</i>\x1b[2J\r\n");
    let ended = DESKTOP.succeed(&fixtures, "probe latin.srt --json --sub-encoding windows-1251");
    assert_eq!(
        serde_json::from_str::<Value>(&ended.stdout).unwrap(),
        json!({"cues": [{"start": 1.5, "end": 2.0, "text": "й[2J"}]})
    );
    fixtures.write("letter.srt", "Dear reader");
    DESKTOP.refuse(&fixtures, "shot black.mp4 -o shot.png --sub letter.srt", 1, &["letter.srt", "not an SRT"]);
    let played = DESKTOP.play(&fixtures, "black.mp4 --untimed --sub letter.srt");
    assert!(
        played.pictures.len() == 20 && played.stderr.contains("letter.srt: this is not an SRT"),
        "{}",
        played.stderr
    );
    DESKTOP.refuse(&fixtures, "probe words.srt --sub-encoding klingon", 2, &["klingon"]);
}

#[test]
fn a_cue_that_began_long_before_a_seeks_target_shows_and_little_is_read_for_it() {
    let fixtures = Fixtures::default();
    // Padded, so that reading from the cue's start would show in the count of bytes.
    let padded =
        "-c:v libx264 -preset ultrafast -g 10 -b:v 2M -minrate 2M -maxrate 2M -bufsize 2M -x264-params filler=1";
    fixtures.ffmpeg(&format!("-f lavfi -i color=s=320x180:r=10:d=200 {padded} long.mp4"));
    let lines = (0..30).map(|at| (10.0 + 5.0 * f64::from(at), 11.0 + 5.0 * f64::from(at), "Over already"));
    let events: Vec<_> =
        [(2.0, 190.0, r"{\an8}A sign")].into_iter().chain(lines).chain([(171.0, 178.0, "A line")]).collect();
    fixtures.write("long.ass", ass_script([320, 180], "DejaVu Sans", &events));
    fixtures.write("long.srt", srt(&[(2.0, 3.0, "Early"), (100.0, 190.0, "A line"), (195.0, 196.0, "Late")]));
    let caption = |start, end| Caption { start, end, place: [60, 130, 200, 36], is_forced: false };
    fixtures.write("long.sup", pgs_file([320, 180], &[caption(2.0, 3.0), caption(171.0, 178.0)]));
    let cases = [
        ("-i long.ass -c copy", "script.mkv", [true, true]),
        ("-i long.srt -c copy", "text.mkv", [false, true]),
        ("-i long.sup -c copy", "pictures.mkv", [false, true]),
        ("-fix_sub_duration -i long.sup -c:v copy -c:s dvbsub", "pictures.ts", [false, true]),
        ("-i long.srt -c:v copy -c:s mov_text", "text.mp4", [false, true]),
        (
            "-i long.srt -c:v copy -c:s mov_text -movflags frag_keyframe+empty_moov -min_frag_duration 10000000",
            "fragments.mp4",
            [false, true],
        ),
    ];
    for (subtitles, name, expected) in cases {
        fixtures.ffmpeg(&format!("-copyts -i long.mp4 {subtitles} -map 0 -map 1:s {name}"));
        let url = format!("{}/clip", serve(fixtures.read(name), usize::MAX));
        for (program, source) in [(BOTH[0], name), (BOTH[1], name), (BOTH[0], &url), (BOTH[1], &url)] {
            let script = "pause; seek 175; seek 198; seek 176; quit";
            let played = program.play(&fixtures, &format!("{source} --sub-track 1 --untimed --script '{script}'"));
            let halves = |picture| [0..90, 90..180].map(|half| ink(picture).iter().any(|(_, y)| half.contains(y)));
            let seen: Vec<_> = played.pictures.iter().map(halves).collect();
            assert_eq!(seen, [[false; 2], expected, [false; 2], expected], "{program:?} {name} from {source}");
            let share = played.count("bytes_read") as f64 / fixtures.path(name).metadata().unwrap().len() as f64;
            assert!(share < 0.4, "{program:?} {name}: {share}");
        }
        // Every line of the file is over by then, but not once it is delayed.
        let call = format!("{name} --sub-track 1 --sub-delay 17 --untimed --script 'pause; seek 193; quit'");
        assert_ne!(ink(&BOTH[1].play(&fixtures, &call).pictures[1]), [], "{name}");
    }
    // Hurried subtitles lie further on in the file than the pictures that are read ahead.
    fixtures.write("hurried.srt", srt(&[(20.0, 21.0, "A line")]));
    fixtures.ffmpeg("-t 22 -i long.mp4 -i hurried.srt -c copy hurried.mkv");
    let played = BOTH[1].play(&fixtures, "hurried.mkv --sub-track 1 --sub-delay -15 --untimed");
    assert_eq!(frames_with_text(&played.pictures[..60]), (50..60).collect::<Vec<_>>());
}

#[test]
fn files_beside_the_video_and_in_its_folder_of_subtitles_are_tracks() {
    let fixtures = fixtures();
    std::fs::create_dir(fixtures.path("Subs")).unwrap();
    fixtures.write("film.mp4", fixtures.read("black.mp4"));
    fixtures.write("film.en.forced.srt", srt(&[(0.0, 0.04, "Forced")]));
    fixtures.write("film.smi", "<SAMI><BODY><SYNC Start=40><P>Untagged<SYNC Start=80><P>&nbsp;</BODY></SAMI>");
    fixtures.write("Subs/3_German.sub", "{2}{3}Deutsch\n");
    fixtures.write("Subs/4_French.srt", "Dear reader");
    let listing: Value = serde_json::from_str(&DESKTOP.succeed(&fixtures, "probe film.mp4 --json").stdout).unwrap();
    let tracks = &listing["tracks"].as_array().unwrap()[1..];
    let track = |title: &str| tracks.iter().find(|track| track["title"] == title).unwrap();
    let forced = track("film.en.forced.srt");
    assert_eq!((tracks.len(), &forced["language"], &forced["forced"]), (4, &json!("en"), &json!(true)));
    let by_number = format!("--sub-track {}", forced["index"]);
    for (flags, frame) in [("", 1), ("--slang de", 2), (&by_number, 0)] {
        for program in BOTH {
            let played = program.play(&fixtures, &format!("film.mp4 --untimed {flags}"));
            assert_eq!(frames_with_text(&played.pictures), [frame], "{program:?} {flags}");
        }
    }
    let played = DESKTOP.play(&fixtures, "film.mp4 --untimed --slang fr");
    assert!(played.pictures.len() == 20 && played.stderr.lines().count() == 1, "{}", played.stderr);
}

#[test]
fn webvtt_and_ttml_come_from_the_demuxer_in_mp4() {
    let fixtures = fixtures();
    fixtures.ffmpeg("-i black.mp4 -i words.srt -c:v copy -c:s ttml -time_base:s 1:1000 ttml.mp4");
    // FFmpeg cannot write WebVTT into MP4, so timed text of the right length is overwritten with it.
    fixtures.write("filler.srt", srt(&[(0.2, 0.4, "aaaaaaaaaaaaaaaaaaa"), (0.6, 0.68, "bbbbbbbbbbbbbbbbbbb")]));
    fixtures.ffmpeg(
        "-i black.mp4 -i filler.srt -c:v copy -c:s mov_text -movflags delay_moov -frag_duration 9000000 webvtt.mp4",
    );
    fixtures.patch("webvtt.mp4", b"tx3g", b"wvtt");
    fixtures.patch("webvtt.mp4", b"\0\x13aaaaaaaaaaaaaaaaaaa", b"\0\0\0\x15vttc\0\0\0\x0dpaylHello");
    fixtures.patch("webvtt.mp4", b"\0\x13bbbbbbbbbbbbbbbbbbb", b"\0\0\0\x15vttc\0\0\0\x0dpaylWorld");
    for program in BOTH {
        let expected = program.play(&fixtures, "black.mp4 --untimed --sub words.srt").pictures;
        for name in ["ttml.mp4", "webvtt.mp4"] {
            let pictures = program.play(&fixtures, &format!("{name} --untimed --sub-track 1")).pictures;
            assert_eq!(frames_with_text(&pictures), SHOWING, "{program:?} {name}");
            assert!(pictures == expected, "{program:?} {name}");
        }
    }
}

#[test]
fn lyrics_follow_the_clock_under_a_cover() {
    let fixtures = Fixtures::default();
    fixtures.ffmpeg("-f lavfi -i sine=d=1.5 song.flac");
    fixtures.write("song.lrc", "[00:00.50]One\n[00:00.80]A longer line\n[00:01.10]\n");
    for program in BOTH {
        let pictures = program.play(&fixtures, "song.flac").pictures;
        assert_eq!((pictures.len(), frames_with_text(&pictures)), (4, vec![1, 2]), "{program:?}");
    }
}
