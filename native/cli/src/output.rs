//! Standard output.

use std::io::Write;

use serde_json::Value;
use zeroplay_core::text::steers;

use crate::failure::{Failure, Outcome};

pub fn print(line: &str) -> Outcome {
    match writeln!(std::io::stdout(), "{line}") {
        // A reader that has closed the pipe has seen all it wants.
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Failure::cannot_write("standard output".as_ref(), error))
        }
        _ => Ok(()),
    }
}

/// JSON needs only the ASCII controls escaped, but a terminal obeys more.
pub fn inert(json: &Value) -> String {
    let mut text = String::new();
    for character in format!("{json:#}").chars() {
        match character {
            '\x7f'.. if steers(character) => text += &format!("\\u{:04x}", u32::from(character)),
            _ => text.push(character),
        }
    }
    text
}
