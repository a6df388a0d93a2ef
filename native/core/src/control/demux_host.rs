//! The player as a demux thread sees it.

use std::ffi::CStr;
use std::sync::Arc;

use crate::demux::{DemuxEvent, DemuxHost};
use crate::platform::Platform;
use crate::report::{Report, Reporter, Serial};
use crate::shared::Shared;
use crate::time::MediaTime;

pub struct Host<P> {
    pub shared: Arc<Shared<P>>,
    pub reporter: Reporter,
    pub serial: Serial,
}

impl<P: Platform> DemuxHost for Host<P> {
    fn playhead(&self) -> MediaTime {
        self.shared.playhead()
    }

    fn speed(&self) -> f64 {
        self.shared.clock.read().speed()
    }

    fn traced(&self, name: &CStr, work: &mut dyn FnMut()) {
        self.shared.platform.traced(name, work);
    }

    fn notify(&self, event: DemuxEvent) {
        self.reporter.report(Report::Demux(self.serial, event));
    }

    fn note_new_cue(&self) {
        self.shared.render_waker.wake();
    }
}
