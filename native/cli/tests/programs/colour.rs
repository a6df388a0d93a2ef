//! Colours against the standards' formulas, worked here in double precision.

use zeroplay_testkit::{Fixtures, HEVC, LOSSLESS, Picture, Raw};

use crate::program::{DESKTOP, LITE, SHADED, SIM, profile};

pub const BT601: [f64; 2] = [0.299, 0.114];
const BT709: [f64; 2] = [0.2126, 0.0722];
pub const BT2020: [f64; 2] = [0.2627, 0.0593];
const TOLERANCE: f64 = 1.5;
const PATCHES: [[u16; 3]; 6] =
    [[16, 128, 128], [235, 128, 128], [90, 100, 190], [150, 80, 90], [70, 200, 120], [190, 60, 150]];

/// `codes` are Y, Cb and Cr on the scale of `bits`.
pub fn reference([red, blue]: [f64; 2], is_full: bool, bits: u8, [y, cb, cr]: [f64; 3]) -> [f64; 3] {
    let unit = f64::from(1 << (bits - 8));
    let (black, luma, chroma) =
        if is_full { (0.0, 256.0 * unit - 1.0, 256.0 * unit - 1.0) } else { (16.0 * unit, 219.0 * unit, 224.0 * unit) };
    let (y, cb, cr) = ((y - black) / luma, (cb - 128.0 * unit) / chroma, (cr - 128.0 * unit) / chroma);
    let (r, b) = (y + 2.0 * (1.0 - red) * cr, y + 2.0 * (1.0 - blue) * cb);
    [r, (y - red * r - blue * b) / (1.0 - red - blue), b].map(|level| level.clamp(0.0, 1.0) * 255.0)
}

fn check_patches(raw: Raw, tags: &str, matrix: [f64; 2], is_full: bool) {
    let fixtures = Fixtures::default();
    let patch_width = raw.width / PATCHES.len();
    let patch = |x: usize| PATCHES[(x / patch_width).min(PATCHES.len() - 1)].map(|code| code << (raw.bits - 8));
    fixtures.paint("clip.mp4", raw, &format!("{LOSSLESS} {tags}"), |_, x, _| patch(x));
    for program in SHADED {
        program.shot(&fixtures, "clip.mp4").assert_matches(TOLERANCE, &format!("{program:?} {tags}"), |x, _| {
            (4..patch_width - 4)
                .contains(&(x % patch_width))
                .then(|| reference(matrix, is_full, raw.bits, patch(x).map(f64::from)))
        });
    }
}

#[test]
fn each_matrix_range_and_depth_gives_the_standards_colours() {
    for (name, matrix) in [("smpte170m", BT601), ("bt709", BT709), ("bt2020nc", BT2020)] {
        for (range, bits) in [("tv", 8), ("pc", 8), ("tv", 10), ("pc", 10)] {
            check_patches(
                Raw { bits, ..Raw::STILL },
                &format!("-colorspace {name} -color_range {range}"),
                matrix,
                range == "pc",
            );
        }
    }
}

#[test]
fn our_decoder_gives_the_standards_colours_on_every_path_whatever_its_buffers_format() {
    let fixtures = Fixtures::default();
    let patch_width = Raw::STILL.width / PATCHES.len();
    let patch = |x: usize| PATCHES[(x / patch_width).min(PATCHES.len() - 1)];
    let without_raw_samples = format!("gl {}", profile(r#""yuv_target": false"#));
    for format in ["yuv420p", "yuv444p"] {
        let encoder = format!("{LOSSLESS} -colorspace bt709 -pix_fmt {format}");
        fixtures.paint("clip.mp4", Raw::STILL, &encoder, |_, x, _| patch(x));
        for path in ["vulkan", "gl", "direct", &without_raw_samples] {
            let call = format!("clip.mp4 --decoder built-in --renderer {path}");
            SIM.shot(&fixtures, &call).assert_matches(TOLERANCE, &format!("{format} on {path}"), |x, _| {
                let is_inside = (6..patch_width - 6).contains(&(x % patch_width));
                is_inside.then(|| reference(BT709, false, 8, patch(x).map(f64::from)))
            });
        }
    }
}

#[test]
fn a_buffers_own_colour_space_is_followed() {
    check_patches(Raw::STILL, "-colorspace bt709 -color_primaries bt709 -color_trc bt709 -color_range pc", BT709, true);
}

#[test]
fn untagged_video_is_bt601_when_small_and_bt709_when_large() {
    check_patches(Raw::STILL, "", BT601, false);
    check_patches(Raw { width: 1280, ..Raw::STILL }, "", BT709, false);
}

/// Chroma is a steep ramp both ways, so a quarter of a sample's error is several levels.
#[test]
fn chroma_is_read_from_where_the_stream_sites_it() {
    let fixtures = Fixtures::default();
    let raw = Raw { width: 16, height: 16, ..Raw::STILL };
    for (siting, [across, down]) in [("left", [0.0, 0.5]), ("center", [0.5, 0.5]), ("topleft", [0.0, 0.0])] {
        let encoder = format!("{LOSSLESS} -chroma_sample_location {siting}");
        fixtures.paint("clip.mp4", raw, &encoder, |_, x, y| [128, 80 + 6 * x as u16, 80 + 6 * y as u16]);
        let ramp = |position: usize, offset: f64| 80.0 + 6.0 * (position as f64 - offset).clamp(0.0, 14.0);
        // The NDK does not pass siting on, so a device takes it for left.
        for program in SHADED.into_iter().filter(|program| siting == "left" || program.path() != SIM.path()) {
            program.shot(&fixtures, "clip.mp4").assert_matches(TOLERANCE, &format!("{program:?} {siting}"), |x, y| {
                Some(reference(BT601, false, 8, [128.0, ramp(x, across), ramp(y, down)]))
            });
        }
    }
}

#[test]
fn the_desktop_shows_every_kind_of_pixel_format() {
    let fixtures = Fixtures::default();
    let formats = [
        ("ffv1", "yuv422p", false),
        ("ffv1", "yuv444p", false),
        ("ffv1", "yuv422p10le", false),
        ("ffv1", "yuv444p12le", false),
        ("ffv1", "gbrp10le", false),
        ("mjpeg -q:v 1", "yuvj420p", false),
        ("ffv1", "yuv411p", true),
        ("ffv1", "yuva420p", true),
        ("png", "rgb24", true),
        ("rawvideo", "nv12", true),
    ];
    for (codec, format, is_copied) in formats {
        fixtures.ffmpeg(&format!(
            "-f lavfi -i color=c=0xc06020:s=72x40,format=rgb24 -frames:v 1 -c:v {codec} -pix_fmt {format} clip.nut"
        ));
        for renderer in ["vulkan", "gl"] {
            let played = DESKTOP.play(&fixtures, &format!("clip.nut --untimed --renderer {renderer}"));
            played.pictures[0].assert_matches(3.0, format, |_, _| Some([192.0, 96.0, 32.0]));
            assert_eq!(played.count("bytes_copied") > 0, is_copied, "{format}");
            assert_eq!(played.stats["renderer"], renderer);
        }
    }
}

#[test]
fn colour_codes_that_no_standard_defines_count_as_unspecified() {
    let fixtures = Fixtures::default();
    fixtures.paint("plain.mp4", Raw::STILL, "-c:v mpeg2video -q:v 2", |_, _, _| [120, 90, 170]);
    let codes = "colour_primaries=200:transfer_characteristics=200:matrix_coefficients=200";
    fixtures.ffmpeg(&format!("-i plain.mp4 -c copy -bsf:v mpeg2_metadata={codes} odd.mp4"));
    for program in crate::program::BOTH {
        assert!(program.shot(&fixtures, "odd.mp4") == program.shot(&fixtures, "plain.mp4"), "{program:?}");
    }
}

#[test]
fn wide_gamut_sdr_has_the_colours_of_zscale() {
    let fixtures = Fixtures::default();
    let patches = [[235, 128, 128], [60, 128, 128], [100, 115, 165], [150, 110, 112], [90, 160, 122], [170, 100, 140]];
    for (matrix, primaries, transfer, bits) in [
        ("bt2020nc", "bt2020", "bt2020-10", 10),
        ("bt2020nc", "bt2020", "bt709", 8),
        ("bt709", "smpte432", "iec61966-2-1", 8),
        ("bt709", "smpte432", "bt709", 10),
    ] {
        let tags = format!("-colorspace {matrix} -color_primaries {primaries} -color_trc {transfer} -color_range tv");
        let encoder = format!("{HEVC}:lossless=1 {tags}");
        fixtures.paint("clip.mp4", Raw { bits, ..Raw::STILL }, &encoder, |_, x, _| {
            patches[x / 20].map(|code| code << (bits - 8))
        });
        fixtures.ffmpeg("-i clip.mp4 -vf format=yuv444p16,zscale=p=bt709:agamma=0,format=gbrp right.png");
        fixtures.ffmpeg("-i clip.mp4 -vf zscale,format=gbrp unconverted.png");
        let [right, unconverted] = ["right.png", "unconverted.png"].map(|name| Picture::load(&fixtures.path(name)));
        assert!(right.at(50, 30)[0].abs_diff(unconverted.at(50, 30)[0]) > 8, "the patches tell nothing");
        for program in SHADED.into_iter().chain([LITE, SIM.with("--decoder built-in")]) {
            program.shot(&fixtures, "clip.mp4").assert_matches(3.0, &format!("{program:?} {tags}"), |x, y| {
                (5..15).contains(&(x % 20)).then(|| right.at(x, y).map(f64::from))
            });
        }
    }
}

#[test]
fn ten_bits_are_dithered_to_eight_at_every_scale() {
    let fixtures = Fixtures::default();
    fixtures.paint("clip.mp4", Raw { bits: 10, ..Raw::STILL }, LOSSLESS, |_, _, _| [403, 512, 512]);
    let exact = reference(BT601, false, 10, [403.0, 512.0, 512.0])[1];
    assert!((exact - exact.round()).abs() > 0.3);
    for program in SHADED {
        for flags in ["--scale fast", "--size 90x51", "--scale best --size 240x136"] {
            let picture = program.play(&fixtures, &format!("clip.mp4 --untimed {flags}")).pictures.remove(0);
            let sum: f64 = (0..64 * 48).map(|at| f64::from(picture.at(at % 64, at / 64)[1])).sum();
            // A driver may round down to half floats, by up to a sixteenth of a level in each pass.
            assert!(
                (sum / (64.0 * 48.0) - exact).abs() < 0.2,
                "{program:?} {flags}: {} for {exact}",
                sum / (64.0 * 48.0)
            );
        }
    }
}

#[test]
fn brightness_contrast_and_saturation_do_what_they_say() {
    let fixtures = Fixtures::default();
    let patches = [[60, 128, 128], [160, 128, 128], [120, 110, 150]];
    fixtures.paint("clip.mp4", Raw::STILL, &format!("{LOSSLESS} -colorspace bt709"), |_, x, _| patches[x / 40]);
    let grey = |[red, green, blue]: [f64; 3]| 0.2126 * red + 0.7152 * green + 0.0722 * blue;
    type Adjusted<'a> = &'a dyn Fn([f64; 3]) -> [f64; 3];
    let cases: [(&str, Adjusted); 4] = [
        ("--brightness 20", &|plain| plain.map(|level| level + 51.0)),
        ("--contrast -50", &|plain| plain.map(|level| (level + 127.5) / 2.0)),
        ("--saturation -100", &|plain| [grey(plain); 3]),
        ("--saturation 100", &|plain| plain.map(|level| 2.0 * level - grey(plain))),
    ];
    for (program, (flags, adjusted)) in SHADED.into_iter().flat_map(|program| cases.map(|case| (program, case))) {
        program.shot(&fixtures, &format!("clip.mp4 {flags}")).assert_matches(
            2.5,
            &format!("{program:?} {flags}"),
            |x, _| {
                (4..36)
                    .contains(&(x % 40))
                    .then(|| adjusted(reference(BT709, false, 8, patches[x / 40].map(f64::from))))
            },
        );
    }
    let played = SIM.play(
        &fixtures,
        "clip.mp4 --script 'pause; contrast 10; wait 0.1; brightness 5; wait 0.1; saturation 5; wait 0.1; quit'",
    );
    assert_eq!((played.pictures.len(), played.count("pipelines")), (4, 2));
}
