//! The command line's grammar and help.

use std::path::{Path, PathBuf};

use clap::builder::{FalseyValueParser, PossibleValuesParser, TypedValueParser};
use clap::error::ErrorKind;
use clap::{Args, CommandFactory, FromArgMatches, Parser, Subcommand};
use zeroplay_core::geometry::Size;
use zeroplay_core::platform::RenderPath;
use zeroplay_core::time::MediaTime;

use crate::script::Script;

const MAX_SIDE: u32 = 16_384;

const EPILOGUE: &str = "\
Keys:
  space  pause or resume     left, right  5 seconds back or on
  r      next renderer       i            stats
  f      full screen         q, escape    quit

Exit status:
  0  done          1  unreadable or damaged input
  2  wrong call    3  not supported on this platform    70  a bug";

#[derive(Parser)]
#[command(version, arg_required_else_help = true)]
#[command(after_help = EPILOGUE, max_term_width = 100)]
pub struct Call<H: Args> {
    #[command(subcommand)]
    pub command: Command,

    #[command(flatten)]
    pub host: H,

    /// Run Vulkan under the validation layers, and fail on any complaint
    #[arg(long, global = true, env = "ZEROPLAY_VALIDATE", value_parser = FalseyValueParser::new(), help_heading = "Diagnosis")]
    pub validate: bool,

    /// Say more about what the player does
    #[arg(long, short, global = true, help_heading = "Diagnosis")]
    pub verbose: bool,
}

impl<H: Args> Call<H> {
    /// Reads the process's arguments, or exits. A call that names no command means `play`.
    pub fn of_process(name: &'static str, about: &'static str) -> Self {
        let usage = format!("{name} [play] [OPTIONS] <FILE>...\n       {name} <COMMAND> [OPTIONS]");
        let mut grammar = Self::command().name(name).about(about).override_usage(usage);
        let mut words: Vec<_> = std::env::args_os().collect();
        let matches = grammar.try_get_matches_from_mut(&words).or_else(|error| {
            let has_command = words.get(1).is_some_and(|word| grammar.find_subcommand(word).is_some());
            if has_command || !matches!(error.kind(), ErrorKind::InvalidSubcommand | ErrorKind::UnknownArgument) {
                return Err(error);
            }
            words.insert(1, "play".into());
            grammar.try_get_matches_from_mut(&words)
        });
        matches.and_then(|matches| Self::from_arg_matches(&matches)).unwrap_or_else(|error| error.exit())
    }
}

#[derive(Subcommand)]
pub enum Command {
    /// Play files, one after another (the default)
    #[command(after_help = EPILOGUE)]
    Play(Play),
    /// Save one frame as a PNG: upright, at display size, through the real import and shaders
    Shot(Shot),
    /// List a file's tracks and colour
    Probe(Probe),
    /// Try each render path on this machine, and say why one does not work
    Doctor,
}

impl Command {
    pub fn dump_folder(&self) -> Option<&Path> {
        if let Self::Play(play) = self { play.dump.as_deref() } else { None }
    }

    pub fn refresh_rate(&self) -> Option<f64> {
        if let Self::Play(play) = self { play.refresh } else { None }
    }
}

#[derive(Args)]
pub struct Play {
    /// The videos to play
    #[arg(value_name = "FILE", required = true)]
    pub files: Vec<PathBuf>,

    /// The way from the decoder to the screen
    #[arg(long, default_value = "vulkan", value_parser = render_path())]
    pub renderer: RenderPath,

    /// Begin each file at this time
    #[arg(long, value_name = "SECONDS", value_parser = time, allow_negative_numbers = true)]
    pub start: Option<MediaTime>,

    /// Play this many times as fast
    #[arg(long, value_name = "X", default_value = "1", value_parser = speed)]
    pub speed: f64,

    /// Start again after the last file
    #[arg(long = "loop")]
    pub repeat: bool,

    /// Play no sound
    #[arg(long)]
    pub no_audio: bool,

    /// The window's size in pixels [default: the video's]
    #[arg(long, value_name = "WxH", value_parser = size)]
    pub size: Option<Size>,

    /// Draw as usual, but to no window
    #[arg(long, help_heading = "Automation")]
    pub headless: bool,

    /// The display's refresh rate [default: the monitor's, or 60]
    #[arg(long, value_name = "HZ", value_parser = |text: &str| number(text, 1.0, 1_000.0), help_heading = "Automation")]
    pub refresh: Option<f64>,

    /// Show every frame once, as fast as possible
    #[arg(long, help_heading = "Automation")]
    pub untimed: bool,

    /// Drive the player, as in 'wait 1; seek 5; pause; resume; speed 2; resize 640x360; renderer gl; quit'
    #[arg(long, value_name = "STEPS", help_heading = "Automation")]
    pub script: Option<Script>,

    /// Write each presented picture there, as 000000.png, 000001.png, ...
    #[arg(long, value_name = "DIR", help_heading = "Automation")]
    pub dump: Option<PathBuf>,

    /// Write the frame, copy and import counts there at exit, as JSON
    #[arg(long, value_name = "FILE", help_heading = "Automation")]
    pub stats: Option<PathBuf>,
}

#[derive(Args)]
pub struct Shot {
    /// The video
    pub file: PathBuf,

    /// Which of the shown frames, from 0 [default: 0]
    #[arg(long, value_name = "N", conflicts_with = "at")]
    pub frame: Option<u64>,

    /// The frame that is on screen at this time
    #[arg(long, value_name = "SECONDS", value_parser = time, allow_negative_numbers = true)]
    pub at: Option<MediaTime>,

    /// The picture to write
    #[arg(long, short, value_name = "OUT.png")]
    pub output: PathBuf,

    /// The way from the decoder to the picture
    #[arg(long, default_value = "vulkan", value_parser = render_path())]
    pub renderer: RenderPath,
}

#[derive(Args)]
pub struct Probe {
    /// The file to describe
    pub file: PathBuf,

    /// Print JSON
    #[arg(long)]
    pub json: bool,
}

fn render_path() -> impl TypedValueParser<Value = RenderPath> {
    PossibleValuesParser::new(RenderPath::ALL.map(RenderPath::name))
        .map(|name| RenderPath::from_name(&name).unwrap_or_default())
}

pub fn number(text: &str, least: f64, most: f64) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|number| (least..=most).contains(number))
        .ok_or_else(|| format!("expected a number from {least} to {most}"))
}

pub fn speed(text: &str) -> Result<f64, String> {
    number(text, 0.01, 100.0)
}

pub fn time(text: &str) -> Result<MediaTime, String> {
    number(text, 0.0, 1e9).map(MediaTime::from_seconds)
}

pub fn size(text: &str) -> Result<Size, String> {
    let side = |text: &str| text.parse().ok().filter(|side| (1..=MAX_SIDE).contains(side));
    let size = text.split_once('x').and_then(|(width, height)| Some(Size::new(side(width)?, side(height)?)));
    size.ok_or_else(|| format!("expected WIDTHxHEIGHT, each from 1 to {MAX_SIDE}"))
}
