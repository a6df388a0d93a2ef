//! The command line that `zeroplay` and `zeroplay-sim` share. Each brings a [`Host`].

mod args;
mod doctor;
mod failure;
mod filter;
mod folder;
mod host;
mod keys;
mod log;
mod manuals;
mod netrc;
mod osd;
mod output;
mod picture;
mod picture_flags;
mod play;
mod probe;
mod progress;
mod recorder;
mod script;
mod servers;
mod session;
mod shot;
mod subtitle_style;
mod subtitles;
mod window;

use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;

pub use host::{Host, Rig, Stage};
use zeroplay_core::geometry::Size;
use zeroplay_core::media::{MediaInfo, TrackKind};

use crate::args::{Call, Command};
use crate::failure::{Failure, Outcome};
use crate::recorder::Recorder;
use crate::servers::Servers;

pub fn main<H: Host>() -> ExitCode {
    let mut call = Call::<H::Args>::of_process(H::NAME, H::ABOUT);
    log::start(H::NAME, call.verbose);
    run::<H>(&mut call).map_or_else(|failure| failure.report(), |()| ExitCode::SUCCESS)
}

fn run<H: Host>(call: &mut Call<H::Args>) -> Outcome {
    let play = if let Command::Play(play) = &call.command { Some(&**play) } else { None };
    let dump = play.and_then(|play| play.dump.as_deref()).map(picture::Dump::new).transpose()?;
    let (sound_file, times_file) =
        play.map(|play| (play.dump_sound.clone(), play.dump_times.clone())).unwrap_or_default();
    let (mut rig, recorder) = (Rig::new(play.and_then(|play| play.refresh)), Recorder::start());
    rig.speakers.is_audible = play.is_some_and(|play| play.audible || !play.headless);
    rig.speakers.surround_tap = sound_file.as_ref().map(|_| recorder.tap());
    rig.speakers.channel_count = play.and_then(|play| play.audio_channels).map(usize::from);
    rig.options.cache_folder = user_folder("XDG_CACHE_HOME", ".cache");
    rig.options.validation = call.validate.then(Default::default);
    rig.options.on_present = dump.as_ref().map(|dump| {
        let (save, recorder, period) = (dump.sink(), recorder.clone(), rig.refresh_period.clone());
        Arc::new(move |image| {
            let period = period.get();
            recorder.note_picture(period, H::display_latency(period));
            save(image);
        }) as _
    });
    let complaints = rig.options.validation.clone();
    let host = H::start(&call.host, rig)?;
    let servers = Servers::new(&call.servers, host.network())?;
    call.command.files().into_iter().for_each(|file| servers.note_named(file));

    let outcome = match &call.command {
        Command::Play(args) => play::run(&host, &servers, args),
        Command::Shot(args) => shot::run(&host, &servers, args),
        Command::Probe(args) => probe::run(&host, &servers, args),
        Command::List(args) => folder::run(&servers, args),
        Command::Doctor => doctor::run(&host),
    };

    let mut bugs = host.finish();
    bugs.extend(
        complaints
            .map(|count| count.get())
            .filter(|&count| count > 0)
            .map(|count| format!("{count} complaints from the Vulkan validation layers")),
    );
    if !bugs.is_empty() {
        let _ = outcome.map_err(|failure| failure.report());
        return Err(Failure::bug(bugs.join("; ")));
    }
    outcome
        .and(dump.map_or(Ok(()), picture::Dump::finish))
        .and(sound_file.map_or(Ok(()), |file| recorder.save_sound(&file)))
        .and(times_file.map_or(Ok(()), |file| recorder.save_times(&file)))
}

/// The display size of this track, if it is video.
fn picture_size(info: &MediaInfo, track: Option<u32>) -> Option<Size> {
    match &info.tracks.iter().find(|it| Some(it.index) == track)?.kind {
        TrackKind::Video(format) => Some(format.display_size()),
        _ => None,
    }
}

/// Ours in one of the XDG base directories, which is `usual` in the home folder unless `variable` is set.
fn user_folder(variable: &str, usual: &str) -> Option<PathBuf> {
    let folder = |name| std::env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    Some(folder(variable).or_else(|| Some(folder("HOME")?.join(usual)))?.join("zeroplay"))
}
