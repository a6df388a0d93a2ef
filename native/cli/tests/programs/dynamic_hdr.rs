//! Dolby Vision against libplacebo, and the peaks of scenes against BT.2390.

use zeroplay_testkit::{DolbyProfile, DynamicMetadata, Fixtures, HEVC, Picture, Raw};

use crate::hdr::{nits_to_pq, pq_codes, roll_off, to_level};
use crate::program::{BOTH, DIRECT, LITE, SHADED, SIM, profile};

const RAW: Raw = Raw { width: 128, bits: 10, ..Raw::STILL };
const HDR10: &str = "-colorspace bt2020nc -color_primaries bt2020 -color_trc smpte2084";
const HLG: &str = "-colorspace bt2020nc -color_primaries bt2020 -color_trc arib-std-b67";
const FULL_RANGE: &str = "-color_range pc";
/// Below the tone curve's knee and inside BT.709, where there is one right answer for SDR. None is near black,
/// from which libplacebo takes what it supposes the display's own black to be.
const DIM_PATCHES: [[u16; 3]; 8] = [
    [270, 512, 512],
    [330, 512, 512],
    [480, 512, 512],
    [400, 540, 530],
    [420, 485, 535],
    [380, 500, 480],
    [450, 530, 495],
    [300, 490, 505],
];
/// About 270 nits.
const DIM_PEAK: u16 = 2_500;

fn paint(fixtures: &Fixtures, profile: DolbyProfile, tags: &str) {
    let metadata = |_| DynamicMetadata::DolbyVision(profile, DIM_PEAK);
    fixtures.paint_with_metadata("clip.mp4", (RAW, tags), |_, x, _| DIM_PATCHES[x / 16], metadata);
}

fn by_libplacebo(fixtures: &Fixtures, output: &str) -> Picture {
    let filter = format!("libplacebo=tonemapping=clip:dithering=none:format=rgba:colorspace=gbr:range=pc:{output}");
    fixtures
        .ffmpeg(&format!("-init_hw_device vulkan -i clip.mp4 -vf hwupload,{filter},hwdownload,format=rgba ref.png"));
    Picture::load(&fixtures.path("ref.png"))
}

#[track_caller]
fn assert_patches_match(picture: &Picture, reference: &Picture, what: &str) {
    picture.assert_matches(3.0, what, |x, y| (5..11).contains(&(x % 16)).then(|| reference.at(x, y).map(f64::from)));
}

#[test]
fn profile_5_and_the_reshaping_of_profile_8_give_libplacebos_colours() {
    let fixtures = Fixtures::default();
    for (dolby, tags) in [(DolbyProfile::Five, FULL_RANGE), (DolbyProfile::EightFour, HLG)] {
        paint(&fixtures, dolby, tags);
        let sdr = by_libplacebo(&fixtures, "color_primaries=bt709:color_trc=bt470m");
        for program in SHADED.into_iter().chain([LITE]) {
            let played = program.play(&fixtures, "clip.mp4 --untimed");
            assert_patches_match(&played.pictures[0], &sdr, &format!("{program:?} {dolby:?}"));
            assert_eq!((&played.stats["dynamic_hdr"], played.count("bytes_copied")), (&"dolby-vision".into(), 0));
        }
        assert_patches_match(&SIM.shot(&fixtures, "clip.mp4 --decoder built-in"), &sdr, "FFmpeg's decoder");
        let hdr = by_libplacebo(&fixtures, "color_primaries=bt2020:color_trc=smpte2084");
        for path in ["vulkan", "gl"] {
            let played = SIM.play(&fixtures, &format!("clip.mp4 --untimed --profile phone --renderer {path}"));
            assert_patches_match(&played.pictures[0], &hdr, &format!("an HDR display, {path}, {dolby:?}"));
            assert_eq!(played.stats["hdr_output"], true);
        }
    }
}

#[test]
fn profile_5_is_never_shown_in_false_colours() {
    let fixtures = Fixtures::default();
    paint(&fixtures, DolbyProfile::Five, FULL_RANGE);
    let right = SIM.shot(&fixtures, "clip.mp4");
    let without_raw_samples = format!("--renderer gl {}", profile(r#""yuv_target": false"#));
    for (program, flags) in [(DIRECT, ""), (SIM, &without_raw_samples)] {
        let played = program.play(&fixtures, &format!("clip.mp4 --untimed {flags}"));
        assert!(played.stderr.contains("Dolby Vision profile 5"), "{program:?} {flags}: {}", played.stderr);
        assert!(!played.pictures.is_empty());
        played.pictures.iter().for_each(|picture| assert_patches_match(picture, &right, flags));
    }

    fixtures.paint("bare.mp4", RAW, HEVC, |_, x, _| DIM_PATCHES[x / 16]);
    fixtures.declare_dolby_vision("bare.mp4", DolbyProfile::Five);
    for program in BOTH {
        program.refuse(&fixtures, "bare.mp4 --headless", 3, &["bare.mp4", "Dolby Vision profile 5"]);
    }
}

const GREY_NITS: f64 = 180.0;
const SCENE_PEAKS: [u32; 7] = [4_000, 300, 1_000, 250, 2_000, 600, 600];

/// The codes of the grey stand for a little more or less than its nits.
#[track_caller]
fn assert_grey_is_mapped_from(picture: &Picture, peak: f64, what: &str) {
    picture.assert_matches(2.0, what, |x, _| (x < 40).then_some([to_level(roll_off(GREY_NITS, peak)); 3]));
}

#[test]
fn each_frame_is_tone_mapped_by_its_own_scenes_peak_with_one_pipeline() {
    let fixtures = Fixtures::default();
    let hdr10_plus = |frame: usize| DynamicMetadata::Hdr10Plus(SCENE_PEAKS[frame]);
    let dolby_vision = |frame: usize| {
        let level = nits_to_pq(SCENE_PEAKS[frame].into()) * 4_095.0;
        DynamicMetadata::DolbyVision(DolbyProfile::EightOne, level.round() as u16)
    };
    let kinds: [(&str, &dyn Fn(usize) -> DynamicMetadata); 2] =
        [("hdr10+", &hdr10_plus), ("dolby-vision", &dolby_vision)];
    for (name, metadata) in kinds {
        let raw = Raw { frames: SCENE_PEAKS.len(), ..RAW };
        fixtures.paint_with_metadata("clip.mp4", (raw, HDR10), |_, _, _| pq_codes([GREY_NITS; 3]), metadata);
        fixtures.ffmpeg("-i clip.mp4 -c copy clip.ts");
        for (program, clip) in SHADED.map(|program| (program, "clip.mp4")).into_iter().chain([(SIM, "clip.ts")]) {
            let played = program.play(&fixtures, &format!("{clip} --untimed"));
            let counts = (played.pictures.len(), played.count("pipelines"), played.stats["dynamic_hdr"].as_str());
            assert_eq!(counts, (SCENE_PEAKS.len(), 1, Some(name)), "{program:?}");
            for (picture, peak) in played.pictures.iter().zip(SCENE_PEAKS) {
                assert_grey_is_mapped_from(picture, peak.into(), &format!("{program:?} {name} {peak}"));
            }
        }
        assert_grey_is_mapped_from(&SIM.shot(&fixtures, "clip.mp4 --frame 3"), 250.0, "after a seek");
    }
}

#[test]
fn best_measures_the_peak_of_a_stream_that_states_none_and_follows_it_gently_but_for_a_cut() {
    let fixtures = Fixtures::default();
    let highlight = |frame| match frame {
        ..3 => 300.0,
        3..24 => 600.0,
        _ => 3_000.0,
    };
    let paint = |frame, x, _| pq_codes([if x < 64 { GREY_NITS } else { highlight(frame) }; 3]);
    fixtures.paint("clip.mp4", Raw { frames: 25, ..RAW }, &format!("{HEVC}:lossless=1 {HDR10}"), paint);
    fixtures.paint("stated.mp4", RAW, &format!("{HEVC}:lossless=1:max-cll=1000,200 {HDR10}"), paint);
    for program in SHADED {
        let (pictures, what) =
            (program.play(&fixtures, "clip.mp4 --untimed --scale best").pictures, format!("{program:?}"));
        assert_grey_is_mapped_from(&pictures[0], 300.0, &what);
        assert_grey_is_mapped_from(&pictures[23], 600.0, &what);
        assert_grey_is_mapped_from(&pictures[24], 3_000.0, &what);
        let levels: Vec<_> = pictures[..24].iter().map(|picture| picture.at(20, 20)[1]).collect();
        assert!(levels.is_sorted_by(|a, b| a >= b && a - b < (levels[0] - levels[23]) / 2), "{what}: {levels:?}");
        assert_grey_is_mapped_from(&program.shot(&fixtures, "stated.mp4 --scale best"), 1_000.0, &what);
        assert_grey_is_mapped_from(&program.shot(&fixtures, "clip.mp4"), 1_000.0, &what);
    }
}
