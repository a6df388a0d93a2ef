//! How much of a file is read to play it.

use zeroplay_testkit::{Fixtures, H264, Raw, in_real_time};

use crate::program::{BOTH, DESKTOP, LITE, SIM, up_to};
use crate::sound::{listen, tone};

/// Pads the stream to this rate, so that a large file is quick to make and to decode.
fn padded_to(megabits: u32) -> String {
    let rate = format!("{megabits}M");
    format!("{H264} -b:v {rate} -minrate {rate} -maxrate {rate} -bufsize {rate} -x264-params filler=1")
}

fn size_of(fixtures: &Fixtures, name: &str) -> usize {
    fixtures.path(name).metadata().unwrap().len() as usize
}

#[test]
fn a_file_with_sound_and_subtitles_is_read_once() {
    let fixtures = Fixtures::default();
    fixtures.write("words.srt", "1\n00:00:01,000 --> 00:00:02,000\nHello\n");
    for (name, subtitles) in [("clip.mkv", "-c:s srt"), ("clip.mp4", "-c:s mov_text"), ("clip.ts", "-sn")] {
        let inputs = format!("{} -i words.srt", tone(1_000, 8.0));
        fixtures.numbered(name, Raw::frames(200), &format!("{inputs} {} -c:a aac {subtitles}", padded_to(40)));
        for program in BOTH {
            let (played, sound) = listen(program, &fixtures, &format!("{name} --speed 4"));
            let share = played.count("bytes_read") as f64 / size_of(&fixtures, name) as f64;
            println!("{program:?} {name}: {share:.3}");
            assert!((0.95..=1.05).contains(&share) && sound.loud_length() > 1.5, "{program:?} {name}: {share}");
        }
    }
}

#[test]
fn resuming_halfway_through_a_large_matroska_file_reads_little() {
    let fixtures = Fixtures::default();
    fixtures.numbered("part.mkv", Raw::frames(250), &format!("{} {} -c:a aac", tone(1_000, 10.0), padded_to(16)));
    fixtures.ffmpeg("-stream_loop 104 -i part.mkv -c copy film.mkv");
    assert!(size_of(&fixtures, "film.mkv") > 2_000_000_000);
    // The system's demuxer reads the file once for the pictures and once for the sound.
    for (program, most_bytes) in [(DESKTOP, 20_000_000), (SIM, 20_000_000), (LITE, 40_000_000)] {
        let (played, sound) = listen(program, &fixtures, "film.mkv --start 525 --script 'wait 0.6; quit'");
        println!("{program:?}: {} bytes", played.count("bytes_read"));
        assert!(played.pictures.len() > 1 && !sound.onsets().is_empty(), "{program:?}");
        assert!(played.count("bytes_read") < most_bytes, "{program:?}: {}", played.count("bytes_read"));
    }
}

#[test]
fn a_file_with_all_its_sound_after_all_its_pictures_plays_whole() {
    let fixtures = Fixtures::default();
    let encoder = format!("{} {} -c:a aac -chunk_duration 60000000", tone(1_000, 8.0), padded_to(200));
    fixtures.numbered("clip.mp4", Raw::frames(200), &encoder);
    for program in BOTH {
        in_real_time(|| {
            let (played, sound) = listen(program, &fixtures, "clip.mp4 --speed 2");
            assert!(
                sound.loud_length() > 3.8 && played.numbers().last() == Some(&199),
                "{program:?}: {}",
                sound.loud_length()
            );
        });
        assert_eq!(program.play(&fixtures, "clip.mp4 --untimed").numbers(), up_to(200));
    }
}
