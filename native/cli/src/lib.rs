//! The command line that `zeroplay` and `zeroplay-sim` share. Each brings a [`Host`].

mod args;
mod doctor;
mod failure;
mod host;
mod log;
mod osd;
mod picture;
mod play;
mod probe;
mod progress;
mod script;
mod session;
mod shot;
mod typesetter;
mod window;

use std::process::ExitCode;

pub use host::{Host, Rig, Stage};

use crate::args::{Call, Command};
use crate::failure::{Failure, Outcome};

pub fn main<H: Host>() -> ExitCode {
    let call = Call::<H::Args>::of_process(H::NAME, H::ABOUT);
    log::start(H::NAME, call.verbose);
    run::<H>(&call.command, &call.host, call.validate).map_or_else(|failure| failure.report(), |()| ExitCode::SUCCESS)
}

fn run<H: Host>(command: &Command, host_args: &H::Args, validate: bool) -> Outcome {
    let dump = command.dump_folder().map(picture::Dump::new).transpose()?;
    let mut options = zeroplay_render::Options::default();
    options.validation = validate.then(Default::default);
    options.on_present = dump.as_ref().map(picture::Dump::sink);
    let complaints = options.validation.clone();
    let host = H::start(host_args, Rig::new(command.refresh_rate(), options))?;

    let outcome = match command {
        Command::Play(args) => play::run(&host, args),
        Command::Shot(args) => shot::run(&host, args),
        Command::Probe(args) => probe::run(&host, args),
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
    outcome.and(dump.map_or(Ok(()), picture::Dump::finish))
}
