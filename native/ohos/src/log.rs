//! Sends `tracing`'s events to hilog.

use std::fmt::{Debug, Write};

use ohos_hilog_binding::{Hilog, LogOptions};
use tracing::field::Field;
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::layer::Context;
use tracing_subscriber::prelude::*;
use tracing_subscriber::{Layer, filter};
use zeroplay_core::text::printable;

/// "ZP". `hilog -T zeroplay` shows our lines.
const DOMAIN: u32 = 0x5a50;

/// Does nothing if the process has a subscriber already.
pub fn log_to_hilog() {
    let hilog = Hilog::new();
    hilog.with_options(LogOptions { domain: DOMAIN, tag: "zeroplay" });
    let _ = tracing_subscriber::registry().with(ToHilog(hilog)).with(filter::LevelFilter::INFO).try_init();
}

struct ToHilog(Hilog);

impl<S: Subscriber> Layer<S> for ToHilog {
    fn on_event(&self, event: &Event, _: Context<S>) {
        let mut message = String::new();
        event.record(&mut |_: &Field, value: &dyn Debug| {
            let _ = write!(message, "{value:?}");
        });
        // The binding passes the text as a printf format, and panics on a NUL.
        let format = printable(&message).replace('%', "%%");
        match *event.metadata().level() {
            Level::ERROR => self.0.error(format),
            Level::WARN => self.0.warn(format),
            _ => self.0.info(format),
        }
    }
}
