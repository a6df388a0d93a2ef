//! Past a limit comes a refusal, in little memory and time. Below them, length costs no memory.

use zeroplay_testkit::{Fixtures, H264, LOSSLESS, Raw, in_real_time};

use crate::program::{BOTH, DESKTOP, LITE, Program};
use crate::sound::listen;

/// The kernel ends a program that goes past 1 GB of data or 20 s of CPU time.
const CAPPED: &str = "prlimit --data=1000000000 --cpu=20";
const MEASURED: &str = "/usr/bin/time --format=%M --output=peak.txt";

fn peak_kb(program: Program, fixtures: &Fixtures, arguments: &str) -> usize {
    program.under(MEASURED).succeed(fixtures, &format!("{arguments} --headless"));
    String::from_utf8(fixtures.read("peak.txt")).unwrap().trim().parse().unwrap()
}

#[test]
fn a_picture_or_a_track_count_over_the_limit_is_refused() {
    let fixtures = Fixtures::default();
    fixtures.ffmpeg("-f lavfi -i color=s=16000x9000 -frames:v 1 -c:v mjpeg -q 31 huge.mkv");
    fixtures.numbered("one.mp4", Raw::STILL, H264);
    // FFmpeg will not write so many. Its `moov` box comes last, and can simply grow.
    let mut mp4 = fixtures.read("one.mp4");
    let moov = mp4.windows(4).rposition(|name| name == b"moov").unwrap() - 4;
    mp4.extend(b"\0\0\0\x08trak".repeat(100_000));
    let size = (mp4.len() - moov) as u32;
    mp4[moov..][..4].copy_from_slice(&size.to_be_bytes());
    fixtures.write("many.mp4", mp4);
    fixtures.write(
        "many.mkv",
        [&b"\x1a\x45\xdf\xa3\x80\x18\x53\x80\x67\xff\x16\x54\xae\x6b\xff"[..], &b"\xae\x80".repeat(1_001)].concat(),
    );
    for program in BOTH.map(|program| program.under(CAPPED)) {
        program.refuse(&fixtures, "huge.mkv --headless", 3, &["huge.mkv", "16000x9000", "limit"]);
        program.refuse(&fixtures, "many.mp4 --headless", 3, &["many.mp4", "limit of 1000 tracks"]);
        program.refuse(&fixtures, "many.mkv --headless", 3, &["many.mkv", "limit of 1000 tracks"]);
    }
}

#[test]
fn a_packet_over_the_limit_ends_playback() {
    const GROWTH: u32 = 129 << 20;
    const THIRD_SIZE_AFTER_TYPE: usize = 24;
    let fixtures = Fixtures::default();
    fixtures.numbered("clip.mp4", Raw::frames(3), &format!("{H264} -g 1 -movflags faststart"));
    let mut mp4 = fixtures.read("clip.mp4");
    let [sizes, data] = [b"stsz", b"mdat"].map(|kind| mp4.windows(4).position(|name| name == kind).unwrap());
    for at in [sizes + THIRD_SIZE_AFTER_TYPE, data - 4] {
        let size = u32::from_be_bytes(*mp4[at..].first_chunk().unwrap());
        mp4[at..][..4].copy_from_slice(&(size + GROWTH).to_be_bytes());
    }
    mp4.resize(mp4.len() + GROWTH as usize, 0);
    fixtures.write("clip.mp4", mp4);
    for program in BOTH.map(|program| program.under(CAPPED)) {
        program.refuse(&fixtures, "clip.mp4 --headless --untimed", 3, &["clip.mp4", "limit of 128 MB"]);
    }
}

fn cues(count: usize, text: &str) -> String {
    // Last first, which is the worst order for a list that is kept sorted.
    (0..count).rev().map(|at| format!("{}:{}.0 --> {0}:{1}.9\n{text}\n", at / 60, at % 60)).collect()
}

#[test]
fn subtitles_over_a_limit_are_refused_and_those_just_under_are_read() {
    let fixtures = Fixtures::default();
    fixtures.numbered("clip.mp4", Raw::STILL, H264);
    let cases = [
        (" ".repeat((64 << 20) + 1), "64 MB"),
        ("\n".repeat(60 << 20), "lines"),
        (cues(500_001, "a"), "500000 cues"),
        (cues(1_100, &"<b>a</b>b".repeat(1_000)), "changes of style"),
    ];
    for (text, limit) in cases {
        fixtures.write("big.srt", text);
        DESKTOP.under(CAPPED).refuse(
            &fixtures,
            "shot clip.mp4 -o shot.png --sub big.srt",
            1,
            &["big.srt", "over the limit", limit],
        );
    }
    fixtures.write("big.srt", cues(500_000, "a"));
    assert!(DESKTOP.under(CAPPED).succeed(&fixtures, "probe big.srt").stdout.starts_with("subtitles, 500000 cues"));
}

#[test]
fn an_endless_or_enormous_cue_is_cut_to_what_can_be_drawn() {
    let fixtures = Fixtures::default();
    fixtures.paint("clip.mp4", Raw { width: 1280, height: 720, ..Raw::STILL }, H264, |_, _, _| [16, 128, 128]);
    for text in ["<".repeat(20 << 20), format!("{{\\fs9999}}W{}", "\u{301}".repeat(100_000))] {
        fixtures.write("cue.srt", cues(1, &text));
        let picture = DESKTOP.under(CAPPED).shot(&fixtures, "clip.mp4 --sub cue.srt");
        assert!((0..720).any(|y| (0..1280).any(|x| picture.at(x, y)[1] > 128)));
    }
}

#[test]
fn memory_grows_neither_with_length_nor_with_bad_interleaving() {
    const SLACK_KB: usize = 24_000;
    let fixtures = Fixtures::default();
    // 16 MB, in 4 s.
    fixtures.ffmpeg(&format!(
        "-f lavfi -i nullsrc=s=384x288:d=4,geq=random(1)*255:128:128 -f lavfi -i sine=d=4 {LOSSLESS} -g 25 part.mkv"
    ));
    // At eight times the speed, sound is decoded 6 s ahead and the pictures up to there are queued. The short clip fills that too.
    fixtures.ffmpeg("-stream_loop 3 -i part.mkv -c:v copy -c:a aac short.mkv");
    fixtures.ffmpeg("-stream_loop 11 -i part.mkv -c:v copy -c:a aac long.mkv");
    // All the pictures come before any sound.
    fixtures.ffmpeg("-i long.mkv -c copy -chunk_duration 100000000 -movflags faststart apart.mp4");
    assert!(fixtures.read("long.mkv").len() - fixtures.read("short.mkv").len() > 4 * SLACK_KB * 1_000);
    for program in BOTH {
        // On a busy machine the pictures fall behind the sound, and wait in the queue.
        in_real_time(|| {
            let peaks = ["short.mkv", "long.mkv", "apart.mp4"]
                .map(|clip| peak_kb(program, &fixtures, &format!("{clip} --speed 8 --size 64x48")));
            println!("{}: {peaks:?} kB", program.path());
            assert!(peaks.iter().all(|&peak| peak < peaks[0] + SLACK_KB), "{program:?}: {peaks:?}");
        });
        let (_, sound) = listen(program, &fixtures, "apart.mp4 --size 64x48 --script 'wait 1.5; quit'");
        assert!(sound.level_after(sound.length() - 0.2) > 0.05);
    }
}

#[test]
fn a_sample_that_is_larger_than_the_read_buffer_is_put_together() {
    let fixtures = Fixtures::default();
    let noise = |frame: usize, x: usize, y: usize| ((frame + x * 7_919 + y * 104_729).pow(2) % 65_521 % 1_000) as u16;
    let raw = Raw { width: 1024, height: 640, bits: 10, ..Raw::frames(3) };
    fixtures.paint("clip.mp4", raw, &format!("{LOSSLESS} -g 1"), |frame, x, y| {
        [0, 1, 2].map(|plane| noise(frame * 3 + plane, x, y))
    });
    assert!(fixtures.read("clip.mp4").len() > 3 << 20);
    let [whole, pieced] = [DESKTOP, LITE].map(|program| program.shot(&fixtures, "clip.mp4 --frame 2"));
    pieced.assert_matches(3.0, "the last frame", |x, y| {
        Some(whole.at(x, y).map(f64::from)).filter(|_| x < 1_000 && (4..636).contains(&y))
    });
}
