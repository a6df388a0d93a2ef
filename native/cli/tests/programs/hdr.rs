//! PQ and HLG against the standards' formulas, worked here in double precision, and against zscale.

use zeroplay_testkit::{DolbyProfile, Fixtures, HEVC, Picture, Raw};

use crate::colour::{BT2020, reference};
use crate::program::{BOTH, SHADED, SIM, profile};

const PATCHES: [[u16; 3]; 10] = [
    [64, 512, 512],
    [200, 512, 512],
    [420, 512, 512],
    [573, 512, 512],
    [700, 512, 512],
    [940, 512, 512],
    [450, 470, 560],
    [500, 420, 440],
    [350, 640, 500],
    [620, 440, 600],
];
const RAW: Raw = Raw { width: 160, bits: 10, ..Raw::STILL };
const WHITE_NITS: f64 = 203.0;
const PQ: [f64; 5] = [2_610.0 / 16_384.0, 2_523.0 / 32.0, 3_424.0 / 4_096.0, 2_413.0 / 128.0, 2_392.0 / 128.0];

fn pq_to_nits(signal: f64) -> f64 {
    let [m1, m2, c1, c2, c3] = PQ;
    let power = signal.powf(m2.recip());
    1e4 * ((power - c1).max(0.0) / (c2 - c3 * power)).powf(m1.recip())
}

pub fn nits_to_pq(nits: f64) -> f64 {
    let [m1, m2, c1, c2, c3] = PQ;
    let power = (nits / 1e4).powf(m1);
    ((c1 + c2 * power) / (1.0 + c3 * power)).powf(m2)
}

fn dot(weights: [f64; 3], values: [f64; 3]) -> f64 {
    weights.iter().zip(values).map(|(weight, value)| weight * value).sum()
}

fn hlg_to_nits(signal: [f64; 3]) -> [f64; 3] {
    let a = 0.178_832_77_f64;
    let (b, c) = (1.0 - 4.0 * a, 0.5 - a * (4.0 * a).ln());
    let scene = signal.map(|it| if it <= 0.5 { it * it / 3.0 } else { (((it - c) / a).exp() + b) / 12.0 });
    scene.map(|it| 1_000.0 * dot([0.2627, 0.678, 0.0593], scene).powf(0.2) * it)
}

/// BT.2390's EETF, from `peak` to 203 nits.
pub fn roll_off(nits: f64, peak: f64) -> f64 {
    let (level, top) = ((nits_to_pq(nits) / nits_to_pq(peak)).min(1.0), nits_to_pq(203.0) / nits_to_pq(peak));
    let knee = 1.5 * top - 0.5;
    let t = (level - knee) / (1.0 - knee);
    let (t2, t3) = (t * t, t * t * t);
    let spline = (2.0 * t3 - 3.0 * t2 + 1.0) * knee + (t3 - 2.0 * t2 + t) * (1.0 - knee) + (3.0 * t2 - 2.0 * t3) * top;
    pq_to_nits(if level < knee { level } else { spline } * nits_to_pq(peak))
}

pub fn to_level(nits: f64) -> f64 {
    (nits.max(0.0) / WHITE_NITS).powf(1.0 / 2.2) * 255.0
}

/// The standards say what becomes of a grey. Colours have a test of their own.
fn to_sdr(nits: [f64; 3], peak: f64) -> Option<[f64; 3]> {
    let is_grey = nits.iter().all(|channel| (channel - nits[1]).abs() < 1e-6);
    is_grey.then(|| [to_level(roll_off(nits[1].max(1e-9), peak)); 3])
}

fn make(fixtures: &Fixtures, transfer: &str, metadata: &str) {
    let tags = format!("-colorspace bt2020nc -color_primaries bt2020 -color_trc {transfer}");
    fixtures.paint("clip.mp4", RAW, &format!("{HEVC}:lossless=1{metadata} {tags}"), |_, x, _| PATCHES[x / 16]);
}

fn check(picture: &Picture, what: &str, expected: impl Fn([f64; 3]) -> Option<[f64; 3]>) {
    picture.assert_matches(2.0, what, |x, _| {
        let signal = reference(BT2020, false, 10, PATCHES[x / 16].map(f64::from)).map(|level| level / 255.0);
        (4..12).contains(&(x % 16)).then(|| expected(signal))?
    });
}

#[test]
fn pq_and_hlg_are_tone_mapped_by_the_streams_own_peak() {
    let fixtures = Fixtures::default();
    let display = ":master-display=G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(40000000,50)";
    let both = format!("{display}:max-cll=600,200");
    for (transfer, metadata, peak) in
        [("smpte2084", "", 1e3), ("smpte2084", display, 4e3), ("smpte2084", &both, 600.0), ("arib-std-b67", "", 1e3)]
    {
        make(&fixtures, transfer, metadata);
        let to_nits =
            |signal: [f64; 3]| if transfer == "smpte2084" { signal.map(pq_to_nits) } else { hlg_to_nits(signal) };
        for program in SHADED {
            check(&program.shot(&fixtures, "clip.mp4"), &format!("{program:?} {transfer} {peak}"), |it| {
                to_sdr(to_nits(it), peak)
            });
        }
    }
}

/// Limited-range 10-bit codes for light in BT.2020's primaries.
pub fn pq_codes(nits: [f64; 3]) -> [u16; 3] {
    let signal @ [red, _, blue] = nits.map(nits_to_pq);
    let luma = dot([0.2627, 0.678, 0.0593], signal);
    let codes = [64.0 + 876.0 * luma, 512.0 + 896.0 * (blue - luma) / 1.8814, 512.0 + 896.0 * (red - luma) / 1.4746];
    codes.map(|code| code.round() as u16)
}

fn luminance(light: [f64; 3]) -> f64 {
    dot([0.2126, 0.7152, 0.0722], light)
}

/// In degrees, round the grey axis of linear light.
fn hue([red, green, blue]: [f64; 3]) -> f64 {
    (3_f64.sqrt() * (green - blue)).atan2(2.0 * red - green - blue).to_degrees()
}

fn saturation(light: [f64; 3]) -> f64 {
    1.0 - light.into_iter().fold(f64::MAX, f64::min) / light.into_iter().fold(0.0, f64::max)
}

#[test]
fn colours_keep_their_hue_and_where_they_fit_are_those_of_zscale() {
    let dim = [[40.0, 20.0, 10.0], [20.0, 35.0, 15.0], [12.0, 16.0, 50.0]];
    let outside_bt709 = [[2.0, 40.0, 2.0], [40.0, 1.0, 1.0], [1.0, 30.0, 30.0]];
    let bright = [[600.0, 300.0, 100.0], [200.0, 300.0, 800.0]];
    let (fixtures, patches) = (Fixtures::default(), [&dim[..], &outside_bt709, &bright].concat());
    let (raw, tags) =
        (Raw { width: 16 * patches.len(), ..RAW }, "-colorspace bt2020nc -color_primaries bt2020 -color_trc smpte2084");
    fixtures.paint("clip.mp4", raw, &format!("{HEVC}:lossless=1 {tags}"), |_, x, _| pq_codes(patches[x / 16]));
    // Linear light in BT.709's primaries, unclipped, as planes of green, blue and red.
    fixtures.ffmpeg(
        "-i clip.mp4 -vf zscale=t=linear:npl=203:agamma=0,format=gbrpf32le,zscale=p=bt709 -f rawvideo linear.raw",
    );
    let planes = fixtures.read("linear.raw");
    let sample = |plane: usize, x: usize| f32::from_le_bytes(planes.as_chunks().0[plane * raw.width * raw.height + x]);
    for program in SHADED {
        let picture = program.shot(&fixtures, "clip.mp4");
        for (index, patch) in patches.iter().enumerate() {
            let x = 16 * index + 8;
            let source = [2, 0, 1].map(|plane| f64::from(sample(plane, x)) * WHITE_NITS);
            let levels = picture.at(x, 30).map(f64::from);
            let shown = levels.map(|level| (level / 255.0).powf(2.2) * WHITE_NITS);
            let context = format!("{program:?}: {source:.1?} nits are shown as {shown:.1?}");
            let hue_error = ((hue(shown) - hue(source) + 540.0) % 360.0 - 180.0).abs();
            if dim.contains(patch) {
                assert!(
                    levels.iter().zip(source).all(|(level, nits)| (level - to_level(nits)).abs() <= 2.0),
                    "{context}"
                );
            } else if outside_bt709.contains(patch) {
                // Clipping the negative channel would change both the brightness and the hue.
                assert!(source.iter().any(|&nits| nits < -1.0), "{context}");
                assert!((luminance(shown) / luminance(source) - 1.0).abs() < 0.03 && hue_error < 1.5, "{context}");
                assert!(saturation(shown) > 0.99, "{context}");
            } else {
                // A highlight pales, which is how it stays brighter than the same colour at white's level.
                let kept = saturation(shown) / saturation(source);
                assert!((0.4..0.9).contains(&kept) && hue_error < 20.0, "{context}");
                assert!(levels.iter().any(|&level| level > 245.0), "{context}");
            }
        }
    }
}

#[test]
fn brightness_does_as_much_to_tone_mapped_video_as_to_sdr() {
    let fixtures = Fixtures::default();
    make(&fixtures, "smpte2084", "");
    for program in SHADED {
        check(&program.shot(&fixtures, "clip.mp4 --brightness 10"), &format!("{program:?}"), |signal| {
            to_sdr(signal.map(pq_to_nits), 1e3).map(|levels| levels.map(|level| (level + 25.5).min(255.0)))
        });
    }
}

#[test]
fn the_peak_holds_for_frames_that_come_without_metadata() {
    let fixtures = Fixtures::default();
    let encoder =
        format!("{HEVC}:lossless=1:max-cll=400,100 -colorspace bt2020nc -color_primaries bt2020 -color_trc smpte2084");
    fixtures.paint("clip.mp4", Raw { frames: 3, ..RAW }, &encoder, |_, x, _| PATCHES[x / 16]);
    let played = SIM.play(&fixtures, &format!("clip.mp4 --untimed {}", profile(r#""sparse_hdr_metadata": true"#)));
    assert!(played.pictures.len() == 3 && played.pictures.iter().all(|picture| *picture == played.pictures[0]));
    assert_eq!(played.count("pipelines"), 1);
}

#[test]
fn a_flat_patch_is_dithered_to_its_exact_level() {
    let fixtures = Fixtures::default();
    make(&fixtures, "smpte2084", "");
    let exact = to_sdr([pq_to_nits((200.0 - 64.0) / 876.0); 3], 1e3).unwrap()[1];
    for program in SHADED {
        let picture = program.shot(&fixtures, "clip.mp4");
        let sum: f64 =
            (20..28).flat_map(|x| (0..64).map(move |y| (x, y))).map(|(x, y)| f64::from(picture.at(x, y)[1])).sum();
        assert!(
            (sum / 512.0 - exact).abs() < 0.1 && (exact - exact.round()).abs() > 0.1,
            "{} for {exact}",
            sum / 512.0
        );
    }
}

fn assert_tone_mapped(picture: &Picture, what: &str) {
    check(picture, what, |signal| to_sdr(signal.map(pq_to_nits), 1e3));
}

fn assert_passed_through(picture: &Picture, what: &str) {
    check(picture, what, |signal| Some(signal.map(|it| it * 255.0)));
}

#[test]
fn an_hdr_display_gets_pq_from_api_20_and_sdr_after_it_is_sdr() {
    let fixtures = Fixtures::default();
    fixtures.numbered_from(5, "sdr.mp4", Raw { width: 160, ..Raw::STILL }, HEVC);
    for path in ["vulkan", "gl"] {
        let device = format!("--profile phone --renderer {path}");
        make(&fixtures, "smpte2084", "");
        let played = SIM.play(&fixtures, &format!("clip.mp4 --untimed {device}"));
        assert_passed_through(&played.pictures[0], path);
        assert_eq!((&played.stats["hdr_output"], &played.stats["renderer"]), (&true.into(), &path.into()));
        assert_tone_mapped(&SIM.shot(&fixtures, &format!("clip.mp4 {device}")), "a saved frame");

        make(&fixtures, "arib-std-b67", "");
        let played = SIM.play(&fixtures, &format!("clip.mp4 sdr.mp4 --untimed {device}"));
        check(&played.pictures[0], "HLG", |signal| Some(hlg_to_nits(signal).map(|nits| nits_to_pq(nits) * 255.0)));
        assert_eq!((played.pictures.last().unwrap().number(), &played.stats["hdr_output"]), (5, &false.into()));
    }
}

#[test]
fn subtitles_sit_at_reference_white_on_an_hdr_display() {
    let fixtures = Fixtures::default();
    make(&fixtures, "smpte2084", "");
    let white_square = r"{\an7\pos(0,0)\bord0\shad0\p1}m 0 0 l 50 0 50 50 0 50";
    fixtures.write("white.ass", zeroplay_testkit::ass_script([100, 100], "DejaVu Sans", &[(0.0, 9.0, white_square)]));
    for path in ["vulkan", "gl"] {
        let played =
            SIM.play(&fixtures, &format!("clip.mp4 --untimed --profile phone --renderer {path} --sub white.ass"));
        let white = [nits_to_pq(203.0) * 255.0; 3];
        played.pictures[0]
            .assert_matches(1.0, path, |x, y| ((2..8).contains(&x) && (2..8).contains(&y)).then_some(white));
    }
}

#[test]
fn hdr_is_tone_mapped_wherever_it_cannot_be_shown() {
    let fixtures = Fixtures::default();
    make(&fixtures, "smpte2084", "");
    let refusal = |call: &str, after: u32| {
        format!(r#""hdr_display": true, "faults": [{{"call": "{call}", "code": -3, "after": {after}, "times": 1}}]"#)
    };
    let cases = [
        ("vulkan", r#""hdr_swapchain": true, "api_level": 26"#.to_owned()),
        ("gl", r#""hdr_display": true, "pq_surfaces": false"#.to_owned()),
        ("vulkan", refusal("OH_NativeDisplayManager_CreatePrimaryDisplay", 0)),
        ("vulkan", refusal("OH_NativeWindow_SetMetadataValue", 0)),
        ("vulkan", refusal("vkCreateSwapchainKHR", 0)),
        ("gl", refusal("eglCreateWindowSurface", 1)),
    ];
    for (path, members) in cases {
        let played = SIM.play(&fixtures, &format!("clip.mp4 --untimed --renderer {path} {}", profile(&members)));
        assert_tone_mapped(&played.pictures[0], &members);
        assert_eq!((&played.stats["hdr_output"], &played.stats["renderer"]), (&false.into(), &path.into()));
    }
}

#[test]
fn the_user_can_choose_tone_mapping_and_the_choice_outlasts_a_switch_of_path() {
    let fixtures = Fixtures::default();
    make(&fixtures, "smpte2084", "");
    let script = "pause; renderer gl; hdr auto; wait 0.3; renderer vulkan; hdr tone-map; wait 0.3; quit";
    let played = SIM.play(&fixtures, &format!("clip.mp4 --profile phone --hdr tone-map --script '{script}'"));
    assert_eq!(played.pictures.len(), 5);
    for (picture, is_hdr) in played.pictures.iter().zip([false, false, true, true, false]) {
        if is_hdr { assert_passed_through(picture, "auto") } else { assert_tone_mapped(picture, "tone-map") }
    }
}

#[test]
fn text_over_hdr_is_at_reference_white() {
    let fixtures = Fixtures::default();
    let tags = "-colorspace bt2020nc -color_primaries bt2020 -color_trc smpte2084";
    fixtures.paint("clip.mp4", RAW, &format!("{HEVC} {tags}"), |_, _, _| PATCHES[0]);
    for path in ["vulkan", "gl"] {
        let call = format!("clip.mp4 --profile phone --renderer {path} --size 960x544 --script 'pause; stats; quit'");
        let picture = SIM.play(&fixtures, &call).pictures.pop().unwrap();
        let brightest = (0..200).flat_map(|y| (0..960).map(move |x| (x, y))).map(|(x, y)| picture.at(x, y)[1]).max();
        assert!((f64::from(brightest.unwrap()) - nits_to_pq(203.0) * 255.0).abs() < 3.0, "{path}: {brightest:?}");
    }
}

#[test]
fn dolby_vision_without_its_metadata_plays_its_base_layer() {
    let fixtures = Fixtures::default();
    make(&fixtures, "smpte2084", "");
    fixtures.declare_dolby_vision("clip.mp4", DolbyProfile::EightOne);
    for program in BOTH {
        assert_tone_mapped(&program.shot(&fixtures, "clip.mp4"), "profile 8");
    }
}
