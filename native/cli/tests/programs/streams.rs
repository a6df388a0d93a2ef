//! HLS and DASH as FFmpeg packages them, from nginx.

use std::process::{Command, Stdio};
use std::time::Duration;

use serde_json::Value;
use zeroplay_testkit::{Fixtures, Link, Raw, Server, Sound, in_real_time};

use crate::program::{BOTH, EVERY_DEMUXER, Program, SIM, up_to};
use crate::sound::{listen, tone};
use crate::window::Running;

/// A key frame each second, with B-frames.
const VIDEO: &str = "-c:v libx264 -preset veryfast -bf 2 -g 25 -sc_threshold 0";
const HLS: &str = "-f hls -hls_time 1 -hls_playlist_type vod";
const DASH: &str = "-f dash -seg_duration 1";
/// The frames of a second variant are numbered from here.
const HIGH: usize = 2_000;
const LARGE: Raw = Raw { width: 240, height: 136, ..Raw::STILL };

/// Makes a folder, and in it a stream of numbered frames with a tone.
fn package(fixtures: &Fixtures, manifest: &str, first: usize, raw: Raw, options: &str) {
    std::fs::create_dir_all(fixtures.path(manifest).parent().unwrap()).unwrap();
    fixtures.numbered_from(
        first,
        manifest,
        raw,
        &format!("{} {VIDEO} -c:a aac {options}", tone(500, raw.frames as f64 / f64::from(raw.rate))),
    );
}

fn text(fixtures: &Fixtures, name: &str) -> String {
    String::from_utf8(fixtures.read(name)).unwrap()
}

fn master(variants: &[(&str, &str)], media: &str) -> String {
    let listed = variants.iter().map(|(uri, attributes)| format!("#EXT-X-STREAM-INF:{attributes}\n{uri}\n"));
    format!("#EXTM3U\n{media}{}", listed.collect::<String>())
}

/// One tone of that length, with no gap in it.
#[track_caller]
fn assert_unbroken(sound: &Sound, seconds: f64, what: &str) {
    let start = sound.onsets()[0];
    let levels = (1..(seconds * 20.0) as usize - 2).map(|step| sound.level_after(start + step as f64 / 20.0));
    let (quietest, length) = (levels.fold(1.0, f64::min), sound.loud_length());
    assert!(
        sound.onsets().len() == 1 && quietest > 0.2 && (length - seconds).abs() < 0.08,
        "{what}: {length} s, {quietest}"
    );
}

/// Every frame in turn, then exact seeks both ways, and the sound from the last of them on.
#[track_caller]
fn assert_plays_and_seeks(program: Program, fixtures: &Fixtures, url: &str) {
    let played = program.play(fixtures, &format!("{url} --untimed"));
    assert_eq!(
        (played.numbers(), played.count("bytes_copied"), &*played.stderr),
        (up_to(100), 0, ""),
        "{program:?} {url}"
    );
    let script = "--start 3.5 --script 'pause; seek 1.03; seek 2; seek 3.03; resume'";
    let (played, sound) = listen(program, fixtures, &format!("{url} {script}"));
    assert_eq!(played.numbers()[..4], [87, 25, 50, 75], "{program:?} {url}");
    assert!((sound.pitch_after(sound.onsets()[0] + 0.1) - 500.0).abs() < 30.0, "{program:?} {url}");
}

#[test]
fn each_form_of_hls_plays_and_seeks_exactly() {
    let fixtures = Fixtures::default();
    fixtures.write("key", "0123456789abcdef");
    fixtures.write("key.info", "../key\nkey\n");
    let forms = [
        ("ts", ""),
        ("fmp4", "-hls_segment_type fmp4"),
        ("ranges", "-hls_flags single_file"),
        ("aes", "-hls_key_info_file key.info"),
    ];
    let nginx = Server::nginx(fixtures.folder());
    for (form, options) in forms {
        package(&fixtures, &format!("{form}/a.m3u8"), 0, Raw::frames(100), &format!("{HLS} {options}"));
        for program in EVERY_DEMUXER {
            assert_plays_and_seeks(program, &fixtures, &format!("{}/{form}/a.m3u8", nginx.origin("http")));
        }
    }
    nginx.take_requests();
    SIM.play(&fixtures, &format!("{}/aes/a.m3u8 --untimed", nginx.origin("http")));
    let requests = nginx.take_requests();
    let connection = |request: &String| request.rsplit(' ').next().unwrap().to_owned();
    assert!(
        requests.len() == 6 && requests.iter().all(|it| connection(it) == connection(&requests[0])),
        "{requests:?}"
    );
}

/// Turns FFmpeg's list of byte ranges into a pointer to each file's own index.
fn with_segment_base(fixtures: &Fixtures, folder: &str) -> String {
    let mut manifest = text(fixtures, &format!("{folder}/a.mpd"));
    for stream in 0..2 {
        let file = fixtures.read(&format!("{folder}/a-stream{stream}.mp4"));
        let start = file.windows(4).position(|name| name == b"sidx").unwrap() - 4;
        let last = start + u32::from_be_bytes(*file[start..].first_chunk().unwrap()) as usize - 1;
        let list = manifest.find("<SegmentList").unwrap()..manifest.find("</SegmentList>").unwrap() + 14;
        manifest.replace_range(list, &format!(r#"<SegmentBase indexRange="{start}-{last}"/>"#));
    }
    manifest
}

#[test]
fn each_form_of_dash_plays_and_seeks_exactly() {
    let fixtures = Fixtures::default();
    let forms = [
        ("timeline", "-media_seg_name $RepresentationID$-$Time$.m4s"),
        ("numbers", "-use_timeline 0"),
        ("list", "-single_file 1"),
        ("indexed", "-single_file 1 -global_sidx 1"),
    ];
    for (form, options) in forms {
        package(&fixtures, &format!("{form}/a.mpd"), 0, Raw::frames(100), &format!("{DASH} {options}"));
    }
    // FFmpeg names this segment by the time of the encoder's priming, and lists it at 0.
    std::fs::rename(fixtures.path("timeline/1--1024.m4s"), fixtures.path("timeline/1-0.m4s")).unwrap();
    // Packagers round the length up, and make no segment for the rest.
    fixtures.write("numbers/a.mpd", text(&fixtures, "numbers/a.mpd").replace("PT4.0S", "PT4.04S"));
    fixtures.write("indexed/a.mpd", with_segment_base(&fixtures, "indexed"));
    let nginx = Server::nginx(fixtures.folder());
    for ((form, _), program) in forms.into_iter().flat_map(|form| EVERY_DEMUXER.map(|program| (form, program))) {
        assert_plays_and_seeks(program, &fixtures, &format!("{}/{form}/a.mpd", nginx.origin("http")));
    }
}

#[test]
fn discontinuities_and_periods_are_one_timeline_though_size_and_sound_change() {
    let fixtures = Fixtures::default();
    let (small, large) = (Raw::frames(50), Raw { frames: 50, ..LARGE });
    for (name, options) in [("a.m3u8", HLS), ("a.mpd", DASH)] {
        package(&fixtures, &format!("one/{name}"), 0, small, options);
        package(&fixtures, &format!("two/{name}"), 50, large, &format!("-ar 32000 -ac 2 {options}"));
    }
    let segments = |folder: &str| format!("#EXTINF:1,\n{folder}/a0.ts\n#EXTINF:1,\n{folder}/a1.ts\n");
    for (name, mark) in [("declared.m3u8", "#EXT-X-DISCONTINUITY\n"), ("undeclared.m3u8", "")] {
        fixtures.write(
            name,
            format!("#EXTM3U\n#EXT-X-TARGETDURATION:1\n{}{mark}{}#EXT-X-ENDLIST", segments("one"), segments("two")),
        );
    }
    let period = |folder: &str| {
        let manifest = text(&fixtures, &format!("{folder}/a.mpd"));
        let sets = &manifest[manifest.find("<AdaptationSet").unwrap()..manifest.find("</Period>").unwrap()];
        format!(r#"<Period duration="PT2S"><BaseURL>{folder}/</BaseURL>{sets}</Period>"#)
    };
    fixtures.write("periods.mpd", format!("<MPD>{}{}</MPD>", period("one"), period("two")));
    let nginx = Server::nginx(fixtures.folder());
    for program in EVERY_DEMUXER {
        let url = |name| format!("{}/{name}", nginx.origin("http"));
        assert_eq!(program.play(&fixtures, &format!("{} --untimed", url("undeclared.m3u8"))).numbers(), up_to(100));
        for url in ["declared.m3u8", "periods.mpd"].map(url) {
            assert_plays_and_seeks(program, &fixtures, &url);
            in_real_time(|| assert_unbroken(&listen(program, &fixtures, &url).1, 4.0, &url));
        }
    }
}

#[test]
fn only_the_chosen_renditions_of_sound_and_subtitles_are_downloaded() {
    let fixtures = Fixtures::default();
    fixtures.paint("video.m3u8", Raw::frames(150), &format!("{VIDEO} {HLS}"), |_, _, _| [16, 128, 128]);
    fixtures.ffmpeg(&format!("{} -c:a aac {HLS} en.m3u8", tone(500, 6.0)));
    fixtures.ffmpeg(&format!(
        "{} -c:a aac -ar 44100 -f segment -segment_time 1 -segment_list de.m3u8 de%d.aac",
        tone(2_000, 6.0)
    ));
    // FFmpeg's transport streams begin at 1.48 s with these B-frames.
    let cue = |name, times| {
        fixtures.write(name, format!("WEBVTT\nX-TIMESTAMP-MAP=MPEGTS:133200,LOCAL:00:00.000\n\n{times}\nWWWW\n"))
    };
    cue("1.vtt", "00:01.000 --> 00:02.000");
    cue("2.vtt", "00:04.000 --> 00:05.000");
    fixtures
        .write("text.m3u8", "#EXTM3U\n#EXT-X-TARGETDURATION:3\n#EXTINF:3,\n1.vtt\n#EXTINF:3,\n2.vtt\n#EXT-X-ENDLIST");
    let media =
        [("AUDIO", "en", "en"), ("AUDIO", "de", "de"), ("SUBTITLES", "fr", "text")].map(|(kind, language, name)| {
            format!(
                "#EXT-X-MEDIA:TYPE={kind},GROUP-ID=\"g\",NAME=\"{name}\",LANGUAGE=\"{language}\",URI=\"{name}.m3u8\"\n"
            )
        });
    fixtures.write("a.m3u8", master(&[("video.m3u8", "BANDWIDTH=1,AUDIO=\"g\",SUBTITLES=\"g\"")], &media.concat()));
    let nginx = Server::nginx(fixtures.folder());
    let url = format!("{}/a.m3u8 --size 320x180", nginx.origin("http"));
    for program in EVERY_DEMUXER {
        let with_text = |arguments: &str| -> Vec<_> {
            let pictures = program.play(&fixtures, &format!("{url} {arguments}")).pictures;
            (0..pictures.len()).filter(|&at| pictures[at].brightest() > 128).collect()
        };
        assert_eq!(with_text("--untimed --slang fr"), (25..50).chain(100..125).collect::<Vec<_>>(), "{program:?}");
        assert!(!with_text("--start 4.5 --script 'pause; wait 0.5; sub 3; wait 1; quit'").is_empty(), "{program:?}");

        nginx.take_requests();
        let (_, sound) = listen(program, &fixtures, &format!("{url} --alang de --start 4"));
        assert!((sound.pitch_after(sound.onsets()[0] + 0.5) - 2_000.0).abs() < 30.0);
        let requests = nginx.take_requests();
        assert!(requests.iter().all(|request| !request.contains("/en") && !request.contains("/text")), "{requests:?}");
        let (_, sound) = listen(program, &fixtures, &format!("{url} --start 4 --script 'pause; audio 2; resume'"));
        assert!((sound.pitch_after(sound.onsets()[0] + 0.5) - 2_000.0).abs() < 30.0);
    }
}

/// Two variants, padded to 0.5 and 5 Mbit/s.
fn ladder(fixtures: &Fixtures, raw: Raw, low: &str, high: &str) {
    package(fixtures, "low/a.m3u8", 0, raw, &format!("-g {} {HLS} {low}", raw.rate));
    package(
        fixtures,
        "high/a.m3u8",
        HIGH,
        Raw { width: 240, height: 136, ..raw },
        &format!("-g {} {HLS} {high}", raw.rate),
    );
    let variants =
        [("high/a.m3u8", "BANDWIDTH=5000000,RESOLUTION=240x136"), ("low/a.m3u8", "BANDWIDTH=500000,RESOLUTION=120x68")];
    fixtures.write("a.m3u8", master(&variants, ""));
}

/// Whether each run of frames is from the high variant. No frame may be missing or shown twice.
#[track_caller]
fn variants_of(numbers: &[usize], frames: usize) -> Vec<bool> {
    assert_eq!(numbers.iter().map(|number| number % HIGH).collect::<Vec<_>>(), up_to(frames));
    let mut runs: Vec<_> = numbers.iter().map(|&number| number >= HIGH).collect();
    runs.dedup();
    runs
}

#[test]
fn a_switch_loses_no_frame_and_the_user_can_fix_a_quality() {
    let fixtures = Fixtures::default();
    let nginx = Server::nginx(fixtures.folder());
    let url = format!("{}/a.m3u8", nginx.origin("http"));
    for options in ["", "-hls_segment_type fmp4"] {
        ladder(&fixtures, Raw::frames(200), options, options);
        for program in EVERY_DEMUXER {
            let variants = |arguments: &str| {
                variants_of(&program.play(&fixtures, &format!("{url} --untimed {arguments}")).numbers(), 200)
            };
            assert_eq!(
                [variants(""), variants("--quality 0"), variants("--quality best")],
                [vec![false, true], vec![false], vec![true]]
            );
            let script = "--quality 0 --script 'pause; seek 3; quality 1; wait 1; seek 5; quit'";
            assert_eq!(program.play(&fixtures, &format!("{url} {script}")).numbers(), [0, 75, HIGH + 75, HIGH + 125]);
        }
    }
    let probed: Value = serde_json::from_str(&SIM.succeed(&fixtures, &format!("probe {url} --json")).stdout).unwrap();
    assert_eq!(
        (&probed["qualities"][1]["height"], &probed["duration"], &probed["live"]),
        (&136.into(), &8.0.into(), &false.into())
    );

    let whole = fixtures.read("low/a3.m4s");
    fixtures.write("low/a3.m4s", "no segment");
    SIM.refuse(&fixtures, &format!("{url} --untimed --headless --quality 0 --stats stats.json"), 1, &["damaged"]);
    let shown = || serde_json::from_slice::<Value>(&fixtures.read("stats.json")).unwrap()["frames_presented"].clone();
    assert_eq!(shown(), 175);
    fixtures.write("low/a3.m4s", whole);

    std::fs::remove_file(fixtures.path("high/a6.m4s")).unwrap();
    assert_eq!(variants_of(&SIM.play(&fixtures, &format!("{url} --untimed")).numbers(), 200), [false, true, false]);
    SIM.refuse(&fixtures, &format!("{url} --untimed --headless --quality 1 --stats stats.json"), 1, &["damaged"]);
    assert_eq!(shown(), 175);
}

#[test]
fn when_8_mbit_fall_to_1_and_come_back_the_quality_follows_without_a_stall() {
    let served = Fixtures::default();
    let [low, high] = [500_000, 5_000_000].map(|rate| format!("-hls_segment_options muxrate={rate}"));
    ladder(&served, Raw { rate: 10, ..Raw::frames(280) }, &low, &high);
    let nginx = Server::nginx(served.folder());
    let play = |program: Program| {
        let (fixtures, link) = (Fixtures::default(), Link::to(nginx.port));
        link.conditions().round_trip = Duration::from_millis(50);
        link.conditions().rate = Some(8e6);
        let changing = link.clone();
        // The link falls in the middle of a segment, after the player has had some of the high variant.
        std::thread::spawn(move || {
            (0..6_000)
                .take_while(|_| changing.conditions().bytes_down < 5_000_000)
                .for_each(|_| std::thread::sleep(Duration::from_millis(10)));
            changing.conditions().rate = Some(1e6);
            std::thread::sleep(Duration::from_secs(5));
            changing.conditions().rate = Some(8e6);
        });
        let (played, sound) = listen(program, &fixtures, &format!("http://127.0.0.1:{}/a.m3u8", link.port));
        assert_eq!(
            (variants_of(&played.numbers(), 280), played.count("stalls")),
            (vec![false, true, false, true], 0),
            "{program:?}"
        );
        assert_unbroken(&sound, 28.0, "the tone");
    };
    std::thread::scope(|scope| {
        EVERY_DEMUXER.map(|program| scope.spawn(move || in_real_time(|| play(program)))).map(|run| run.join().unwrap())
    });
}

#[test]
fn a_live_stream_is_joined_near_its_edge_and_followed() {
    let served = Fixtures::default();
    served.numbered("source.mkv", Raw::frames(1_500), &format!("{} {VIDEO} -c:a aac", tone(500, 60.0)));
    let nginx = Server::nginx(served.folder());
    let forms = [
        ("a.m3u8", "-f hls -hls_time 1 -hls_list_size 5 -hls_flags delete_segments"),
        ("timeline.mpd", "-f dash -seg_duration 1 -window_size 5 -extra_window_size 2"),
        ("numbers.mpd", "-f dash -seg_duration 1 -window_size 5 -extra_window_size 2 -use_timeline 0"),
    ];
    let watch = |(name, options): (&str, &str), program: Program| {
        let (fixtures, folder) = (Fixtures::default(), tempfile::tempdir_in(served.folder()).unwrap());
        let arguments = format!("-nostdin -v error -re -i ../source.mkv -c copy {options} {name}");
        let encoder =
            Command::new("ffmpeg").current_dir(&folder).args(arguments.split(' ')).stderr(Stdio::null()).spawn();
        let _encoder = Running(encoder.unwrap());
        std::thread::sleep(Duration::from_secs(7));
        let url = format!("{}/{}/{name}", nginx.origin("http"), folder.path().file_name().unwrap().display());
        let (played, sound) = listen(program, &fixtures, &format!("{url} --script 'wait 5; quit'"));
        let numbers = played.numbers();
        assert!(
            numbers[0] >= 50 && numbers.len() > 100 && numbers.is_sorted_by(|a, b| a + 1 == *b),
            "{name}: {numbers:?}"
        );
        assert_eq!((sound.onsets().len(), played.count("stalls")), (1, 0), "{name}");
    };
    std::thread::scope(|scope| {
        let runs = forms
            .into_iter()
            .zip([SIM, SIM, BOTH[0]])
            .map(|(form, program)| scope.spawn(move || in_real_time(|| watch(form, program))));
        runs.collect::<Vec<_>>().into_iter().for_each(|run| run.join().unwrap());
    });
}

#[test]
fn a_live_playlist_that_is_missing_for_a_moment_is_asked_for_again() {
    let fixtures = Fixtures::default();
    package(&fixtures, "a.m3u8", 0, Raw::frames(100), HLS);
    let (whole, nginx) =
        (text(&fixtures, "a.m3u8").replace("#EXT-X-PLAYLIST-TYPE:VOD", ""), Server::nginx(fixtures.folder()));
    fixtures.write("live.m3u8", &whole[..whole.find("a1.ts").unwrap() + 6]);
    let wait_for = |request: &str| {
        let is_made = || nginx.take_requests().iter().any(|line| line.contains(request));
        assert!((0..3_000).inspect(|_| std::thread::sleep(Duration::from_millis(10))).any(|_| is_made()), "{request}");
    };
    std::thread::scope(|scope| {
        scope.spawn(|| {
            wait_for("a0.ts");
            std::fs::remove_file(fixtures.path("live.m3u8")).unwrap();
            wait_for("live.m3u8 404");
            fixtures.write("live.m3u8", &whole);
        });
        assert_eq!(SIM.play(&fixtures, &format!("{}/live.m3u8 --untimed", nginx.origin("http"))).numbers(), up_to(100));
    });
}

#[test]
fn a_stream_that_needs_drm_or_leads_off_the_web_is_refused_by_name() {
    let fixtures = Fixtures::default();
    package(&fixtures, "clear/a.m3u8", 0, Raw::frames(25), HLS);
    let nginx = Server::nginx(fixtures.folder());
    let local = fixtures.path("clear/a0.ts").display().to_string();
    let playlist = |body: &str| format!("#EXTM3U\n#EXT-X-TARGETDURATION:1\n{body}\n#EXT-X-ENDLIST");
    let widevine = r#"<MPD><Period><AdaptationSet mimeType="video/mp4"><ContentProtection schemeIdUri="urn:uuid:edef8ba9-79d6"/>
        <Representation/></AdaptationSet></Period></MPD>"#;
    let cases = [
        (
            playlist(
                "#EXT-X-KEY:METHOD=SAMPLE-AES,KEYFORMAT=\"com.apple.streamingkeydelivery\"\n#EXTINF:1,\nclear/a0.ts",
            ),
            3,
            "FairPlay",
        ),
        (widevine.to_owned(), 3, "Widevine"),
        (playlist(&format!("#EXTINF:1,\nfile://{local}")), 1, "not a web address"),
        (playlist(&format!("#EXTINF:1,\n{local}")), 1, "404"),
        (playlist(&format!("#EXTINF:1,\n{}/clear/a0.ts", nginx.origin("http"))), 1, "from HTTPS to HTTP"),
        (playlist("#EXTINF:1,\nstream"), 1, "no known format"),
        (master(&[("stream", "BANDWIDTH=1")], ""), 1, "leads to another"),
        (playlist(""), 1, "no segments"),
    ];
    for (manifest, status, cause) in cases {
        fixtures.write("stream", manifest);
        for program in BOTH {
            let call = format!("{}/stream --headless --trust {}", nginx.origin("https"), nginx.trust());
            program.refuse(&fixtures, &call, status, &[cause]);
        }
    }
}
