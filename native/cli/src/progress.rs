//! The status line, in a terminal only.

use std::io::{IsTerminal, Write, stderr};
use std::time::Duration;

use zeroplay_core::State;
use zeroplay_core::stats::Stats;
use zeroplay_core::time::Span;

pub const ERASE_LINE: &str = "\r\x1b[K";
pub const INTERVAL: Duration = Duration::from_millis(250);

/// Dropping it erases the line.
pub struct Progress(());

impl Progress {
    pub fn in_terminal() -> Option<Self> {
        stderr().is_terminal().then(|| Self(()))
    }

    pub fn show(&self, state: State, position: Span, duration: Option<Span>, stats: &Stats) {
        let of = duration.map(|duration| format!(" / {}", clock_time(duration))).unwrap_or_default();
        let Stats { renderer, frames_dropped, bytes_copied, .. } = stats;
        let (state, position, renderer) = (state.name(), clock_time(position), renderer.name());
        let _ = write!(
            stderr(),
            "{ERASE_LINE}{state} {position}{of}  {renderer}  dropped {frames_dropped}  copied {bytes_copied} B"
        );
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        let _ = write!(stderr(), "{ERASE_LINE}");
    }
}

/// As in `1:02:03.4`, without the hour if there is none.
pub fn clock_time(span: Span) -> String {
    let tenths = span.millis().max(0) / 100;
    let (hours, minutes, seconds, tenth) = (tenths / 36_000, tenths / 600 % 60, tenths / 10 % 60, tenths % 10);
    let hours = if hours > 0 { format!("{hours}:") } else { String::new() };
    format!("{hours}{minutes:02}:{seconds:02}.{tenth}")
}

#[test]
fn hours_show_only_when_there_are_some() {
    assert_eq!([59_990, 3_723_400].map(|millis| clock_time(Span::from_millis(millis))), ["00:59.9", "1:02:03.4"]);
}
