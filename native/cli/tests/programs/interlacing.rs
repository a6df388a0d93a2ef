//! Interlaced video, field by field, against its progressive original and against bwdif.

use zeroplay_testkit::{Fixtures, H264, LOSSLESS, Picture, Raw, in_real_time};

use crate::program::{BOTH, DESKTOP, DIRECT, LITE, Program, SHADED, SIM, up_to};

const FIELDS: usize = 24;
const NUMBERED: Raw = Raw { width: 192, height: 96, rate: 12, ..Raw::frames(FIELDS) };
const FINE_H264: &str = "-c:v libx264 -preset veryfast -qp 4 -bf 2";
const FINE_MPEG2: &str = "-c:v mpeg2video -q:v 1 -bf 2";

/// Weaves each two frames of `progressive.mp4` into one.
fn interlace(fixtures: &Fixtures, name: &str, order: &str, encoder: &str) {
    let top = u8::from(order == "tff");
    fixtures.ffmpeg(&format!(
        "-i progressive.mp4 -vf interlace={order}:lowpass=0 -flags +ildct+ilme -top {top} {encoder} {name}"
    ));
}

/// The lowest bar changes with every field, which is the hardest case: it is the same video as still stripes.
fn numbered(fixtures: &Fixtures, raw: Raw) {
    fixtures.numbered("progressive.mp4", raw, LOSSLESS);
}

#[track_caller]
fn assert_no_comb(picture: &Picture, what: &str) {
    let is_inside_bar = |x: usize| (4..12).contains(&(x % 16));
    picture.assert_matches(40.0, what, |x, _| is_inside_bar(x).then(|| picture.at(x, 48).map(f64::from)));
}

#[test]
fn flagged_frames_are_shown_field_by_field_in_their_order_at_the_fields_rate() {
    let fixtures = Fixtures::default();
    numbered(&fixtures, NUMBERED);
    let built_in = SIM.with("--decoder built-in");
    let cases: [(_, _, &str, &[Program]); 4] = [
        ("h264.mp4", "tff", FINE_H264, &SHADED),
        ("h264.ts", "bff", &format!("{FINE_H264} -slices 3"), &[DESKTOP, SIM, LITE]),
        ("mpeg2.ts", "tff", FINE_MPEG2, &[SIM, built_in]),
        ("mpeg2.mkv", "bff", FINE_MPEG2, &BOTH),
    ];
    for (clip, order, encoder, programs) in cases {
        interlace(&fixtures, clip, order, encoder);
        for program in programs {
            in_real_time(|| {
                let (played, times) = program.watch(&fixtures, &format!("{clip} --refresh 60"));
                let what = format!("{program:?} {clip}: {}", played.stats);
                assert_eq!(played.numbers(), up_to(FIELDS), "{what}");
                assert!(
                    times[2..].windows(2).all(|pair| (pair[1] - pair[0] - 1.0 / 12.0).abs() < 0.005),
                    "{what}: {times:?}"
                );
                assert_eq!((&played.stats["deinterlacing"], played.count("frames_dropped")), (&true.into(), 0));
                played.pictures.iter().for_each(|picture| assert_no_comb(picture, &what));
            });
        }
    }
}

#[test]
fn the_user_can_force_or_forbid_it() {
    let fixtures = Fixtures::default();
    numbered(&fixtures, NUMBERED);
    interlace(&fixtures, "flagged.mp4", "tff", FINE_H264);
    fixtures.ffmpeg(&format!("-i progressive.mp4 -vf interlace=tff:lowpass=0,setfield=prog {FINE_H264} unflagged.mp4"));
    let is_combed = |picture: &Picture| picture.at(8, 40)[1].abs_diff(picture.at(8, 41)[1]) > 200;
    for program in SHADED {
        let forced = program.play(&fixtures, "unflagged.mp4 --untimed --deinterlace on");
        assert_eq!((forced.numbers(), forced.count("bytes_copied")), (up_to(FIELDS), 0), "{program:?}");
        for call in ["unflagged.mp4", "flagged.mp4 --deinterlace off"] {
            let played = program.play(&fixtures, &format!("{call} --untimed"));
            assert!(played.pictures.len() == FIELDS / 2 && played.pictures.iter().all(is_combed), "{program:?} {call}");
            assert_eq!(played.stats["deinterlacing"], false);
        }
        let first_fields: Vec<_> = (0..FIELDS).step_by(2).collect();
        assert_eq!(program.play(&fixtures, "flagged.mp4 --untimed").numbers(), first_fields);
        assert_no_comb(&program.shot(&fixtures, "flagged.mp4 --frame 5"), "a shot");
        let paused = program.play(
            &fixtures,
            "flagged.mp4 --script 'pause; deinterlace off; wait 0.2; deinterlace auto; wait 0.2; quit'",
        );
        assert_eq!(paused.pictures.iter().map(is_combed).collect::<Vec<_>>(), [false, true, false], "{program:?}");
    }
    assert_eq!(DIRECT.play(&fixtures, "flagged.mp4 --untimed --deinterlace on").pictures.len(), FIELDS / 2);
}

#[test]
fn moving_parts_are_as_near_to_the_original_as_bwdifs_and_still_ones_are_whole() {
    let fixtures = Fixtures::default();
    let scene = "mandelbrot=s=640x360:r=50:start_scale=0.4:end_pts=60,scale=320:180,format=yuv420p";
    fixtures.ffmpeg(&format!("-f lavfi -i {scene} -frames:v {FIELDS} {LOSSLESS} progressive.mp4"));
    fixtures.ffmpeg(&format!("-i progressive.mp4 -vf tinterlace=interleave_top {LOSSLESS} woven.mp4"));
    fixtures.ffmpeg(&format!("-i woven.mp4 -vf bwdif=1:0 {LOSSLESS} bwdif.mp4"));
    fixtures.ffmpeg(&format!("-i progressive.mp4 -vf loop=3:1 -frames:v 3 {LOSSLESS} still.mp4"));
    for program in SHADED {
        let pictures = |call: &str| program.play(&fixtures, &format!("{call} --untimed")).pictures;
        let original = pictures("progressive.mp4");
        let [ours, bwdif] = ["woven.mp4 --deinterlace on", "bwdif.mp4"].map(|call| {
            let pictures = pictures(call);
            (2..FIELDS - 2).map(|at| pictures[at].psnr(&original[at])).sum::<f64>() / (FIELDS - 4) as f64
        });
        assert!(ours > bwdif - 0.5, "{program:?}: {ours} dB, and bwdif has {bwdif}");
        for field in &pictures("still.mp4 --deinterlace on")[2..4] {
            field.assert_matches(3.0, "a still", |x, y| Some(original[0].at(x, y).map(f64::from)));
        }
    }
}

#[test]
fn soft_telecine_stays_whole_frames() {
    let fixtures = Fixtures::default();
    // Lines that no deinterlacer would leave alone, since they change with each frame.
    fixtures.paint(
        "film.ts",
        Raw { rate: 24, ..Raw::frames(16) },
        &format!("{FINE_H264} -x264-params pulldown=32"),
        |frame, _, y| [if (frame + y) % 2 == 0 { 200 } else { 40 }, 128, 128],
    );
    for program in [DESKTOP, SIM, LITE] {
        in_real_time(|| {
            let played = program.play(&fixtures, "film.ts");
            assert_eq!((played.pictures.len(), &played.stats["deinterlacing"]), (16, &false.into()), "{program:?}");
            assert!(played.pictures.iter().all(|picture| picture.at(50, 30)[1].abs_diff(picture.at(50, 31)[1]) > 150));
        });
    }
}

#[test]
fn the_longest_chain_starves_no_decoder_and_copies_nothing() {
    let fixtures = Fixtures::default();
    numbered(&fixtures, Raw { frames: 60, ..NUMBERED });
    interlace(&fixtures, "clip.mp4", "tff", H264);
    let chain = "--deinterlace on --smooth blend --filter deband --scale best --size 384x192 --refresh 24";
    for program in [DESKTOP, SIM.with("--profile frugal"), SIM.with("--decoder built-in")] {
        let played = program.play(&fixtures, &format!("clip.mp4 --untimed {chain}"));
        let plain = program.play(&fixtures, "clip.mp4 --untimed --deinterlace off");
        let whole_fields: Vec<_> = played.pictures.iter().step_by(2).map(Picture::number).collect();
        assert_eq!((whole_fields, played.stderr.as_str()), (up_to(60), ""), "{program:?}");
        assert!(played.count("frames_interpolated") >= 58, "{}", played.stats);
        assert_eq!(played.count("bytes_copied"), plain.count("bytes_copied"), "{program:?}");
    }
}

#[test]
fn seeks_steps_and_switches_of_path_land_on_clean_pictures() {
    let fixtures = Fixtures::default();
    numbered(&fixtures, Raw { frames: 60, ..NUMBERED });
    interlace(&fixtures, "clip.mp4", "tff", FINE_H264);
    for program in BOTH {
        let played = program
            .play(&fixtures, "clip.mp4 --script 'pause; seek 3.4; step; step; renderer gl; back; seek 0.9; quit'");
        played.pictures.iter().for_each(|picture| assert_no_comb(picture, &format!("{program:?}")));
        let mut shown = played.numbers();
        shown.dedup();
        assert_eq!(shown, [0, 40, 42, 44, 42, 10], "{program:?}");
    }
}
