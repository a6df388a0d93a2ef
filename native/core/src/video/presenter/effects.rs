//! The effects that the user wishes for, and those that the renderer grants.

use super::Presenter;
use crate::effects::{Capabilities, EffectError, Filter, Smooth, needs_vulkan};
use crate::platform::Platform;
use crate::report::Report;
use crate::video::frame_receiver::Showable;
use crate::{Error, ErrorKind, Result};

impl<P: Platform> Presenter<P> {
    pub fn set_smooth(&mut self, mode: Smooth) {
        self.wishes.0 = mode;
        self.grant_smooth(mode, None);
    }

    pub fn set_filter(&mut self, filter: Filter) {
        self.wishes.1 = filter;
        self.grant_filter();
    }

    pub fn capabilities(&mut self) -> Result<Capabilities> {
        let offer = self
            .has_output()
            .then(|| self.screen.effects().map_or_else(Capabilities::without_vulkan, |effects| effects.offer()));
        offer.ok_or_else(|| ErrorKind::InvalidCall.because("the player has no window"))
    }

    /// The best mode from `mode` down. Without a window, the wish waits.
    pub(super) fn grant_smooth(&mut self, mut mode: Smooth, mut reason: Option<Error>) {
        if !self.has_output() {
            return;
        }
        while let Err(error) = self.screen.effects().map_or(Err(needs_vulkan()), |effects| effects.set_smooth(mode))
            && mode != Smooth::Off
        {
            (mode, reason) = (mode.lesser(), reason.or(Some(error)));
        }
        self.smooth = mode;
        self.shared.counters.effects.lock().0 = mode;
        self.pacer = Default::default();
        if !mode.interpolates() {
            self.screen.set_phase(0.0);
        }
        reason.into_iter().for_each(|reason| self.reporter.report(Report::Smooth(mode, reason)));
    }

    pub(super) fn grant_filter(&mut self) {
        if !self.has_output() {
            return;
        }
        let filter = self.wishes.1.clone();
        let before = std::mem::replace(&mut self.shared.counters.effects.lock().1, filter.clone());
        let debands = filter == Filter::Deband && self.screen.has_stages();
        self.screen.change_look(|look| look.debands = debands);
        let kernel = if debands { Filter::Off } else { filter };
        match self.screen.set_filter(&kernel) {
            Err(error) if kernel != Filter::Off => self.lose_filter(error),
            _ => {}
        }
        if self.shared.counters.effects.lock().1 != before {
            self.screen.restage(|_| ());
        }
    }

    fn lose_filter(&mut self, reason: Error) {
        self.shared.counters.effects.lock().1 = Filter::Off;
        self.screen.change_look(|look| look.debands = false);
        self.reporter.report(Report::NoFilter(reason));
    }

    pub(super) fn step_down(&mut self, reason: Error) {
        self.grant_smooth(self.smooth.lesser(), Some(reason));
    }

    /// For a renderer that keeps failing: the next one gets less to do. False if no effect was in use.
    pub fn shed_effect(&mut self, reason: Error) -> bool {
        if self.smooth != Smooth::Off {
            self.smooth = self.smooth.lesser();
            (self.wishes.0, self.shared.counters.effects.lock().0) = (self.smooth, self.smooth);
            self.reporter.report(Report::Smooth(self.smooth, reason));
            return true;
        }
        let has_filter = self.shared.counters.effects.lock().1 != Filter::Off;
        if has_filter {
            self.wishes.1 = Filter::Off;
            self.lose_filter(reason);
        }
        has_filter
    }

    /// Shows the renderer what is coming, and hears what has gone wrong.
    pub(super) fn tend_effects(&mut self) {
        self.schedule.items().filter_map(Showable::frame_mut).for_each(|frame| self.screen.expect(frame));
        while let Some(setback) = self.screen.effects().and_then(|effects| effects.take_setback()) {
            match setback {
                EffectError::Smooth(error) => self.step_down(error),
                EffectError::Filter(error) => self.lose_filter(error),
            }
        }
    }
}
