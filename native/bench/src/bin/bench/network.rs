//! The first picture from a server that is a round trip away, and how much of a file is downloaded.

use std::time::Duration;

use zeroplay_testkit::{Fixtures, Link, Server};

use crate::contenders::{Contender, Family};
use crate::{Result, measure, median};

const ROUND_TRIP: Duration = Duration::from_millis(50);
const BITS_A_SECOND: f64 = 100e6;
/// Each is a title, a name and how it is made from the same 20 s of 1080p at 6 Mbit/s, with sound.
const FORMS: [(&str, &str, &str); 4] = [
    ("MP4, index first", "front.mp4", "-movflags faststart"),
    ("MP4, index last", "back.mp4", ""),
    ("Matroska", "clip.mkv", ""),
    ("HLS", "master.m3u8", "-f hls -hls_time 4 -hls_playlist_type vod -master_pl_name master.m3u8"),
];

/// The median, and the least and the most in brackets.
fn spread(times: &[f64]) -> String {
    let (least, most) =
        (times.iter().copied().fold(f64::NAN, f64::min), times.iter().copied().fold(f64::NAN, f64::max));
    format!("{:.0} ({least:.0} to {most:.0})", median(times.to_vec()).unwrap_or(f64::NAN))
}

/// The same player with its sound decoded and not heard, since a stream's start depends on both tracks.
fn with_sound(contender: &Contender) -> Contender {
    let call = contender.call.iter().map(|word| if word == "--no-audio" { "--ao=null" } else { word });
    Contender { call: call.map(str::to_owned).collect(), ..*contender }
}

pub fn run(fixtures: &Fixtures, contenders: &[Contender], rounds: usize) -> Result {
    let source = "-f lavfi -i testsrc2=s=1920x1080:r=24:d=20,noise=alls=6:allf=t -f lavfi -i sine=d=20";
    fixtures.ffmpeg(&format!("{source} -c:v libx264 -preset veryfast -b:v 6M -g 48 -c:a aac source.mp4"));
    for (_, name, options) in FORMS {
        fixtures.ffmpeg(&format!("-i source.mp4 -c copy -b:v 6M {options} {}", name.replace("master", "media")));
    }
    let nginx = Server::nginx(fixtures.folder());
    let link = Link::to(nginx.port);
    (link.conditions().round_trip, link.conditions().rate) = (ROUND_TRIP, Some(BITS_A_SECOND));
    let url = |name| format!("http://127.0.0.1:{}/{name}", link.port);
    let is_compared = |contender: &&Contender| matches!(contender.family, Family::Zeroplay | Family::MpvGpu);
    let players: Vec<_> = contenders.iter().filter(is_compared).map(with_sound).collect();

    println!("\n### The first picture in ms, at {ROUND_TRIP:?} of round trip and {} Mbit/s\n", BITS_A_SECOND / 1e6);
    println!("| | {} |\n|---|---|---|---|---|", FORMS.map(|(title, ..)| title).join(" | "));
    let mut times = vec![FORMS.map(|_| Vec::new()); players.len()];
    // The first round fills the shader caches, and is not counted.
    for round in 0..=rounds {
        for (player, times) in players.iter().zip(&mut times) {
            for ((_, name, _), times) in FORMS.iter().zip(times) {
                let first = measure::latencies(player, &url(name), &[])?[0];
                times.extend((round > 0).then_some(first));
            }
        }
    }
    for (player, times) in players.iter().zip(&times) {
        println!("| {} | {} |", player.name, times.each_ref().map(|times| spread(times)).join(" | "));
    }

    println!("\nPlayed through by {}, as a share of the file:", players[0].name);
    for (title, name, _) in &FORMS[..3] {
        link.conditions().bytes_down = 0;
        measure::cost(&players[0], &url(name))?;
        println!("- {title}: {:.3}", link.conditions().bytes_down as f64 / fixtures.read(name).len() as f64);
    }
    Ok(())
}
