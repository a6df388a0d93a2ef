//! ASS through libass: its effects against FFmpeg's filter, fonts, and what the user can change.

use zeroplay_testkit::{Fixtures, LOSSLESS, Picture, Raw, ass_script, heavy_karaoke, in_real_time};

use crate::program::{BOTH, DESKTOP, EVERY_PATH, SHADED, SIM, profile};
use crate::subtitles::{frames_with_text, ink, ink_bounds, srt};

const SIZE: [u32; 2] = [320, 180];
const FRAMES: usize = 12;
const EFFECTS: [&str; 7] = [
    r"{\pos(70,45)\frz25\fry20\blur3\c&H00C0FF&}Sign",
    r"{\an8\kf12}ka{\k10}ra{\ko10}o{\kf14}ke",
    r"{\move(10,100,300,120)\t(\fscx160\c&HFF4040&)}move",
    r"{\fad(160,160)}Fading at the foot",
    r"{\pos(250,70)\clip(220,40,270,64)\t(\clip(200,50,300,70))\b1}CLIPPED",
    r"{\an7\pos(20,110)\iclip(m 30 110 l 60 150 20 150)\1a&H60&\p1}m 0 0 b 40 -10 60 40 20 45 l 0 30",
    "A second line, which must make way",
];

/// The clip is of one grey, so that outlines and shadows show.
fn fixtures(level: u16, frames: usize) -> Fixtures {
    let (fixtures, raw) = (Fixtures::default(), Raw { width: 320, height: 180, ..Raw::frames(frames) });
    fixtures.paint("clip.mp4", raw, LOSSLESS, |_, _, _| [level, 128, 128]);
    fixtures
}

/// What FFmpeg makes of the clip with these filters, in RGB.
pub fn filtered(fixtures: &Fixtures, arguments: &str) -> Vec<Picture> {
    let _ = std::fs::remove_dir_all(fixtures.path("reference"));
    std::fs::create_dir(fixtures.path("reference")).unwrap();
    fixtures.ffmpeg(&format!("{arguments} -pix_fmt rgb24 reference/%03d.png"));
    Picture::load_all(&fixtures.path("reference"))
}

/// In decibels.
pub fn worst_match(pictures: &[Picture], reference: &[Picture]) -> f64 {
    assert_eq!(pictures.len(), reference.len());
    pictures.iter().zip(reference).map(|(ours, theirs)| ours.psnr(theirs)).fold(f64::INFINITY, f64::min)
}

#[test]
fn every_effect_matches_ffmpegs_filter_from_a_file_and_from_matroska() {
    let fixtures = fixtures(126, FRAMES);
    fixtures.write("effects.ass", ass_script(SIZE, "DejaVu Sans", &EFFECTS.map(|text| (0.0, 0.48, text))));
    fixtures.ffmpeg("-i clip.mp4 -i effects.ass -c copy -disposition:s default inside.mkv");
    let reference = filtered(&fixtures, "-i clip.mp4 -vf format=rgb24,ass=effects.ass");
    // A frame too late would fail.
    assert!(reference.windows(2).all(|pair| pair[0].psnr(&pair[1]) < 30.0));
    for call in ["clip.mp4 --sub effects.ass", "inside.mkv"] {
        for program in EVERY_PATH {
            let played = program.play(&fixtures, &format!("{call} --untimed"));
            let worst = worst_match(&played.pictures, &reference);
            println!("{program:?} {call}: {worst:.1} dB");
            assert!(worst >= 40.0, "{program:?} {call}: {worst}");
            assert_eq!((played.count("bytes_copied"), played.count("subtitle_uploads")), (0, FRAMES));
        }
    }
    assert!(DESKTOP.shot(&fixtures, "inside.mkv --sub-track 1 --frame 5").psnr(&reference[5]) >= 40.0);
}

#[test]
fn subtitles_are_rendered_at_the_windows_resolution_and_lie_on_the_picture() {
    let fixtures = fixtures(126, 1);
    fixtures.write(
        "sign.ass",
        ass_script(SIZE, "DejaVu Sans", &[(0.0, 1.0, r"{\pos(70,45)\frz25}Sign"), (0.0, 1.0, "Foot")]),
    );
    let filters = "scale=960:540,format=rgb24,ass=sign.ass:original_size=320x180,pad=960:600:0:30";
    let reference = filtered(&fixtures, &format!("-i clip.mp4 -vf {filters}"));
    for program in EVERY_PATH {
        let played = program.play(&fixtures, "clip.mp4 --sub sign.ass --untimed --size 960x600");
        assert!(worst_match(&played.pictures, &reference) >= 40.0, "{program:?}");
    }
}

/// DejaVu Serif, under a name that no system has.
fn unique_font() -> Vec<u8> {
    let mut font = std::fs::read("/usr/share/fonts/truetype/dejavu/DejaVuSerif.ttf").expect("DejaVu Serif");
    for (old, new) in [(&b"DejaVu"[..], &b"Zplayx"[..]), (b"D\0e\0j\0a\0V\0u", b"Z\0p\0l\0a\0y\0x")] {
        while let Some(at) = font.windows(old.len()).position(|window| window == old) {
            font[at..at + old.len()].copy_from_slice(new);
        }
    }
    font
}

#[test]
fn a_font_that_is_only_an_attachment_is_used() {
    let fixtures = fixtures(126, 1);
    fixtures.write("font.bin", unique_font());
    for (name, font) in [("unique.ass", "Zplayx Serif"), ("known.ass", "DejaVu Serif")] {
        fixtures.write(name, ass_script(SIZE, font, &[(0.0, 1.0, "Lettered in serifs")]));
    }
    let inputs = "-i clip.mp4 -i unique.ass -c copy -disposition:s default";
    fixtures.ffmpeg(&format!("{inputs} -attach font.bin -metadata:s:t mimetype=application/octet-stream with.mkv"));
    fixtures.ffmpeg(&format!("{inputs} without.mkv"));
    let reference = filtered(&fixtures, "-i clip.mp4 -vf format=rgb24,ass=known.ass");
    for program in SHADED {
        let [with, without] = ["with", "without"].map(|name| program.play(&fixtures, &format!("{name}.mkv --untimed")));
        assert!(worst_match(&with.pictures, &reference) >= 40.0, "{program:?}");
        assert!(worst_match(&without.pictures, &reference) < 30.0, "{program:?}");
    }
}

#[test]
fn each_script_finds_a_font_of_the_system_and_a_lack_is_told_once() {
    let fixtures = fixtures(16, 12);
    // Boxes would look alike for any two words of a length.
    let pairs = [["中文", "电影"], ["かな", "カナ"], ["한국", "영화"], ["سلم", "بيت"], ["ไทย", "นคร"]];
    let cues: Vec<_> = (0..)
        .zip(pairs.as_flattened())
        .map(|(at, word)| (0.04 * f64::from(at), 0.04 * f64::from(at + 1), word))
        .collect();
    fixtures.write("words.srt", srt(&cues));
    fixtures.write("words.ass", ass_script(SIZE, "No Such Font", &cues));
    fixtures.write("unassigned.srt", srt(&[(0.0, 0.2, "\u{378}"), (0.2, 0.4, "\u{379}")]));
    for program in BOTH {
        for file in ["words.srt", "words.ass"] {
            let played = program.play(&fixtures, &format!("clip.mp4 --untimed --sub {file} --sub-scale 2"));
            assert_eq!((frames_with_text(&played.pictures), &*played.stderr), ((0..10).collect(), ""), "{program:?}");
            assert!(played.pictures[..10].chunks(2).all(|pair| pair[0] != pair[1]), "{program:?} {file}");
        }
        let told = program.play(&fixtures, "clip.mp4 --untimed --sub unassigned.srt").stderr;
        assert!(
            told.lines().count() == 1 && told.contains("no font") && told.contains("U+0378"),
            "{program:?}: {told}"
        );
    }
    // A system that cannot tell of its fonts, and has none where they usually are.
    let played =
        SIM.play(&fixtures, &format!("clip.mp4 --untimed --sub words.srt {}", profile(r#""font_folders": []"#)));
    assert_eq!((played.pictures.len(), played.stderr.lines().count()), (12, 1), "{}", played.stderr);
}

#[test]
fn plain_text_wraps_without_spaces_and_its_braces_stay_text() {
    let fixtures = fixtures(16, 4);
    let (long, hebrew) = ("这是一句很长的中文字幕".repeat(5), "שלום לכם......");
    fixtures.write(
        "words.srt",
        srt(&[(0.0, 0.04, &*long), (0.04, 0.08, "{laughs}"), (0.08, 0.12, "laughs"), (0.12, 0.16, hebrew)]),
    );
    for program in BOTH {
        let pictures = program.play(&fixtures, "clip.mp4 --untimed --sub words.srt --sub-scale 2").pictures;
        let [wrapped, braced, bare, [left, top, right, _]] = [0, 1, 2, 3].map(|at| ink_bounds(&pictures[at]));
        assert!(wrapped[0] > 8 && wrapped[2] < 312 && wrapped[3] - wrapped[1] > 40, "{program:?}: {wrapped:?}");
        assert!(braced[2] - braced[0] > bare[2] - bare[0] + 10, "{program:?}");
        // The dots end a right-to-left line, so its left end is low.
        let high = ink(&pictures[3]).into_iter().filter(|&(_, y)| y < top + 8);
        assert!(high.clone().all(|(x, _)| x > left + 20) && high.clone().any(|(x, _)| x > right - 10), "{program:?}");
    }
}

#[test]
fn the_users_style_reaches_plain_text_and_as_much_of_a_script_as_is_asked() {
    let fixtures = fixtures(16, 1);
    fixtures.write("words.srt", srt(&[(0.0, 1.0, "Words")]));
    fixtures.write("script.ass", ass_script(SIZE, "DejaVu Sans", &[(0.0, 1.0, "Words")]));
    fixtures.write("sign.ass", ass_script(SIZE, "DejaVu Sans", &[(0.0, 1.0, r"{\pos(160,90)}Words")]));
    fixtures.write("chinese.ass", ass_script(SIZE, "DejaVu Sans", &[(0.0, 1.0, "这一行字放大以后就放不下了")]));
    let has_blue = |picture: &Picture| ink(picture).iter().any(|&(x, y)| picture.at(x, y)[2] > 32);
    let style = "--sub-raise 50 --sub-scale 1.5 --sub-colour ffff00";
    for program in BOTH {
        let shot = |file: &str, flags: &str| program.shot(&fixtures, &format!("clip.mp4 --sub {file} {flags}"));
        let (usual, styled) = (shot("words.srt", ""), shot("words.srt", style));
        let ([left, _, right, bottom], [new_left, _, new_right, new_bottom]) =
            (ink_bounds(&usual), ink_bounds(&styled));
        let growth = (new_right - new_left) as f64 / (right - left) as f64;
        assert!(
            bottom > 165 && (80..92).contains(&new_bottom) && (1.4..1.6).contains(&growth),
            "{new_bottom} {growth}"
        );
        assert!(has_blue(&usual) && !has_blue(&styled));

        let overridden = |file, extent| shot(file, &format!("{style} --sub-ass-override {extent}"));
        assert!(overridden("script.ass", "none") == shot("script.ass", ""));
        let (sized, restyled) = (overridden("script.ass", "size"), overridden("script.ass", "all"));
        assert!(
            ink_bounds(&sized)[3] < 92 && has_blue(&sized) && ink_bounds(&restyled)[3] < 92 && !has_blue(&restyled)
        );
        assert!(["size", "all"].iter().all(|extent| overridden("sign.ass", extent) == shot("sign.ass", "")));
        let [left, top, right, bottom] = ink_bounds(&shot("chinese.ass", "--sub-scale 3"));
        assert!(left > 0 && right < 319 && bottom - top > 60, "an enlarged line wraps: {left} {top} {right} {bottom}");

        // Black letters get a light box, which fills the gaps between them.
        let boxed = shot("words.srt", "--sub-border box --sub-colour 000000");
        let [left, top, right, _] = ink_bounds(&boxed);
        assert!(right - left > 20 && (left + 1..right).all(|x| boxed.at(x, top + 1)[0] > 128), "{program:?}");
    }
}

#[test]
fn a_second_track_shows_at_the_top() {
    let fixtures = fixtures(16, 10);
    fixtures.write("first.srt", srt(&[(0.0, 0.24, "First")]));
    fixtures.write("second.ass", ass_script(SIZE, "DejaVu Sans", &[(0.12, 0.36, "第二")]));
    fixtures.ffmpeg("-i clip.mp4 -i first.srt -i second.ass -map 0 -map 1 -map 2 -c copy both.mkv");
    for call in ["clip.mp4 --sub first.srt --sub2 second.ass", "both.mkv --sub-track 1 --sub2-track 2"] {
        for program in BOTH {
            let pictures = program.play(&fixtures, &format!("{call} --untimed")).pictures;
            let halves =
                |at: usize| [0..90, 90..180].map(|half| ink(&pictures[at]).iter().any(|(_, y)| half.contains(y)));
            assert_eq!(
                [1, 4, 7, 9].map(halves),
                [[false, true], [true, true], [true, false], [false, false]],
                "{call}"
            );
        }
    }
    fixtures.write("top.srt", srt(&[(0.0, 0.24, r"{\an8}First")]));
    let stacked = BOTH[1].play(&fixtures, "clip.mp4 --sub top.srt --sub2 second.ass --untimed").pictures;
    let [first, both, second] = [1, 4, 7].map(|at| ink(&stacked[at]));
    assert!(first.iter().all(|pixel| both.contains(pixel)) && both.len() == first.len() + second.len());
}

#[test]
fn what_does_not_change_is_uploaded_once() {
    let fixtures = fixtures(16, 50);
    fixtures.write(
        "still.ass",
        ass_script(SIZE, "DejaVu Sans", &[(0.0, 1.0, "Still"), (1.0, 2.0, r"{\fad(80,0)}Faded in")]),
    );
    for program in EVERY_PATH {
        let played = program.play(&fixtures, "clip.mp4 --sub still.ass --untimed");
        // The fade begins with nothing, is halfway, and is then whole.
        assert_eq!(
            (frames_with_text(&played.pictures).len(), played.count("subtitle_uploads")),
            (49, 3),
            "{program:?}"
        );
    }
}

#[test]
fn a_script_too_heavy_to_keep_up_with_costs_no_frame() {
    let fixtures = fixtures(16, 50);
    let song = heavy_karaoke(2);
    let events: String =
        song.lines().filter(|line| line.starts_with("Dialogue")).flat_map(|line| [line, "\n"]).collect();
    fixtures.write(
        "heavy.ass",
        song + &(1..30).map(|copy| events.replace("\\frz", &format!("\\frz{copy}"))).collect::<String>(),
    );
    for program in BOTH {
        in_real_time(|| {
            let played = program.play(&fixtures, "clip.mp4 --sub heavy.ass");
            let (uploads, shown) = (played.count("subtitle_uploads"), played.count("frames_presented"));
            assert!(
                (1..25).contains(&uploads) && !frames_with_text(&played.pictures).is_empty(),
                "{program:?}: {uploads}"
            );
            assert_eq!((shown, played.count("frames_dropped")), (50, 0), "{program:?}");
        });
    }
}

#[test]
fn past_a_limit_the_track_ends_with_a_notice_and_the_film_plays_on() {
    let fixtures = fixtures(16, 6);
    let script = |count: usize, text: &str| {
        let events = [(0.0, 0.08, "Before"), (0.16, 0.24, "After")].into_iter().chain(vec![(0.08, 0.16, text); count]);
        ass_script(SIZE, "DejaVu Sans", &events.collect::<Vec<_>>())
    };
    fixtures.write("events.ass", script(20_001, "x"));
    fixtures.write("pixels.ass", script(10_000, r"{\an7\pos(0,0)\bord0\shad0\p1}m 0 0 l 320 0 320 180 0 180"));
    fixtures.write("font.ttf", b"\0\x01\0\0");
    fixtures.write("few.ass", script(0, ""));
    let attachments = "-attach font.ttf ".repeat(501);
    fixtures.ffmpeg(&format!("-i clip.mp4 -i few.ass -c copy {attachments} -metadata:s:t mimetype=font/ttf fonts.mkv"));
    let cases = [
        ("clip.mp4 --sub events.ass", "20000 events at once", 2),
        ("clip.mp4 --sub pixels.ass", "pixels at once", 2),
        ("fonts.mkv --sub-track 1", "500 fonts", 0),
    ];
    for (call, limit, frames_before) in cases {
        for program in BOTH {
            let played = program.play(&fixtures, &format!("{call} --untimed"));
            assert!(played.stderr.lines().count() == 1 && played.stderr.contains(limit), "{}", played.stderr);
            assert_eq!((played.pictures.len(), frames_with_text(&played.pictures)), (6, (0..frames_before).collect()));
        }
    }
}
