//! Crop, orientation, pixel aspect and bars.

use zeroplay_testkit::{Fixtures, H264, HEVC, LOSSLESS, Raw, VP9};

use crate::colour::{BT601, reference};
use crate::program::{AT_API_20, EVERY_PATH, SHADED, SIM, up_to};

const GREEN: [u16; 3] = [120, 90, 80];
const BLACK: [f64; 3] = [0.0; 3];

fn rgb(codes: [u16; 3]) -> [f64; 3] {
    reference(BT601, false, 8, codes.map(f64::from))
}

#[test]
fn all_eight_display_matrices_are_applied() {
    let fixtures = Fixtures::default();
    let shade = |right: bool, low: bool| [40 + 50 * u16::from(right) + 100 * u16::from(low), 128, 128];
    fixtures.paint("clip.mp4", Raw::STILL, LOSSLESS, |_, x, y| shade(x >= 60, y >= 34));
    let turns = [[1, 0, 0, 1], [0, 1, -1, 0], [-1, 0, 0, -1], [0, -1, 1, 0]];
    let mirrors = [[-1, 0, 0, 1], [1, 0, 0, -1], [0, 1, 1, 0], [0, -1, -1, 0]];
    for matrix @ [a, b, c, d] in turns.into_iter().chain(mirrors) {
        fixtures.set_display_matrix("clip.mp4", matrix);
        for program in EVERY_PATH {
            let picture = program.shot(&fixtures, "clip.mp4");
            assert_eq!(picture.size(), if a == 0 { (68, 120) } else { (120, 68) });
            picture.assert_matches(1.0, &format!("{program:?} {matrix:?}"), |x, y| {
                let [u, v] =
                    [(x, picture.width), (y, picture.height)].map(|(at, side)| if 2 * at < side { -1 } else { 1 });
                Some(rgb(shade(a * u + b * v > 0, c * u + d * v > 0)))
            });
        }
    }
}

/// The stream itself has a loud border outside its crop, and the simulator adds poison.
#[test]
fn nothing_outside_the_crop_bleeds_in_when_enlarged() {
    let fixtures = Fixtures::default();
    let raw = Raw { width: 64, height: 48, ..Raw::STILL };
    let encoder = format!("{LOSSLESS} -x264-params crop-rect=8,4,16,14");
    fixtures.paint("clip.mp4", raw, &encoder, |_, x, y| {
        if (8..48).contains(&x) && (4..34).contains(&y) { GREEN } else { [235, 240, 240] }
    });
    for program in SHADED.into_iter().chain([SIM.with("--profile frugal"), SIM.with("--profile frugal --renderer gl")])
    {
        let played = program.play(&fixtures, "clip.mp4 --untimed --size 280x210");
        played.pictures[0].assert_matches(1.5, &format!("{program:?}"), |_, _| Some(rgb(GREEN)));
    }
}

#[test]
fn the_last_row_and_column_of_an_odd_size_are_their_own() {
    let fixtures = Fixtures::default();
    let raw = Raw { width: 33, height: 21, ..Raw::STILL };
    let paint = |x: usize, y: usize| [if x == 32 || y == 20 { 200 } else { 60 }, GREEN[1], GREEN[2]];
    fixtures.paint("clip.webm", raw, &format!("{VP9} -lossless 1"), |_, x, y| paint(x, y));
    for program in SHADED {
        let picture = program.shot(&fixtures, "clip.webm");
        assert_eq!(picture.size(), (33, 21));
        picture.assert_matches(1.5, &format!("{program:?}"), |x, y| Some(rgb(paint(x, y))));
    }
}

#[test]
fn wide_pixels_are_stretched_and_the_rest_is_black_bars() {
    let fixtures = Fixtures::default();
    let raw = Raw { width: 50, height: 50, ..Raw::STILL };
    fixtures.paint("clip.mp4", raw, &format!("{LOSSLESS} -vf setsar=2"), |_, _, _| GREEN);
    for program in EVERY_PATH {
        assert_eq!(program.shot(&fixtures, "clip.mp4").size(), (100, 50));
        for (size, columns, rows) in [("200x200", 0..200, 50..150), ("300x40", 110..190, 0..40)] {
            program.play(&fixtures, &format!("clip.mp4 --untimed --size {size}")).pictures[0].assert_matches(
                1.5,
                size,
                |x, y| Some(if columns.contains(&x) && rows.contains(&y) { rgb(GREEN) } else { BLACK }),
            );
        }
    }
}

#[test]
fn size_and_depth_may_change_mid_stream_and_no_frame_is_lost() {
    let fixtures = Fixtures::default();
    for (encoder, deep) in [(H264, 10), (HEVC, 10)] {
        let parts = [(120, 68, 8), (360, 204, 8), (360, 204, deep), (120, 68, 8)];
        let stream = parts.into_iter().zip(0..).flat_map(|((width, height, bits), part)| {
            let raw = Raw { width, height, bits, ..Raw::frames(10) };
            fixtures.numbered_from(
                part * 10,
                "part.ts",
                raw,
                &format!("{encoder} -output_ts_offset {}", part as f64 * 0.4),
            );
            fixtures.read("part.ts")
        });
        fixtures.write("clip.ts", stream.collect::<Vec<_>>());
        for program in SHADED {
            let played = program.play(&fixtures, "clip.ts --untimed --size 120x68");
            assert_eq!((played.numbers(), played.count("bytes_copied")), (up_to(40), 0), "{program:?} {encoder}");
            let played = program.play(&fixtures, "clip.ts --untimed --size 120x68 --scale fast");
            assert_eq!(played.numbers(), up_to(40), "{program:?} {encoder}");
            // One for each depth, since only the deeper is dithered.
            assert_eq!((played.count("pipelines"), played.count("bytes_copied")), (2, 0));
            assert!(played.count("imports") <= played.count("buffers"));
            assert_eq!(program.shot(&fixtures, "clip.ts --frame 25").size(), (360, 204));
        }
    }
}

#[test]
fn matroskas_own_crop_is_applied() {
    let fixtures = Fixtures::default();
    let paint = |_, _, y| [if (10..58).contains(&y) { 235 } else { 16 }, 128, 128];
    // FFmpeg writes no crop, so it takes the place of a title. The display size is left as the whole picture's.
    fixtures.paint(
        "clip.mkv",
        Raw::STILL,
        &format!("{LOSSLESS} -metadata:s title=0123456789abcdef -write_crc32 0"),
        paint,
    );
    let bytes = fixtures.read("clip.mkv");
    let place_of = |part: &[u8]| bytes.windows(part.len()).position(|window| window == part).unwrap();
    let (title, pixel_width) = (place_of(b"\x53\x6e\x900123456789abcdef"), place_of(b"\xb0\x81\x78\xba\x81\x44"));
    // 10 rows off the top and the bottom, a display size of 120x68, and a Void.
    let elements = b"\x54\xbb\x81\x0a\x54\xaa\x81\x0a\x54\xb0\x81\x78\x54\xba\x81\x44\xec\x81\0";
    let mut cropped = bytes.clone();
    cropped[pixel_width - 1] += elements.len() as u8;
    cropped.splice(pixel_width..pixel_width, *elements);
    cropped.drain(title..title + elements.len());
    fixtures.write("clip.mkv", cropped);
    for program in AT_API_20 {
        let shot = program.shot(&fixtures, "clip.mkv");
        assert_eq!(shot.size(), (120, 48), "{program:?}");
        shot.assert_matches(1.0, "the cropped picture", |_, _| Some([255.0; 3]));
    }
}
