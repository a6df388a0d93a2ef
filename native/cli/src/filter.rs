//! The `--filter` argument: a filter that is built in, or the user's kernel.

use std::io::Read;
use std::path::{Path, PathBuf};

use zeroplay_core::effects::Filter;
use zeroplay_core::text::printable;
use zeroplay_core::{Error, ErrorKind, Result};

use crate::failure::Failure;

const MAX_SOURCE_BYTES: u64 = 1 << 20;

/// A bare word is a misspelt name more often than it is a missing file.
pub fn check_name(text: &str) -> Result<PathBuf, &'static str> {
    let is_meant = Filter::from_name(text).is_some() || text.contains(['.', '/']) || Path::new(text).exists();
    is_meant.then(|| text.into()).ok_or("expected off, sharpen, deband, or a kernel's file")
}

pub fn read(name: &Path) -> Result<Filter> {
    if let Some(filter) = name.to_str().and_then(Filter::from_name) {
        return Ok(filter);
    }
    let (mut bytes, unreadable) =
        (Vec::new(), |error: std::io::Error| ErrorKind::Unreadable.because(error.to_string()));
    // Opening a pipe could wait for ever.
    if !name.metadata().map_err(unreadable)?.is_file() {
        return Err(ErrorKind::Unreadable.because("it is not a regular file"));
    }
    std::fs::File::open(name)
        .and_then(|file| file.take(MAX_SOURCE_BYTES + 1).read_to_end(&mut bytes))
        .map_err(unreadable)?;
    if bytes.len() as u64 > MAX_SOURCE_BYTES {
        return Err(ErrorKind::Unreadable.because("a kernel's source can be 1 MB at most"));
    }
    Ok(Filter::Kernel(String::from_utf8_lossy(&bytes).trim_start_matches('\u{feff}').into()))
}

/// Prints the reason, and under it the compiler's log if it has one.
pub fn report(name: &Path, error: &Error) -> Failure {
    let text = error.to_string();
    let mut lines = text.lines();
    let failure = Failure::about(name, error.kind().because(lines.next().unwrap_or_default())).printed();
    lines.for_each(|line| eprintln!("  {}", printable(line)));
    failure
}
