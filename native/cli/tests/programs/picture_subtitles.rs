//! PGS, VobSub and DVB against FFmpeg's overlay, and closed captions.

use zeroplay_testkit::{Caption, Fixtures, LOSSLESS, Raw, pgs_file};

use crate::program::{BOTH, EVERY_PATH, LITE};
use crate::subtitles::{frames_with_text, ink, ink_bounds};
use crate::typesetting::{filtered, worst_match};

const CAPTIONS: [Caption; 2] = [
    Caption { start: 0.1, end: 0.3, place: [60, 130, 200, 36], is_forced: false },
    Caption { start: 0.42, end: 0.54, place: [20, 10, 80, 24], is_forced: true },
];
const SHOWING: [usize; 8] = [3, 4, 5, 6, 7, 11, 12, 13];
/// A DVD's pictures take their colours from a table of 16.
const DVD_PALETTE: &str = "000000,ffffff,ffff00,000000,0,0,0,0,0,0,0,0,0,0,0,0";

fn fixtures(level: u16) -> Fixtures {
    let (fixtures, raw) = (Fixtures::default(), Raw { width: 320, height: 180, ..Raw::frames(16) });
    fixtures.paint("clip.mp4", raw, LOSSLESS, |_, _, _| [level, 128, 128]);
    fixtures.write("captions.sup", pgs_file([320, 180], &CAPTIONS));
    fixtures
}

/// `encoder` is for the subtitles, which the video begins before.
fn mux(fixtures: &Fixtures, encoder: &str, name: &str) {
    let inputs = "-copyts -i clip.mp4 -fix_sub_duration -i captions.sup -map 0 -map 1";
    fixtures.ffmpeg(&format!("{inputs} -c:v copy -c:s {encoder} -disposition:s default {name}"));
}

/// Makes `name.idx` and `name.sub` of a file's VobSub track.
fn extract_vobsub(fixtures: &Fixtures, from: &str, name: &str) {
    fixtures.ffmpeg(&format!("-copyts -i {from} -map 0:s -c copy -f vob {name}.sub"));
    let packs = fixtures.read(&format!("{name}.sub"));
    let starts = (0..packs.len()).filter(|&at| packs[at..].starts_with(b"\0\0\x01\xba"));
    let entries = CAPTIONS
        .iter()
        .zip(starts)
        .map(|(caption, at)| format!("timestamp: 00:00:00:{:03.0}, filepos: {at:09x}\n", caption.start * 1e3));
    let header = format!(
        "# VobSub index file, v7 (do not modify this line!)\nsize: 320x180\npalette: {}\nid: en, index: 0\n",
        DVD_PALETTE.replace(',', ", ")
    );
    fixtures.write(&format!("{name}.idx"), header + &entries.collect::<String>());
}

#[test]
fn pgs_vobsub_and_dvb_match_ffmpegs_overlay() {
    let fixtures = fixtures(126);
    mux(&fixtures, "copy", "pgs.mkv");
    mux(&fixtures, "copy", "pgs.m2ts");
    mux(&fixtures, &format!("dvdsub -palette {DVD_PALETTE}"), "dvd.mkv");
    mux(&fixtures, "dvbsub", "dvb.ts");
    extract_vobsub(&fixtures, "dvd.mkv", "outside");
    let cases = [
        ("pgs.mkv", "pgs.mkv"),
        ("clip.mp4 --sub captions.sup", "pgs.mkv"),
        ("pgs.m2ts --sub-track 1", "pgs.mkv"),
        ("dvd.mkv", "dvd.mkv"),
        ("clip.mp4 --sub outside.idx", "dvd.mkv"),
        ("dvb.ts --sub-track 1", "dvb.ts"),
    ];
    for (at, (call, original)) in cases.into_iter().enumerate() {
        let overlay = "[0:v]format=rgb24[video];[video][0:s]overlay=format=rgb:eof_action=pass";
        let reference = filtered(&fixtures, &format!("-i {original} -filter_complex {overlay} -frames:v 16"));
        let differing: Vec<_> = (0..16).filter(|&frame| reference[frame].psnr(&reference[0]) < 30.0).collect();
        assert_eq!(differing, SHOWING, "FFmpeg's {original}");
        // All kinds are drawn alike, so one has every path.
        for program in if at == 0 { &EVERY_PATH[..] } else { &BOTH } {
            let played = program.play(&fixtures, &format!("{call} --untimed"));
            let worst = worst_match(&played.pictures, &reference);
            println!("{program:?} {call}: {worst:.1} dB");
            assert!(worst >= 40.0, "{program:?} {call}: {worst}");
            assert_eq!((played.count("bytes_copied"), played.count("subtitle_uploads")), (0, 2));
        }
    }
}

#[test]
fn pictures_scale_with_the_video_and_can_be_limited_to_the_forced_ones() {
    let fixtures = fixtures(16);
    mux(&fixtures, "copy", "pgs.mkv");
    for program in BOTH {
        let pictures = program.play(&fixtures, "pgs.mkv --untimed --size 640x400").pictures;
        // The last stripe is black.
        assert_eq!(ink_bounds(&pictures[3]), [120, 280, 519, 343], "{program:?}");
        let forced = program.play(&fixtures, "pgs.mkv --untimed --sub-forced-only").pictures;
        assert_eq!(frames_with_text(&forced), SHOWING[5..]);
    }
    let played = LITE.play(&fixtures, "pgs.mkv --untimed --sub-track 1");
    assert!(played.pictures.len() == 16 && played.stderr.contains("cannot be shown"), "{}", played.stderr);
}

#[test]
fn a_dvds_track_is_found_although_its_first_picture_comes_late() {
    let fixtures = Fixtures::default();
    let caption = Caption { start: 30.0, end: 32.0, ..CAPTIONS[0] };
    fixtures.write("late.sup", pgs_file([320, 180], &[caption]));
    let inputs = "-copyts -f lavfi -i color=s=320x180:r=25:d=34 -fix_sub_duration -i late.sup -map 0 -map 1";
    let video = "-c:v mpeg2video -b:v 3M -minrate 3M -maxrate 3M -bufsize 1835k";
    fixtures.ffmpeg(&format!("{inputs} {video} -c:s dvdsub -palette {DVD_PALETTE} -f dvd late.vob"));
    for program in BOTH {
        let listing = program.succeed(&fixtures, "probe late.vob --json").stdout;
        let listing: serde_json::Value = serde_json::from_str(&listing).unwrap();
        let track = listing["tracks"].as_array().unwrap().iter().find(|track| track["codec"] == "dvd_subtitle");
        let shot = |at| program.shot(&fixtures, &format!("late.vob --at {at} --sub-track {}", track.unwrap()["index"]));
        assert_eq!([1, 31].map(|at| ink(&shot(at)).is_empty()), [true, false], "{program:?}");
    }
}

/// A raw H.264 stream with two bytes of CEA-608 for each picture, in the order of showing.
fn with_captions(fixtures: &Fixtures, pairs: &[[u8; 2]]) -> Vec<u8> {
    fixtures.ffmpeg("-i clip.mp4 -c:v libx264 -bf 0 -aud 1 bare.h264");
    let (stream, mut captioned, mut pairs) = (fixtures.read("bare.h264"), Vec::new(), pairs.iter());
    for at in 0..stream.len() {
        if stream[at..].starts_with(&[0, 0, 1]) && matches!(stream[at + 3] & 0x1f, 1 | 5) {
            let with_parity =
                pairs.next().unwrap_or(&[0; 2]).map(|byte| byte | u8::from(byte.count_ones() % 2 == 0) << 7);
            captioned.extend(
                [&b"\0\0\x01\x06\x04\x0e\xb5\0\x31GA94\x03\x41\xff\xfc"[..], &with_parity, b"\xff\x80"].concat(),
            );
        }
        captioned.push(stream[at]);
    }
    captioned
}

#[test]
fn closed_captions_are_a_track_in_any_container() {
    const LOAD: [u8; 2] = [0x14, 0x20];
    const LOWEST_ROW: [u8; 2] = [0x14, 0x60];
    const SHOW: [u8; 2] = [0x14, 0x2f];
    const ERASE: [u8; 2] = [0x14, 0x2c];
    let fixtures = fixtures(16);
    let pairs = [LOAD, LOWEST_ROW, *b"HE", *b"LL", *b"O!", SHOW, [0; 2], [0; 2], [0; 2], ERASE];
    fixtures.write("captioned.h264", with_captions(&fixtures, &pairs));
    fixtures.write("same.srt", "1\n00:00:00,200 --> 00:00:00,360\nHELLO!\n");
    // Encoding again carries the captions into pictures that are stored out of order.
    for (encoder, name) in
        [("libx264 -bf 2 -b_strategy 0", "avc.mp4"), ("libx264", "avc.ts"), ("mpeg2video -bf 2", "mpeg2.ts")]
    {
        fixtures.ffmpeg(&format!("-r 25 -i captioned.h264 -c:v {encoder} -a53cc 1 {name}"));
        for program in BOTH {
            assert!(program.succeed(&fixtures, &format!("probe {name}")).stdout.contains("1: subtitle eia_608"));
            let pictures = program.play(&fixtures, &format!("{name} --untimed --sub-track 1")).pictures;
            assert_eq!(frames_with_text(&pictures), [5, 6, 7, 8], "{program:?} {name}");
            assert!(pictures[5].psnr(&program.shot(&fixtures, "clip.mp4 --frame 5 --sub same.srt")) > 40.0);
        }
    }
    assert!(!BOTH[0].succeed(&fixtures, "probe clip.mp4").stdout.contains("subtitle"));
}
