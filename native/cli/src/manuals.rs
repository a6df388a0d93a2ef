//! Man pages and shell completions, made from the command line's grammar.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use clap::{Args, Command};
use clap_complete::Shell;

use crate::args::Play;

pub fn write(grammar: Command, folder: &Path) -> io::Result<()> {
    // A call that names no command means `play`, so its options belong at the top too.
    let grammar = Play::augment_args(grammar).subcommand_required(false).subcommand_negates_reqs(true);
    let name = grammar.get_name().to_owned();
    std::fs::create_dir_all(folder)?;
    for shell in [Shell::Bash, Shell::Fish, Shell::Zsh] {
        clap_complete::generate_to(shell, &mut grammar.clone(), &name, folder)?;
    }
    // The keys are a table, which the generator would set as running text.
    let table = grammar.get_after_help().map(ToString::to_string).unwrap_or_default();
    clap_mangen::generate_to(grammar.after_help(None).mut_subcommands(|command| command.after_help(None)), folder)?;
    let mut page = File::options().append(true).open(folder.join(format!("{name}.1")))?;
    writeln!(page, ".SH NOTES\n.nf\n{table}\n.fi")
}
