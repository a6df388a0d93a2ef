//! Plays the same clips with every contender in turn, round after round, and prints medians as Markdown.

mod contenders;
mod effects;
mod measure;
mod network;
mod picture;

use std::error::Error;
use std::path::PathBuf;
use std::process::Command;

use clap::Parser;
use zeroplay_testkit::{Fixtures, XServer, heavy_karaoke};

use crate::contenders::{Contender, Family, Scaling};

type Result<T = ()> = std::result::Result<T, Box<dyn Error>>;

#[derive(Parser)]
struct Call {
    #[arg(long, default_value = "3")]
    rounds: usize,
    /// Only the clips whose titles contain this
    #[arg(long, default_value = "")]
    clip: String,
    /// Scale with a cubic, as `good` does, and not bilinearly. Only the players on a GPU take part
    #[arg(long)]
    cubic: bool,
    /// In place of that, measure the effects, and how well smooth motion rebuilds these clips
    #[arg(long, value_name = "FILE", num_args = 1..)]
    effects: Vec<PathBuf>,
    /// In place of that, measure how well these clips are enlarged and deinterlaced
    #[arg(long, value_name = "FILE", num_args = 1..)]
    picture: Vec<PathBuf>,
    /// In place of that, measure playing from a server
    #[arg(long)]
    network: bool,
}

struct Clip {
    title: &'static str,
    size: &'static str,
    frames: u32,
    encoder: &'static str,
    has_karaoke: bool,
    /// What a cubic does to it, in the window.
    cubic: Scaling,
}

const FPS: f64 = 24.0;
/// The one with karaoke comes last, since its script stays.
const CLIPS: [Clip; 5] = [
    Clip {
        title: "720p H.264",
        size: "1280x720",
        frames: 120,
        encoder: "-c:v libx264 -preset veryfast -b:v 4M",
        has_karaoke: false,
        cubic: Scaling::CubicEnlarging,
    },
    Clip {
        title: "1080p H.264",
        size: "1920x1080",
        frames: 120,
        encoder: "-c:v libx264 -preset veryfast -b:v 8M",
        has_karaoke: false,
        cubic: Scaling::CubicShrinking,
    },
    Clip {
        title: "1080p HEVC, 10-bit HDR",
        size: "1920x1080",
        frames: 36,
        encoder: "-c:v libx265 -preset ultrafast -b:v 8M -x265-params log-level=none -pix_fmt yuv420p10le \
            -color_primaries bt2020 -color_trc smpte2084 -colorspace bt2020nc",
        has_karaoke: false,
        cubic: Scaling::CubicShrinking,
    },
    Clip {
        title: "4K H.264",
        size: "3840x2160",
        frames: 36,
        encoder: "-c:v libx264 -preset veryfast -b:v 25M",
        has_karaoke: false,
        cubic: Scaling::CubicShrinking,
    },
    Clip {
        title: "1080p H.264 with heavy karaoke",
        size: "1920x1080",
        frames: 120,
        encoder: "-c:v libx264 -preset veryfast -b:v 8M",
        has_karaoke: true,
        cubic: Scaling::CubicShrinking,
    },
];
/// As shares of a clip.
const SEEKS: [f64; 5] = [0.9, 0.3, 0.7, 0.15, 0.55];

fn output_of(call: &[String]) -> Result<String> {
    let output = Command::new(&call[0]).args(&call[1..]).output().map_err(|error| format!("{}: {error}", call[0]))?;
    if !output.status.success() {
        return Err(format!("{call:?}: {}", String::from_utf8_lossy(&output.stderr)).into());
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

fn median(mut values: Vec<f64>) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied()
}

/// CPU time a frame, the same without the start, peak memory, the first frame and a seek.
type Figures = [Option<f64>; 5];

fn one_round(contender: &Contender, clip: &Clip) -> Result<Figures> {
    let (whole, start, frames) =
        (measure::cost(contender, "clip.mp4")?, measure::cost(contender, "still.mp4")?, f64::from(clip.frames));
    let places = SEEKS.map(|share| (share * frames).round() / FPS);
    let latencies =
        (contender.family != Family::Bare).then(|| measure::latencies(contender, "clip.mp4", &places)).transpose()?;
    Ok([
        Some(whole.cpu_ms / frames),
        Some((whole.cpu_ms - start.cpu_ms) / (frames - 1.0)),
        Some(whole.peak_mb),
        latencies.as_ref().map(|times| times[0]),
        latencies.map(|times| times[1..].iter().sum::<f64>() / SEEKS.len() as f64),
    ])
}

fn compare(contenders: &[Contender], clip: &Clip, rounds: usize) -> Result {
    let mut all: Vec<Vec<Figures>> = vec![Vec::new(); contenders.len()];
    for _ in 0..rounds {
        for (contender, rounds) in contenders.iter().zip(&mut all) {
            rounds.push(one_round(contender, clip)?);
        }
    }
    let medians = |rounds: &Vec<Figures>| -> Figures {
        std::array::from_fn(|at| median(rounds.iter().filter_map(|it| it[at]).collect()))
    };
    let rows: Vec<_> = contenders.iter().zip(all.iter().map(medians)).collect();
    let least = |family, at: usize| {
        rows.iter().filter(|(it, _)| it.family == family).filter_map(|(_, it)| it[at]).fold(f64::NAN, f64::min)
    };
    println!("\n### {}, {} frames\n", clip.title, clip.frames);
    println!(
        "| | CPU ms a frame | without the start | Peak MB | First frame, ms | Exact seek, ms |\n|---|---|---|---|---|---|"
    );
    for (contender, figures) in &rows {
        let cell = |(at, figure): (usize, &Option<f64>)| {
            figure
                .map(|it| format!("{it:.*} ({:.2})", usize::from(at < 2), it / least(Family::MpvGpu, at)))
                .unwrap_or_default()
        };
        println!("| {} | {} |", contender.name, figures.iter().enumerate().map(cell).collect::<Vec<_>>().join(" | "));
    }
    println!();
    match measure::profile(&contenders[0], "clip.mp4") {
        Ok(shares) => {
            let parts: Vec<_> = shares.iter().map(|(part, share)| format!("{part} {share:.2}%")).collect();
            let own = shares.get("our own code").unwrap_or(&0.0) / shares.get("decoder").unwrap_or(&f64::NAN);
            println!(
                "The profile of zeroplay on Vulkan: {}.\nOur own code takes {:.2}% of the decoder's time.",
                parts.join(", "),
                100.0 * own
            );
        }
        Err(error) => println!("There is no profile: {error}"),
    }
    Ok(())
}

fn main() -> Result {
    let (call, fixtures) = (Call::parse(), Fixtures::default());
    if !call.effects.is_empty() || !call.picture.is_empty() {
        let clips =
            call.effects.iter().chain(&call.picture).map(std::fs::canonicalize).collect::<std::io::Result<Vec<_>>>()?;
        std::env::set_current_dir(fixtures.folder())?;
        return if call.effects.is_empty() {
            picture::run(&fixtures, &clips)
        } else {
            effects::run(&fixtures, &clips, call.rounds)
        };
    }
    let server = XServer::start(1920, 1080);
    // SAFETY: there is no other thread.
    unsafe {
        std::env::set_var("DISPLAY", &server.display);
        ["WAYLAND_DISPLAY", "ZEROPLAY_VALIDATE"].into_iter().for_each(|name| std::env::remove_var(name));
    }
    std::env::set_current_dir(fixtures.folder())?;
    println!(
        "On {}, medians of {} rounds. In brackets: as a share of mpv's better GPU path.",
        contenders::vulkan_device()?,
        call.rounds
    );
    if call.network {
        return network::run(&fixtures, &contenders::all(Scaling::Bilinear)?, call.rounds);
    }
    for clip in CLIPS.iter().filter(|clip| clip.title.contains(&call.clip) && !(call.cubic && clip.has_karaoke)) {
        // A cubic takes a software GPU about three times as long.
        let clip @ Clip { size, frames, encoder, .. } =
            &Clip { frames: clip.frames / if call.cubic { 3 } else { 1 }, ..*clip };
        let mut contenders = contenders::all(if call.cubic { clip.cubic } else { Scaling::Bilinear })?;
        let source = format!("-f lavfi -i testsrc2=s={size}:r={FPS},noise=alls=6:allf=t");
        fixtures.ffmpeg(&format!("{source} -frames:v {frames} {encoder} -g 48 clip.mp4"));
        fixtures.ffmpeg("-i clip.mp4 -frames:v 1 -c copy still.mp4");
        // Both players show a script that lies beside the clip. The bare loop cannot, and so stays out.
        if clip.has_karaoke {
            ["clip.ass", "still.ass"].into_iter().for_each(|name| fixtures.write(name, heavy_karaoke(6)));
            contenders.retain(|contender| contender.family != Family::Bare);
        }
        // Fills the shader caches, so that no contender pays for a first compile.
        contenders.iter().try_for_each(|contender| measure::cost(contender, "still.mp4").map(drop))?;
        compare(&contenders, clip, call.rounds)?;
    }
    Ok(())
}
