//! `play`: sets up the session and its window, and leaves the stats.

use std::path::Path;

use crossbeam_channel::{Sender, bounded};
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::iterator::Signals;
use zeroplay_core::stats::Stats;

use crate::Host;
use crate::args::Play;
use crate::failure::{Failure, Outcome};
use crate::script::Step;
use crate::servers::Servers;
use crate::session::{Input, Session};
use crate::window::{self, Sizing};

const QUEUED_INPUTS: usize = 256;

pub fn run(host: &impl Host, servers: &Servers, args: &Play) -> Outcome {
    let (inputs, inbox) = bounded(QUEUED_INPUTS);
    quit_on_signal(inputs.clone());
    let mut session = Session::new(host, servers, args, inbox)?;
    // A file that cannot be played should not flash up a window, or need a display to say so.
    let played = match session.open_next() {
        None => Ok(()),
        Some(video) if args.headless => session.run(None, args.size.unwrap_or(video)),
        Some(video) => {
            let sizing = args.size.map_or(Sizing::UpTo(video), Sizing::Exactly);
            window::run(sizing, inputs, |window| session.run(Some(window), video)).flatten()
        }
    };
    let (stats, outcome) = session.close();
    let saved = args.stats.as_deref().map_or(Ok(()), |path| save_stats(&stats, path));
    played.map_err(Failure::from).and(saved).and(outcome)
}

fn save_stats(stats: &Stats, path: &Path) -> Outcome {
    let write = || std::fs::write(path, serde_json::to_string_pretty(stats)? + "\n");
    write().map_err(|error| Failure::cannot_write(path, error))
}

/// The first Ctrl-C ends playback in good order; a second one ends the process.
fn quit_on_signal(inputs: Sender<Input>) {
    let Ok(mut signals) = Signals::new([SIGINT, SIGTERM]) else { return };
    std::thread::spawn(move || {
        for (count, signal) in signals.forever().enumerate() {
            if count > 0 || inputs.try_send(Input::Step(Step::Quit)).is_err() {
                let _ = signal_hook::low_level::emulate_default_handler(signal);
            }
        }
    });
}
