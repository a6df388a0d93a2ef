//! The command line's grammar and help.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::builder::{FalseyValueParser, PossibleValuesParser, TypedValueParser};
use clap::error::ErrorKind;
use clap::{Args, CommandFactory, FromArgMatches, Parser, Subcommand};
use zeroplay_core::effects::{Filter, HdrMode, Smooth};
use zeroplay_core::geometry::Size;
use zeroplay_core::platform::RenderPath;
use zeroplay_core::subtitle::{AssOverride, Border, SubtitleStyle};
use zeroplay_core::text::{printable, steers};
use zeroplay_core::time::MediaTime;
use zeroplay_core::{DecoderChoice, Login};

use crate::failure::{Failure, Outcome};
use crate::picture_flags::{PictureFlags, ZoomFlags};
use crate::script::{Dial, Script};
use crate::servers::ServerArgs;
use crate::{filter, manuals, subtitle_style};

const MAX_SIDE: u32 = 16_384;

const MANUALS: &str = "With --write-manuals DIR alone, it writes its man pages and shell completions there.";
const EPILOGUE: &str = "\
Keys:
  space  pause or resume     left right  5 s back, on      down up  60 s back, on
  , .    frame back, on      [ ] { }     slower, faster    backspace  normal speed
  9 0    volume              m           mute              ctrl - +   audio delay
  j # _  next subtitle, audio, video track                 z Z  F G   subtitle delay, size
  J      next second subtitle track    t T  subtitles up, down
  y Y    subtitle colour, border       u    ASS override        k  forced captions only
  l      A-B repeat          L           loop              < >      previous, next file
  s      save the frame      o  i        progress, stats   r        next renderer
  b      next smooth motion  c           next filter       n        next scaling
  1 2    contrast            3 4         brightness        7 8      saturation
  d      deinterlace         A           next aspect       alt - +  zoom
  alt arrows  pan            alt backspace  no zoom or pan
  page down, page up  previous, next chapter               v  V     volume boost
  f      full screen         e           a stream's next quality    q, escape   quit

Exit status:
  0  done          1  unreadable or damaged input
  2  wrong call    3  not supported on this platform    70  a bug";

#[derive(Parser)]
#[command(version, arg_required_else_help = true)]
#[command(after_help = format!("{MANUALS}\n\n{EPILOGUE}"), max_term_width = 100)]
pub struct Call<H: Args> {
    #[command(subcommand)]
    pub command: Command,

    #[command(flatten)]
    pub host: H,

    #[command(flatten)]
    pub servers: ServerArgs,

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
        if let [_, flag, folder] = &words[..]
            && flag == "--write-manuals"
        {
            let failure = manuals::write(grammar, folder.as_ref()).err();
            failure
                .iter()
                .for_each(|error| eprintln!("{name}: {}", printable(&format!("{}: {error}", folder.display()))));
            std::process::exit(failure.is_some().into());
        }
        let matches = grammar.try_get_matches_from_mut(&words).or_else(|error| {
            let has_command = words.get(1).is_some_and(|word| grammar.find_subcommand(word).is_some());
            if has_command || !matches!(error.kind(), ErrorKind::InvalidSubcommand | ErrorKind::UnknownArgument) {
                return Err(error);
            }
            words.insert(1, "play".into());
            grammar.try_get_matches_from_mut(&words)
        });
        matches.and_then(|matches| Self::from_arg_matches(&matches)).unwrap_or_else(|error| refuse(&error, &words))
    }
}

/// clap quotes a wrong argument as it came, and that may be the name of a file from anywhere, or hold a password.
fn refuse(error: &clap::Error, words: &[OsString]) -> ! {
    let words: Vec<_> = words.iter().map(|word| word.to_string_lossy()).collect();
    let text = words.iter().fold(error.to_string(), |text, word| text.replace(&**word, &Login::take_from(word).0));
    if text == error.to_string() && !words.iter().any(|word| word.contains(steers)) {
        error.exit();
    }
    text.lines().for_each(|line| eprintln!("{}", printable(line)));
    std::process::exit(error.exit_code())
}

#[derive(Subcommand)]
pub enum Command {
    /// Play files, one after another (the default)
    #[command(after_help = EPILOGUE)]
    Play(Box<Play>),
    /// Save one frame as a PNG: upright, at display size, through the real import and shaders
    Shot(Box<Shot>),
    /// List a file's tracks, colour and chapters, or a subtitle file's cues
    Probe(Probe),
    /// List a folder on a WebDAV server or an SMB share, or an SMB server's shares
    #[command(name = "ls")]
    List(List),
    /// Try each render path on this machine, and say why one does not work
    Doctor,
}

impl Command {
    /// The arguments that may be addresses.
    pub fn files(&mut self) -> Vec<&mut PathBuf> {
        match self {
            Self::Play(play) => play.files.iter_mut().chain(&mut play.text.sub).chain(&mut play.sub2).collect(),
            Self::Shot(shot) => [&mut shot.file].into_iter().chain(&mut shot.text.sub).collect(),
            Self::Probe(probe) => vec![&mut probe.file],
            Self::List(list) => vec![&mut list.address],
            Self::Doctor => Vec::new(),
        }
    }
}

#[derive(Args)]
pub struct Play {
    /// The videos or the music to play: files, M3U lists, or http(s), dav(s) and smb addresses
    #[arg(value_name = "FILE", required = true)]
    pub files: Vec<PathBuf>,

    /// The way from the decoder to the screen
    #[arg(long, default_value = "vulkan", value_parser = render_path())]
    pub renderer: RenderPath,

    /// What to show between frames. With --untimed, there is one picture for each refresh
    #[arg(long, value_name = "MODE", default_value = "off", value_parser = smooth())]
    pub smooth: Smooth,
    #[command(flatten)]
    pub filter: FilterChoice,
    #[command(flatten)]
    pub picture: PictureFlags,
    #[command(flatten)]
    pub zoom: ZoomFlags,

    /// Whether HDR video goes to an HDR display as it is, or is always tone-mapped
    #[arg(long, value_name = "MODE", default_value = "auto", value_parser = hdr_mode())]
    pub hdr: HdrMode,

    /// Which video decoder: the first that works, the hardware one, a software one, or the player's own
    #[arg(long, value_name = "KIND", default_value = "auto", value_parser = decoder())]
    pub decoder: DecoderChoice,

    /// Begin each file at this time
    #[arg(long, value_name = "SECONDS", value_parser = time, allow_negative_numbers = true)]
    pub start: Option<MediaTime>,

    /// Play this many times as fast
    #[arg(long, value_name = "X", default_value = "1", value_parser = |text: &str| Dial::Speed.parse(text))]
    pub speed: f64,

    /// Start again after the last file
    #[arg(long = "loop")]
    pub repeat: bool,

    /// Play no sound
    #[arg(long)]
    pub no_audio: bool,

    /// Neither resume where a file was left, nor remember anything
    #[arg(long)]
    pub no_resume: bool,

    /// From 0 to 100 [default: as last set]
    #[arg(long, value_parser = |text: &str| Dial::Volume.parse(text))]
    pub volume: Option<f64>,

    /// Make quiet sound louder, by 0 to 18 dB. A limiter keeps loud sound from clipping
    #[arg(long, value_name = "DB", default_value = "0", value_parser = |text: &str| Dial::Boost.parse(text))]
    pub volume_boost: f64,

    /// Start muted
    #[arg(long)]
    pub mute: bool,

    /// Play the sound this much later
    #[arg(long, value_name = "SECONDS", default_value = "0", allow_negative_numbers = true)]
    #[arg(value_parser = |text: &str| Dial::AudioDelay.parse(text))]
    pub audio_delay: f64,

    /// The video track, by its number in `probe` [default: as last chosen, else the best]
    #[arg(long, value_name = "N")]
    pub video_track: Option<u32>,

    /// A stream's quality: auto, best, or its number in `probe`
    #[arg(long, value_name = "N", default_value = "auto", value_parser = quality, help_heading = "Network")]
    pub quality: QualityChoice,

    /// The preferred languages of sound, the most wanted first, as in de,en
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    pub alang: Vec<String>,

    /// The preferred languages of subtitles
    #[arg(long, value_name = "LIST", value_delimiter = ',', help_heading = "Subtitles")]
    pub slang: Vec<String>,

    /// The audio track [default: as last chosen, else by --alang and the file's flags]
    #[arg(long, value_name = "N")]
    pub audio_track: Option<u32>,

    /// A second subtitle file, shown at the top
    #[arg(long, value_name = "FILE", help_heading = "Subtitles")]
    pub sub2: Option<PathBuf>,

    /// A second subtitle track, shown at the top [default: as last chosen]
    #[arg(long, value_name = "N", help_heading = "Subtitles")]
    pub sub2_track: Option<u32>,

    /// Show no subtitles unless asked
    #[arg(long, help_heading = "Subtitles")]
    pub no_sub: bool,

    #[command(flatten)]
    pub text: Text,

    /// The window's size in pixels [default: the video's]
    #[arg(long, value_name = "WxH", value_parser = size)]
    pub size: Option<Size>,

    /// Draw as usual, but to no window
    #[arg(long, help_heading = "Automation")]
    pub headless: bool,

    /// With --headless, still use the audio device
    #[arg(long, help_heading = "Automation")]
    pub audible: bool,

    /// How many loudspeakers there are [default: as the audio device says, or 2 without one]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(2..=8), help_heading = "Automation")]
    pub audio_channels: Option<u8>,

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

    /// Write there when each dumped picture was seen, in seconds, one to a line
    #[arg(long, value_name = "FILE", requires = "dump", help_heading = "Automation")]
    pub dump_times: Option<PathBuf>,

    /// Write the sound that was heard there, on the same time axis
    #[arg(long, value_name = "OUT.wav", help_heading = "Automation")]
    pub dump_sound: Option<PathBuf>,

    /// Write the frame, copy and import counts there at exit, as JSON
    #[arg(long, value_name = "FILE", help_heading = "Automation")]
    pub stats: Option<PathBuf>,
}

#[derive(Args)]
pub struct FilterChoice {
    /// Filter each frame: off, deband, or with OpenCL sharpen or a file with a kernel of your own
    #[arg(long = "filter", value_name = "NAME|FILE.cl", default_value = "off", value_parser = filter::check_name)]
    pub name: PathBuf,
}

impl FilterChoice {
    pub fn read(&self) -> Outcome<Filter> {
        filter::read(&self.name).map_err(|error| Failure::about(&self.name, error))
    }
}

#[derive(Args)]
pub struct Text {
    /// Show this file: SRT, WebVTT, ASS, SAMI, MicroDVD, TTML, LRC, PGS or VobSub
    #[arg(long, value_name = "FILE", help_heading = "Subtitles")]
    pub sub: Option<PathBuf>,

    /// The subtitle track [default for play: as last chosen, else a file beside the video, else by --slang and the file's flags]
    #[arg(long, value_name = "N", help_heading = "Subtitles")]
    pub sub_track: Option<u32>,

    /// A subtitle file's encoding, such as gbk, big5 or windows-1251 [default: guessed]
    #[arg(long, value_name = "NAME", help_heading = "Subtitles")]
    pub sub_encoding: Option<String>,

    /// Show subtitles this much later
    #[arg(
        long,
        value_name = "SECONDS",
        default_value = "0",
        allow_negative_numbers = true,
        help_heading = "Subtitles"
    )]
    #[arg(value_parser = |text: &str| Dial::SubtitleDelay.parse(text))]
    pub sub_delay: f64,

    /// Make subtitles this many times as large
    #[arg(long, value_name = "X", value_parser = |text: &str| Dial::SubtitleScale.parse(text), help_heading = "Subtitles")]
    pub sub_scale: Option<f64>,

    /// Raise subtitles from the bottom by this much of the picture's height
    #[arg(long, value_name = "PERCENT", value_parser = |text: &str| Dial::SubtitleRaise.parse(text), help_heading = "Subtitles")]
    pub sub_raise: Option<f64>,

    /// The colour of subtitles, as in ffe600
    #[arg(long, alias = "sub-color", value_name = "RRGGBB", value_parser = subtitle_style::colour, help_heading = "Subtitles")]
    pub sub_colour: Option<[u8; 3]>,

    /// What sets the letters off from the picture
    #[arg(long, value_name = "KIND", value_parser = border(), help_heading = "Subtitles")]
    pub sub_border: Option<Border>,

    /// What an ASS script takes of these: nothing, the size and the raise, or for its dialogue all
    #[arg(long, value_name = "EXTENT", value_parser = ass_override(), help_heading = "Subtitles")]
    pub sub_ass_override: Option<AssOverride>,

    /// Of picture subtitles, show only the forced captions
    #[arg(long, help_heading = "Subtitles")]
    pub sub_forced_only: bool,
}

impl Text {
    /// `style`, with what the flags say instead.
    pub fn restyled(&self, mut style: SubtitleStyle) -> SubtitleStyle {
        style.position = self.sub_raise.map_or(style.position, |percent| percent / 100.0).clamp(0.0, 1.0);
        style.colour = self.sub_colour.unwrap_or(style.colour);
        style.border = self.sub_border.unwrap_or(style.border);
        style.ass_override = self.sub_ass_override.unwrap_or(style.ass_override);
        // On its own, the flag has always scaled the whole script.
        style.scales_signs = self.sub_scale.is_some() && self.sub_ass_override.is_none();
        style.forced_only |= self.sub_forced_only;
        style
    }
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

    /// Which video decoder: the first that works, the hardware one, a software one, or the player's own
    #[arg(long, value_name = "KIND", default_value = "auto", value_parser = decoder())]
    pub decoder: DecoderChoice,
    #[command(flatten)]
    pub filter: FilterChoice,
    #[command(flatten)]
    pub picture: PictureFlags,
    #[command(flatten)]
    pub text: Text,
}

#[derive(Args)]
pub struct Probe {
    /// The file to describe
    pub file: PathBuf,

    /// Print JSON
    #[arg(long)]
    pub json: bool,

    /// A subtitle file's encoding [default: guessed]
    #[arg(long, value_name = "NAME")]
    pub sub_encoding: Option<String>,
}

#[derive(Args)]
pub struct List {
    /// As in smb://nas/films or davs://me@nas/films
    pub address: PathBuf,

    /// Print JSON
    #[arg(long)]
    pub json: bool,
}

/// `None` leaves it to the throughput.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct QualityChoice(pub Option<usize>);

pub fn quality(text: &str) -> Result<QualityChoice, String> {
    match text {
        "auto" => Ok(QualityChoice(None)),
        "best" => Ok(QualityChoice(Some(usize::MAX))),
        _ => text
            .parse()
            .map(|index| QualityChoice(Some(index)))
            .map_err(|_| "expected auto, best or a number".to_owned()),
    }
}

fn render_path() -> impl TypedValueParser<Value = RenderPath> {
    PossibleValuesParser::new(RenderPath::ALL.map(RenderPath::name))
        .map(|name| RenderPath::from_name(&name).unwrap_or_default())
}

fn border() -> impl TypedValueParser<Value = Border> {
    PossibleValuesParser::new(Border::ALL.map(Border::name)).map(|name| Border::from_name(&name).unwrap_or_default())
}

fn ass_override() -> impl TypedValueParser<Value = AssOverride> {
    PossibleValuesParser::new(AssOverride::ALL.map(AssOverride::name))
        .map(|name| AssOverride::from_name(&name).unwrap_or_default())
}

fn decoder() -> impl TypedValueParser<Value = DecoderChoice> {
    PossibleValuesParser::new(DecoderChoice::ALL.map(DecoderChoice::name))
        .map(|name| DecoderChoice::from_name(&name).unwrap_or_default())
}

fn hdr_mode() -> impl TypedValueParser<Value = HdrMode> {
    let names = HdrMode::ALL.iter().map(|mode| mode.name());
    PossibleValuesParser::new(names).map(|name| HdrMode::from_name(&name).unwrap_or_default())
}

fn smooth() -> impl TypedValueParser<Value = Smooth> {
    PossibleValuesParser::new(Smooth::ALL.map(Smooth::name)).map(|name| Smooth::from_name(&name).unwrap_or_default())
}

pub fn number(text: &str, least: f64, most: f64) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|number| (least..=most).contains(number))
        .ok_or_else(|| format!("expected a number from {least} to {most}"))
}

pub fn time(text: &str) -> Result<MediaTime, String> {
    number(text, 0.0, 1e9).map(MediaTime::from_seconds)
}

pub fn size(text: &str) -> Result<Size, String> {
    let side = |text: &str| text.parse().ok().filter(|side| (1..=MAX_SIDE).contains(side));
    let size = text.split_once('x').and_then(|(width, height)| Some(Size::new(side(width)?, side(height)?)));
    size.ok_or_else(|| format!("expected WIDTHxHEIGHT, each from 1 to {MAX_SIDE}"))
}
