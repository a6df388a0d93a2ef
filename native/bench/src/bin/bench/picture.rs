//! How near the scalers and the deinterlacer come to the originals of given clips, beside FFmpeg's.

use std::path::{Path, PathBuf};

use zeroplay_testkit::{Fixtures, LOSSLESS, Picture};

use crate::contenders::beside_us;
use crate::{Result, output_of};

const FRAMES: usize = 12;
const TAGS: &str = "-colorspace bt709 -color_primaries bt709 -color_trc bt709 -color_range tv";
/// swscale sites chroma in the middle unless it is told that video has it on the left.
const EXACT: &str = "accurate_rnd+full_chroma_int+full_chroma_inp:in_color_matrix=bt709:out_color_matrix=bt709";
const PLAYERS: [[&str; 2]; 4] =
    [["zeroplay", "vulkan"], ["zeroplay", "gl"], ["zeroplay-sim", "vulkan"], ["zeroplay-sim", "gl"]];

fn by_ffmpeg(fixtures: &Fixtures, arguments: &str) -> Result<Vec<Picture>> {
    let _ = std::fs::remove_dir_all(fixtures.path("dump"));
    std::fs::create_dir(fixtures.path("dump"))?;
    fixtures.ffmpeg(&format!("{arguments} -pix_fmt rgb24 dump/%06d.png"));
    Ok(Picture::load_all(&fixtures.path("dump")))
}

fn played(fixtures: &Fixtures, [program, path]: [&str; 2], arguments: &str) -> Result<Vec<Picture>> {
    let _ = std::fs::remove_dir_all(fixtures.path("dump"));
    let arguments = format!("play --headless --untimed --dump dump --renderer {path} {arguments}");
    output_of(
        &std::iter::once(beside_us(program)?).chain(arguments.split(' ').map(str::to_owned)).collect::<Vec<_>>(),
    )?;
    Ok(Picture::load_all(&fixtures.path("dump")))
}

/// The first and the last two have no neighbours to be deinterlaced by, and are left out.
fn nearness(pictures: &[Picture], originals: &[Picture]) -> f64 {
    (2..FRAMES - 2).map(|at| pictures[at].psnr(&originals[at])).sum::<f64>() / (FRAMES - 4) as f64
}

/// The worst of both programs on both renderers.
fn worst(measure: impl Fn([&str; 2]) -> Result<f64>) -> Result<f64> {
    PLAYERS.into_iter().try_fold(f64::INFINITY, |least, player| Ok(least.min(measure(player)?)))
}

fn compare(fixtures: &Fixtures, clip: &Path) -> Result<[f64; 7]> {
    let _ = std::fs::remove_file(fixtures.path("source"));
    std::os::unix::fs::symlink(clip, fixtures.path("source"))?;
    let at_most_640 = r"scale=4*trunc(min(iw\,640)/4):-4:flags=lanczos,setsar=1,setpts=N/25/TB";
    fixtures
        .ffmpeg(&format!("-i source -an -vf {at_most_640} -r 25 -frames:v {FRAMES} -pix_fmt rgb24 -c:v png true.mov"));
    let originals = by_ffmpeg(fixtures, "-i true.mov")?;
    let (width, height) = originals[0].size();
    for (name, divisor) in [("half.mp4", 2), ("whole.mp4", 1)] {
        let filter = format!("scale=iw/{divisor}:ih/{divisor}:flags=bicubic+{EXACT}:out_h_chr_pos=0");
        fixtures.ffmpeg(&format!("-i true.mov -vf {filter} -pix_fmt yuv420p {LOSSLESS} {TAGS} {name}"));
    }
    let theirs = |scaler: &str| -> Result<f64> {
        let filter = format!("scale={width}:{height}:flags={scaler}+{EXACT}:in_h_chr_pos=0");
        Ok(nearness(&by_ffmpeg(fixtures, &format!("-i half.mp4 -vf {filter}"))?, &originals))
    };
    let ours = |scale: &str| {
        let arguments = format!("half.mp4 --size {width}x{height} --scale {scale}");
        worst(|player| Ok(nearness(&played(fixtures, player, &arguments)?, &originals)))
    };

    fixtures.ffmpeg(&format!("-i whole.mp4 -vf tinterlace=interleave_top {LOSSLESS} {TAGS} woven.mp4"));
    fixtures.ffmpeg(&format!("-i woven.mp4 -vf bwdif=1:0 {LOSSLESS} {TAGS} bwdif.mp4"));
    let deinterlaced = |player: [&str; 2], arguments: &str| {
        Ok(nearness(&played(fixtures, player, arguments)?, &played(fixtures, player, "whole.mp4")?))
    };
    Ok([
        ours("fast")?,
        theirs("bicubic")?,
        ours("good")?,
        theirs("lanczos")?,
        ours("best")?,
        deinterlaced(PLAYERS[0], "bwdif.mp4")?,
        worst(|player| deinterlaced(player, "woven.mp4 --deinterlace on"))?,
    ])
}

pub fn run(fixtures: &Fixtures, clips: &[PathBuf]) -> Result {
    println!("| Clip | `fast` | bicubic | `good` | Lanczos | `best` | bwdif | deinterlaced |\n|{}", "---|".repeat(8));
    for clip in clips {
        let figures = compare(fixtures, clip)?.map(|decibels| format!("{decibels:.2}"));
        println!("| {} | {} |", clip.file_name().unwrap_or_default().to_string_lossy(), figures.join(" | "));
    }
    Ok(())
}
