//! Colours against the standards' formulas, worked here in double precision.

use zeroplay_testkit::{Fixtures, LOSSLESS, Raw};

use crate::program::{DESKTOP, SHADED, SIM, profile};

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
