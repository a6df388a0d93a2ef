//! From an error to one line on standard error and an exit status.

use std::path::Path;
use std::process::ExitCode;

use zeroplay_core::{Error, ErrorKind, Remedy};

const BAD_INPUT: u8 = 1;
const WRONG_CALL: u8 = 2;
const UNSUPPORTED: u8 = 3;
const BUG: u8 = 70;

pub type Outcome<T = ()> = Result<T, Failure>;

#[derive(Debug)]
pub struct Failure {
    status: u8,
    /// `None` once it has been printed.
    line: Option<String>,
}

impl Failure {
    pub fn about(file: &Path, error: Error) -> Self {
        let advice = match error.remedy() {
            Some(Remedy::LogIn) => "; they go into the address, or into ~/.netrc".to_owned(),
            Some(Remedy::Trust(certificate)) => {
                format!("; if you know it, add --trust {}=<that SHA-256>", certificate.host)
            }
            _ => String::new(),
        };
        Self { line: Some(format!("{}: {error}{advice}", file.display())), ..error.into() }
    }

    pub fn cannot_write(file: &Path, error: impl std::fmt::Display) -> Self {
        Self { status: BAD_INPUT, line: Some(format!("{}: cannot be written: {error}", file.display())) }
    }

    pub fn bug(line: String) -> Self {
        Self { status: BUG, line: Some(line) }
    }

    /// Prints the line now, for a program that will go on.
    pub fn printed(self) -> Self {
        self.line.iter().for_each(|line| tracing::error!("{line}"));
        Self { line: None, ..self }
    }

    pub fn report(self) -> ExitCode {
        self.printed().status.into()
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let status = match error.kind() {
            ErrorKind::InvalidCall => WRONG_CALL,
            ErrorKind::Unsupported
            | ErrorKind::Encrypted
            | ErrorKind::Graphics
            | ErrorKind::Window
            | ErrorKind::Audio => UNSUPPORTED,
            ErrorKind::Internal => BUG,
            _ => BAD_INPUT,
        };
        Self { status, line: Some(error.to_string()) }
    }
}
