//! The programs that are compared, and how each is called.

use std::path::PathBuf;

use crate::{Result, output_of};

#[derive(Clone, Copy, PartialEq)]
pub enum Family {
    Zeroplay,
    MpvGpu,
    MpvPlain,
    Bare,
}

pub struct Contender {
    pub name: &'static str,
    pub family: Family,
    /// The program and its arguments, but for the clip.
    pub call: Vec<String>,
}

/// No clip has this size, so every contender scales. `bare` has it built in.
const WINDOW: &str = "1600x900";
/// mpv with our work and no more: the same scalers, static tone mapping, and nothing beside playing.
const MPV: &str = "mpv --no-config --really-quiet --no-audio --load-scripts=no --ytdl=no --osc=no --osd-level=0 \
    --load-stats-overlay=no --load-osd-console=no --framedrop=no --untimed --hdr-compute-peak=no";

#[derive(Clone, Copy, PartialEq)]
pub enum Scaling {
    Bilinear,
    CubicEnlarging,
    CubicShrinking,
}

impl Scaling {
    /// Our scale, and mpv's options for the same. `good` takes chroma through its cubic only when it enlarges.
    fn options(self) -> (&'static str, &'static str) {
        match self {
            Self::Bilinear => ("fast", "--scale=bilinear --cscale=bilinear --dscale=bilinear"),
            Self::CubicEnlarging => ("good", "--scale=catmull_rom --cscale=catmull_rom"),
            Self::CubicShrinking => ("good", "--cscale=bilinear --dscale=catmull_rom --correct-downscaling=yes"),
        }
    }
}

pub fn beside_us(program: &str) -> Result<String> {
    let path: PathBuf = std::env::current_exe()?.with_file_name(program);
    Ok(path.to_string_lossy().into_owned())
}

/// As mpv wants it named.
pub fn vulkan_device() -> Result<String> {
    let report = output_of(&[beside_us("zeroplay")?, "doctor".to_owned()])?;
    let line = report.lines().find(|line| line.starts_with("vulkan")).and_then(|line| line.split_once(", on "));
    Ok(line.ok_or("Vulkan does not work here")?.1.to_owned())
}

pub fn all(scaling: Scaling) -> Result<Vec<Contender>> {
    let (scale, mpv_scalers) = scaling.options();
    let words = |text: &str| text.split_whitespace().map(str::to_owned).collect::<Vec<_>>();
    let ours = |name, family, program: &str, arguments: &str| -> Result<_> {
        Ok(Contender { name, family, call: [vec![beside_us(program)?], words(arguments)].concat() })
    };
    let zeroplay = |name, program, more| {
        ours(name, Family::Zeroplay, program, &format!("play --untimed --size {WINDOW} --scale {scale} {more}"))
    };
    let mpv = |name, family, more: &str| Contender {
        name,
        family,
        call: words(&format!("{MPV} {mpv_scalers} --geometry={WINDOW} {more}")),
    };
    let mut mpv_vulkan = mpv("mpv, Vulkan", Family::MpvGpu, "--vo=gpu --gpu-sw=yes --gpu-context=x11vk");
    mpv_vulkan.call.push(format!("--vulkan-device={}", vulkan_device()?));
    let mut all = vec![
        zeroplay("zeroplay, Vulkan", "zeroplay", "")?,
        mpv("mpv, GL", Family::MpvGpu, "--vo=gpu --gpu-sw=yes --gpu-context=x11egl"),
        zeroplay("zeroplay, GL", "zeroplay", "--renderer gl")?,
        mpv_vulkan,
        ours("bare loop", Family::Bare, "bare", "import")?,
        zeroplay("simulator, Vulkan", "zeroplay-sim", "--headless")?,
        zeroplay("simulator, GL", "zeroplay-sim", "--headless --renderer gl")?,
        ours("upload per frame", Family::Bare, "bare", "upload")?,
        ours("the guide's way", Family::Bare, "bare", "guide")?,
        mpv("mpv, x11 (no GPU)", Family::MpvPlain, "--vo=x11"),
    ];
    all.retain(|contender| {
        scaling == Scaling::Bilinear || matches!(contender.family, Family::Zeroplay | Family::MpvGpu)
    });
    Ok(all)
}
