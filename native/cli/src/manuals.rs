//! Man pages and shell completions, made from the command line's grammar.

use std::io;
use std::path::Path;

use clap::{Args, Command};
use clap_complete::Shell;

use crate::args::Play;

pub fn write(grammar: Command, folder: &Path) -> io::Result<()> {
    // A call that names no command means `play`, so its options belong at the top too.
    let mut grammar = Play::augment_args(grammar).subcommand_required(false).subcommand_negates_reqs(true);
    let name = grammar.get_name().to_owned();
    std::fs::create_dir_all(folder)?;
    for shell in [Shell::Bash, Shell::Fish, Shell::Zsh] {
        clap_complete::generate_to(shell, &mut grammar.clone(), &name, folder)?;
    }
    // A man page would run the columns of the keys together.
    let spaced = grammar.get_after_help().map(|help| help.to_string().replace("\n  ", "\n\n  "));
    grammar = grammar.after_help(spaced.unwrap_or_default());
    clap_mangen::generate_to(grammar, folder)
}
