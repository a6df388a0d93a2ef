//! `doctor`: proves each path by playing a built-in clip through it and looking at the result.

use std::fs::File;
use std::io::Write;

use rustix::fs::{MemfdFlags, memfd_create};
use zeroplay_core::effects::Capabilities;
use zeroplay_core::platform::RenderPath;
use zeroplay_core::text::printable;
use zeroplay_core::{DecoderChoice, ErrorKind, Player, Result, Source, Start};

use crate::failure::Outcome;
use crate::{Host, shot, window};

/// One H.264 frame, from `ffmpeg -f lavfi -i color=c=0x2080e0:s=128x128 -frames:v 1`.
const CLIP: &[u8] = include_bytes!("../assets/doctor.mp4");
const CLIP_COLOUR: [u8; 3] = [0x20, 0x80, 0xe0];
const TOLERANCE: u8 = 8;

pub fn run(host: &impl Host) -> Outcome {
    let say = |subject: &str, verdict: &str| drop(writeln!(std::io::stdout(), "{subject:<10}{}", printable(verdict)));
    say("back end", &host.describe());
    say("display", &window::event_loop().map_or_else(|error| error.to_string(), |_| "found".to_owned()));
    let (mut any_works, mut offer) = (false, None);
    for path in RenderPath::ALL {
        let verdict = try_path(host, path, &mut offer);
        any_works |= verdict.is_ok();
        say(path.name(), &verdict.unwrap_or_else(|error| format!("does not work: {error}")));
    }
    let Capabilities { smooth, system, filters } = offer.unwrap_or_else(Capabilities::without_vulkan);
    let effects = [
        ("smooth", smooth.map(|()| "blend and motion are offered".to_owned())),
        ("framegen", system.map(|()| "the system's frame generation is offered, and is experimental".to_owned())),
        ("filters", filters.map(|device| format!("are offered, through OpenCL on {device}"))),
    ];
    for (name, verdict) in effects {
        say(name, &verdict.unwrap_or_else(|error| format!("not offered: {error}")));
    }
    if any_works { Ok(()) } else { Err(ErrorKind::Unsupported.because("no render path works on this machine").into()) }
}

fn try_path(host: &impl Host, path: RenderPath, offer: &mut Option<Capabilities>) -> Result<String> {
    let file =
        clip_file().map_err(|error| ErrorKind::Internal.because(format!("no memory for the test clip: {error}")))?;
    let inspect = |player: &Player<_>| {
        if path == RenderPath::Vulkan {
            *offer = player.offer().wait().ok();
        }
        player.stats()
    };
    let open = |player: &Player<_>| player.open(Source::from_file(file, 0, None)?, Start::Beginning).wait();
    let shot::Taken { image, found: stats, .. } = shot::take(host, (path, DecoderChoice::Auto), open, inspect)?;
    let is_right = |pixel: &[u8]| pixel.iter().zip(CLIP_COLOUR).all(|(&got, wanted)| got.abs_diff(wanted) <= TOLERANCE);
    if !image.rgba.chunks(4).all(is_right) {
        return Err(ErrorKind::Graphics.because("the test picture came out wrong"));
    }
    let manner = if stats.bytes_copied == 0 { "zero-copy" } else { "with a copy of each frame" };
    Ok(format!("works, {manner}{}", stats.driver.map(|driver| format!(", on {driver}")).unwrap_or_default()))
}

fn clip_file() -> std::io::Result<File> {
    let mut file = File::from(memfd_create("zeroplay-doctor", MemfdFlags::CLOEXEC)?);
    file.write_all(CLIP).map(|()| file)
}
