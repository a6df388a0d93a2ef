//! Everything for standard error: one line each, with the program's name, safe for a terminal.

use std::fmt;
use std::io::IsTerminal;

use tracing::{Event, Level, Subscriber};
use tracing_subscriber::filter::Targets;
use tracing_subscriber::fmt::format::Writer;
use tracing_subscriber::fmt::{FmtContext, FormatEvent, FormatFields};
use tracing_subscriber::prelude::*;
use tracing_subscriber::registry::LookupSpan;
use zeroplay_core::text::printable;

use crate::progress::ERASE_LINE;

pub fn start(program: &'static str, verbose: bool) {
    let ours = Targets::new().with_target("zeroplay", if verbose { Level::DEBUG } else { Level::WARN });
    let lines = tracing_subscriber::fmt::layer().event_format(Line(program)).with_writer(std::io::stderr);
    tracing_subscriber::registry().with(lines).with(ours).init();
}

struct Line(&'static str);

impl<S, N> FormatEvent<S, N> for Line
where
    S: Subscriber + for<'a> LookupSpan<'a>,
    N: for<'a> FormatFields<'a> + 'static,
{
    fn format_event(&self, context: &FmtContext<S, N>, mut writer: Writer, event: &Event) -> fmt::Result {
        let mut message = String::new();
        context.format_fields(Writer::new(&mut message), event)?;
        let erase = if std::io::stderr().is_terminal() { ERASE_LINE } else { "" };
        writeln!(writer, "{erase}{}: {}", self.0, printable(&message))
    }
}
