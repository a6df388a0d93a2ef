//! The scalers against FFmpeg's, and the picture's shape and place.

use std::f64::consts::PI;

use zeroplay_testkit::{Fixtures, H264, LOSSLESS, Picture, Raw, in_real_time};

use crate::program::{DIRECT, Program, SHADED, SIM, profile, up_to};

const PLATE: usize = 720;
const SHRUNK: usize = PLATE / 3;

fn shown(program: Program, fixtures: &Fixtures, arguments: &str) -> Picture {
    let mut played = program.play(fixtures, &format!("{arguments} --untimed"));
    assert_eq!((played.count("bytes_copied"), played.stderr.as_str()), (0, ""), "{program:?} {arguments}");
    played.pictures.remove(0)
}

fn by_ffmpeg(fixtures: &Fixtures, clip: &str, size: &str, scaler: &str) -> Picture {
    let filter = format!("scale=s={size}:flags={scaler}+accurate_rnd+full_chroma_int,format=rgb24");
    fixtures.ffmpeg(&format!("-i {clip} -vf {filter} reference.png"));
    Picture::load(&fixtures.path("reference.png"))
}

/// The standard deviation of the ring in which the plate has these frequencies, in cycles for each shrunk pixel.
fn swing(picture: &Picture, frequencies: std::ops::Range<f64>) -> f64 {
    let centre = (SHRUNK as f64 - 1.0) / 2.0;
    let frequency = |x: usize, y: usize| 1.5 * (x as f64 - centre).hypot(y as f64 - centre) / (SHRUNK as f64 / 2.0);
    let places = (0..SHRUNK).flat_map(|y| (0..SHRUNK).map(move |x| (x, y)));
    let ring = places.filter(|&(x, y)| frequencies.contains(&frequency(x, y)));
    let levels: Vec<_> = ring.map(|(x, y)| f64::from(picture.at(x, y)[1])).collect();
    let mean = levels.iter().sum::<f64>() / levels.len() as f64;
    (levels.iter().map(|level| (level - mean).powi(2)).sum::<f64>() / levels.len() as f64).sqrt()
}

#[test]
fn a_zone_plate_shrunk_to_a_third_keeps_its_detail_and_gains_no_rings() {
    let fixtures = Fixtures::default();
    // The frequency rises from the middle to half a cycle a pixel at the sides.
    fixtures.paint("plate.mp4", Raw { width: PLATE, height: PLATE, ..Raw::STILL }, LOSSLESS, |_, x, y| {
        let radius = (x as f64 - 359.5).hypot(y as f64 - 359.5);
        [(125.5 + 100.0 * (PI * radius * radius / PLATE as f64).cos()).round() as u16, 128, 128]
    });
    let size = format!("{SHRUNK}x{SHRUNK}");
    let (kept, lost) = (0.1..0.4, 0.9..1.5);
    let bicubic = by_ffmpeg(&fixtures, "plate.mp4", &size, "bicubic");
    for program in SHADED {
        for scale in ["good", "best"] {
            let picture = shown(program, &fixtures, &format!("plate.mp4 --size {size} --scale {scale}"));
            let (aliasing, detail) =
                (swing(&picture, lost.clone()), swing(&picture, kept.clone()) / swing(&bicubic, kept.clone()));
            println!("{program:?} {scale}: {aliasing:.2} levels of aliasing, {detail:.3} of bicubic's detail");
            assert!(aliasing < 3.0 && detail > 0.9, "{program:?} {scale}: {aliasing} levels, {detail}");
        }
    }
    let fast = shown(SIM, &fixtures, &format!("plate.mp4 --size {size} --scale fast"));
    assert!(swing(&fast, lost) > 40.0, "the plate tells nothing");
}

#[test]
fn shrunk_by_any_ratio_good_is_close_to_bicubic() {
    let fixtures = Fixtures::default();
    let scene = "mandelbrot=s=960x540:start_scale=0.4,scale=480:270,hue=s=0.3,format=yuv420p";
    fixtures.ffmpeg(&format!("-f lavfi -i {scene} -frames:v 1 {LOSSLESS} clip.mp4"));
    for size in ["400x225", "272x153", "240x135", "208x117"] {
        let bicubic = by_ffmpeg(&fixtures, "clip.mp4", size, "bicubic");
        let fast = shown(SIM, &fixtures, &format!("clip.mp4 --size {size} --scale fast")).psnr(&bicubic);
        for program in SHADED {
            let good = shown(program, &fixtures, &format!("clip.mp4 --size {size}")).psnr(&bicubic);
            assert!(good > 40.0 && good > fast, "{program:?} {size}: {good} dB, and {fast} at fast");
        }
    }
}

#[test]
fn enlarged_twice_good_is_as_near_as_bicubic_and_best_is_nearer_than_lanczos() {
    let fixtures = Fixtures::default();
    fixtures
        .ffmpeg("-f lavfi -i mandelbrot=s=1280x720:start_scale=0.4 -vf scale=640:360,format=gray -frames:v 1 true.png");
    fixtures.ffmpeg(&format!("-i true.png -vf scale=320:180:flags=bicubic,format=yuv420p {LOSSLESS} small.mp4"));
    fixtures.ffmpeg("-i true.png -pix_fmt rgb24 original.png");
    let original = Picture::load(&fixtures.path("original.png"));
    let [bicubic, lanczos] =
        ["bicubic", "lanczos"].map(|it| by_ffmpeg(&fixtures, "small.mp4", "640x360", it).psnr(&original));
    for program in SHADED {
        let [fast, good, best] = ["fast", "good", "best"].map(|scale| {
            shown(program, &fixtures, &format!("small.mp4 --size 640x360 --scale {scale}")).psnr(&original)
        });
        let is_in_order = fast < bicubic && good >= bicubic && best > lanczos;
        assert!(is_in_order, "{program:?}: {fast} {good} {best} against {bicubic} and {lanczos}");
    }
}

#[test]
fn best_leaves_less_of_a_halo_than_lanczos_and_a_smoother_slanted_edge() {
    let fixtures = Fixtures::default();
    let is_bright = |x: f64, y: f64| x > 40.0 + y / 2.5;
    fixtures.paint("edge.mp4", Raw::STILL, LOSSLESS, |_, x, y| {
        let parts = (0..64)
            .filter(|part| is_bright(x as f64 + f64::from(part % 8) / 8.0, y as f64 + f64::from(part / 8) / 8.0));
        [60 + 2 * parts.count() as u16, 128, 128]
    });
    let halo = |picture: &Picture| picture.brightest() - picture.at(470, 100)[1];
    // How far the edge strays from a straight line, by the light in each row.
    let stairs = |picture: &Picture| {
        let crossing = |y| {
            let level = |x: usize| f64::from(picture.at(x, y)[1]);
            let x = (0..479).find(|&x| level(x + 1) >= 126.0).unwrap();
            x as f64 + (126.0 - level(x)) / (level(x + 1) - level(x)) - y as f64 / 2.5
        };
        let offsets: Vec<_> = (40..220).map(crossing).collect();
        offsets.iter().fold(f64::MIN, |a, &b| a.max(b)) - offsets.iter().fold(f64::MAX, |a, &b| a.min(b))
    };
    let lanczos = by_ffmpeg(&fixtures, "edge.mp4", "480x272", "lanczos");
    for program in SHADED {
        let best = shown(program, &fixtures, "edge.mp4 --size 480x272 --scale best");
        assert!(halo(&best) < halo(&lanczos), "{program:?}: {} and {}", halo(&best), halo(&lanczos));
        assert!(stairs(&best) < stairs(&lanczos), "{program:?}: {} and {}", stairs(&best), stairs(&lanczos));
    }
}

#[test]
fn every_scale_keeps_a_flat_colour_to_the_edge_whatever_the_turn_depth_and_ratio() {
    let fixtures = Fixtures::default();
    for (bits, matrix) in [(8, [1, 0, 0, 1]), (10, [0, 1, -1, 0])] {
        let codes = [120, 90, 170].map(|code| code << (bits - 8));
        fixtures.paint("flat.mp4", Raw { bits, width: 100, height: 100, ..Raw::STILL }, LOSSLESS, |_, _, _| codes);
        fixtures.set_display_matrix("flat.mp4", matrix);
        let colour = SIM.shot(&fixtures, "flat.mp4 --scale fast").at(50, 50).map(f64::from);
        for program in SHADED.into_iter().chain([SIM.with("--profile frugal --renderer gl")]) {
            let sizes = "resize 13x13; wait 0.2; resize 71x71; wait 0.2; resize 333x333; wait 0.2";
            let call = format!("flat.mp4 --script 'pause; {sizes}; scale best; wait 0.2; {sizes}; quit'");
            let pictures = program.play(&fixtures, &call).pictures;
            assert!(pictures.len() >= 8, "{program:?}: {}", pictures.len());
            for picture in pictures {
                picture.assert_matches(2.0, &format!("{program:?} {bits} {:?}", picture.size()), |_, _| Some(colour));
            }
        }
    }
}

#[test]
fn the_video_plays_on_while_a_new_stage_is_compiled() {
    let fixtures = Fixtures::default();
    fixtures.numbered("clip.mp4", Raw { rate: 10, ..Raw::frames(30) }, H264);
    let device = profile(r#""faults": [{"call": "SlowCompile", "code": 1000, "after": 1, "times": 9}]"#);
    in_real_time(|| {
        let script = "wait 0.5; scale best; filter deband";
        let played = SIM.play(&fixtures, &format!("clip.mp4 --size 240x136 {device} --script '{script}'"));
        let mut numbers = played.numbers();
        numbers.dedup();
        assert_eq!((numbers, played.count("frames_dropped")), (up_to(30), 0));
        assert!(played.count("pipelines") > 3, "{}", played.stats);
    });
}

#[test]
fn a_gpu_that_cannot_keep_up_gets_a_lesser_scale_and_the_stats_say_why() {
    let fixtures = Fixtures::default();
    fixtures.numbered("clip.mp4", Raw { rate: 240, ..Raw::frames(240) }, H264);
    // The simulator's GPU is the CPU, which cannot draw this 240 times a second.
    for path in ["vulkan", "gl"] {
        let call = format!("clip.mp4 --headless --loop --size 1920x1080 --refresh 240 --scale best --renderer {path}");
        SIM.succeed(&fixtures, &format!("{call} --stats stats.json --script 'wait 6; quit'"));
        let stats: serde_json::Value = serde_json::from_slice(&fixtures.read("stats.json")).unwrap();
        assert!(stats["scale"] != "best" && stats["scale_lowered"].is_string(), "{stats}");
    }
    let untimed = SIM.play(&fixtures, "clip.mp4 --untimed --size 240x136 --refresh 1000 --scale best").stats;
    assert!(untimed["scale"] == "best" && untimed["scale_lowered"].is_null(), "{untimed}");
}

/// White at the top left, red at the top right, and grey below.
fn quarters(fixtures: &Fixtures) {
    fixtures.paint("clip.mp4", Raw { width: 120, height: 60, ..Raw::STILL }, LOSSLESS, |_, x, y| {
        match (x < 60, y < 30) {
            (true, true) => [235, 128, 128],
            (false, true) => [81, 90, 240],
            (_, false) => [126, 128, 128],
        }
    });
}

/// Where the picture's own corners are in a window of 200 by 200.
#[track_caller]
fn assert_placed(picture: &Picture, [left, top, right, bottom]: [i32; 4], what: &str) {
    let (middle_x, middle_y) = ((left + right) / 2, (top + bottom) / 2);
    picture.assert_matches(3.0, what, |x, y| {
        let (x, y) = (x as i32, y as i32);
        if !(left..right).contains(&x) || !(top..bottom).contains(&y) {
            return Some([0.0; 3]);
        }
        let colour = if y > middle_y {
            [128.0; 3]
        } else if x < middle_x {
            [255.0; 3]
        } else {
            [255.0, 0.0, 0.0]
        };
        ((x - middle_x).abs() > 20 && (y - middle_y).abs() > 20).then_some(colour)
    });
}

#[test]
fn aspect_zoom_and_pan_place_the_picture() {
    let fixtures = Fixtures::default();
    quarters(&fixtures);
    for program in SHADED {
        for (flags, corners) in [
            ("--aspect 1:2", [50, 0, 150, 200]),
            ("--zoom 2 --pan-x 0.2 --pan-y -0.1 --scale best", [-20, -20, 380, 180]),
            ("--zoom 0.5 --aspect 1 --pan-x -0.25 --scale fast", [25, 50, 125, 150]),
            ("--zoom 8 --pan-x 1", [1_000, -300, 2_600, 500]),
        ] {
            assert_placed(
                &shown(program, &fixtures, &format!("clip.mp4 --size 200x200 {flags}")),
                corners,
                &format!("{program:?} {flags}"),
            );
        }
        assert_eq!(program.shot(&fixtures, "clip.mp4 --aspect 4:3").size(), (80, 60));
    }
    assert_placed(&shown(DIRECT, &fixtures, "clip.mp4 --size 200x200 --aspect 1:2"), [50, 0, 150, 200], "direct");
    let script = "pause; aspect 1:2; zoom 0.5; renderer gl; wait 0.3; quit";
    let last = SIM.play(&fixtures, &format!("clip.mp4 --size 200x200 --script '{script}'")).pictures.pop().unwrap();
    assert_placed(&last, [75, 50, 125, 150], "after a switch of path");
}

#[test]
fn a_turned_display_gets_the_same_picture_turned_in_advance() {
    let fixtures = Fixtures::default();
    quarters(&fixtures);
    fixtures.write("text.srt", "1\n00:00:00,000 --> 00:00:09,000\nWhich way up?\n");
    let on_display = |turns| {
        let device = profile(&format!(r#""display_turns": {turns}"#));
        shown(SIM, &fixtures, &format!("clip.mp4 --size 300x200 --sub text.srt {device}"))
    };
    let upright = on_display(0);
    for turns in 1..4 {
        on_display(turns).assert_matches(1.0, &format!("{turns} turns"), |x, y| Some(upright.at(x, y).map(f64::from)));
    }
}
