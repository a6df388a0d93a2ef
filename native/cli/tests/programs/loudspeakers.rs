//! Surround sound and volume boost.

use zeroplay_testkit::{Fixtures, H264, Raw, Sound};

use crate::program::{BOTH, DESKTOP, SIM, profile};
use crate::sound::listen;

#[test]
fn surround_goes_out_as_such_where_the_output_takes_it() {
    let fixtures = Fixtures::default();
    for (layout, channels) in [("5.1", 6), ("7.1", 8)] {
        let pitches: Vec<usize> = (0..channels).map(|channel| 400 + 200 * channel).collect();
        let waves: Vec<_> = pitches.iter().map(|pitch| format!("0.5*sin(2*PI*{pitch}*t)")).collect();
        let input = format!("-f lavfi -i aevalsrc={}:c={layout}:s=48000:d=0.6", waves.join("|"));
        fixtures.numbered("clip.mkv", Raw::frames(15), &format!("{input} {H264} -c:a flac"));
        let outputs = [
            (DESKTOP, format!("--audio-channels {channels}")),
            (SIM, format!("--audio-channels {channels}")),
            (SIM, profile(&format!(r#""output_channels": {channels}"#))),
        ];
        for (program, output) in outputs {
            listen(program, &fixtures, &format!("clip.mkv {output}"));
            let heard = Sound::load_channels(&fixtures.path("sound.wav"));
            assert_eq!(heard.len(), channels, "{program:?}");
            for (sound, &pitch) in heard.iter().zip(&pitches) {
                let from = sound.onsets()[0] + 0.1;
                assert!((sound.pitch_after(from) - pitch as f64).abs() < 30.0, "{program:?} {layout}: {pitch} Hz");
                assert!((sound.level_after(from) - 0.5).abs() < 0.01);
            }
        }
    }
}

#[test]
fn a_boost_makes_quiet_sound_louder_and_does_not_clip_loud_sound() {
    let fixtures = Fixtures::default();
    let input = "-f lavfi -i aevalsrc=if(lt(t\\,0.4)\\,0.1\\,0.9)*sin(2*PI*200*t):s=48000:d=0.8";
    fixtures.numbered("clip.mkv", Raw::frames(20), &format!("{input} {H264} -c:a flac"));
    for program in BOTH {
        let sound = listen(program, &fixtures, "clip.mkv --volume-boost 12").1;
        let [quiet, loud] = [0.2, 0.6].map(|time| sound.level_after(sound.onsets()[0] + time));
        assert!((quiet - 0.398).abs() < 0.01 && (0.9..1.0).contains(&loud), "{program:?}: {quiet}, {loud}");
    }
}
