//! Applies the policy in [`crate::abr`] to the reader of the variants.

use std::time::Duration;

use zeroplay_core::backend::Demand;
use zeroplay_core::time::Span;

use crate::abr::{self, Situation};
use crate::download::Download;
use crate::manifest::{Rendition, Variant};
use crate::throughput::Estimate;

/// A download is not given up before the throughput has had a sample of it.
const SHORTEST_ABANDONED: Duration = Duration::from_millis(600);

pub struct Adaptation {
    variants: Vec<Variant>,
    /// Those that have not failed, by index.
    usable: Vec<usize>,
    current: usize,
}

impl Adaptation {
    pub fn new(variants: Vec<Variant>) -> Self {
        let mut adaptation = Self { usable: (0..variants.len()).collect(), variants, current: 0 };
        adaptation.current = abr::first_choice(&adaptation.bit_rates());
        adaptation
    }

    pub fn bit_rate_of(&self, rendition: Rendition) -> Option<u64> {
        let variant = self.variants.iter().find(|variant| variant.rendition == rendition);
        variant.map(|variant| variant.quality.bit_rate).filter(|&rate| rate > 0)
    }

    /// `now` is `None` until something has been measured. Without pictures, the least download will do.
    pub fn choose(&mut self, demand: Demand, now: Option<Situation>, shows_video: bool) -> Rendition {
        let place = self.place();
        self.current = match (demand.quality, now) {
            (Some(fixed), _) => fixed.min(self.variants.len() - 1),
            _ if !shows_video => self.usable[0],
            (None, Some(now)) => self.usable[abr::next_choice(&self.bit_rates(), place, now)],
            (None, None) => self.usable[place],
        };
        self.variants[self.current].rendition
    }

    /// Whether to give a download up for that of a lower variant.
    pub fn should_replace(&self, download: &Download, now: Situation) -> bool {
        let status = download.status();
        let bit_rates = self.bit_rates();
        let expected = (bit_rates[self.place()] as f64 * now.segment_duration.seconds() / 8.0) as u64;
        let bytes_left = status.bytes_left.unwrap_or(expected.saturating_sub(status.received as u64));
        let is_under_way =
            status.received > 0 && status.outcome.is_none() && download.began.elapsed() >= SHORTEST_ABANDONED;
        is_under_way && abr::replacement(&bit_rates, self.place(), bytes_left, now).is_some()
    }

    /// Uses the current variant no more. False if it is the last.
    pub fn exclude_current(&mut self) -> bool {
        let has_others = self.usable.len() > 1;
        if has_others {
            self.usable.remove(self.place());
        }
        has_others
    }

    fn bit_rates(&self) -> Vec<u64> {
        self.usable.iter().map(|&index| self.variants[index].quality.bit_rate).collect()
    }

    /// That of the current variant among the usable ones, or of the next below it.
    fn place(&self) -> usize {
        self.usable.iter().rposition(|&index| index <= self.current).unwrap_or(0)
    }
}

pub fn situation(link: Option<Estimate>, demand: Demand, undelivered: Option<(Span, Span)>) -> Option<Situation> {
    // After a seek nothing is buffered, so no length of segment would allow a rise.
    let (in_hand, segment_duration) = undelivered.unwrap_or((Span::ZERO, Span::from_millis(4_000)));
    Some(Situation { link: link?, buffered: demand.buffered + in_hand, segment_duration, speed: demand.speed })
}
