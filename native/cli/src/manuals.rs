//! Man pages and shell completions, made from the command line's grammar.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use clap::{Args, Command};
use clap_complete::Shell;

use crate::args::Play;

pub fn write(grammar: Command, folder: &Path) -> io::Result<()> {
    // A call that names no command means `play`, so its options belong at the top too.
    let (name, commands) = (grammar.get_name().to_owned(), grammar.subcommand_required(false));
    let grammar = Play::augment_args(commands.clone()).subcommand_negates_reqs(true);
    std::fs::create_dir_all(folder)?;
    std::fs::write(folder.join(format!("_{name}")), zsh_completion(commands, &name))?;
    for shell in [Shell::Bash, Shell::Fish] {
        clap_complete::generate_to(shell, &mut grammar.clone(), &name, folder)?;
    }
    // The keys are a table, which the generator would set as running text.
    let table = grammar.get_after_help().map(ToString::to_string).unwrap_or_default();
    clap_mangen::generate_to(grammar.after_help(None).mut_subcommands(|command| command.after_help(None)), folder)?;
    let mut page = File::options().append(true).open(folder.join(format!("{name}.1")))?;
    writeln!(page, ".SH NOTES\n.nf\n{table}\n.fi")
}

/// Given `play`'s files at the top, the generator would expect the command as the second word. So it gets only
/// the options, and the files are put into its script.
fn zsh_completion(commands: Command, name: &str) -> String {
    let (play, mut script) = (Play::augment_args(Command::new("play")), Vec::new());
    let mut grammar = commands.args(play.get_arguments().filter(|argument| !argument.is_positional()));
    clap_complete::generate(Shell::Zsh, &mut grammar, name, &mut script);
    String::from_utf8_lossy(&script)
        .replacen(&format!(":_{name}_commands"), &format!(":{{_{name}_commands; _files}}"), 1)
        .replacen("(play)", "(play|*.*|*/*)", 1)
}
