//! Which variant to download next. These are pure functions of the bit rates, the throughput and the buffer.

use zeroplay_core::time::Span;

use crate::throughput::Estimate;

/// Before anything is measured, most links can be trusted with this.
const FIRST_BIT_RATE: u64 = 2_000_000;
/// A variant is taken up if it needs at most the first share of the link, and left once it needs more than the second.
const SHARE_TO_RISE: f64 = 0.75;
const SHARE_TO_STAY: f64 = 0.9;
/// One download may use up this much of the buffer.
const SHARE_OF_BUFFER: f64 = 0.5;

#[derive(Clone, Copy, Debug)]
pub struct Situation {
    pub link: Estimate,
    /// Up to the start of the segment in question.
    pub buffered: Span,
    pub segment_duration: Span,
    pub speed: f64,
}

impl Situation {
    fn can_sustain(&self, bit_rate: u64, share: f64) -> bool {
        self.download_seconds(bit_rate) * self.speed <= share * self.segment_duration.seconds()
    }

    fn download_seconds(&self, bit_rate: u64) -> f64 {
        self.link.latency + bit_rate as f64 * self.segment_duration.seconds() / self.link.throughput
    }

    fn spare_seconds(&self) -> f64 {
        SHARE_OF_BUFFER * self.buffered.seconds() / self.speed
    }
}

/// The bit rates are in rising order, here and below.
pub fn first_choice(bit_rates: &[u64]) -> usize {
    bit_rates.iter().rposition(|&rate| rate <= FIRST_BIT_RATE).unwrap_or(0)
}

pub fn next_choice(bit_rates: &[u64], current: usize, now: Situation) -> usize {
    let sustained = |rate: &u64| now.can_sustain(*rate, SHARE_TO_RISE);
    if !now.can_sustain(bit_rates[current], SHARE_TO_STAY) {
        return bit_rates.iter().rposition(sustained).unwrap_or(0);
    }
    let is_safe = |rate: &u64| sustained(rate) && now.download_seconds(*rate) <= now.spare_seconds();
    bit_rates.iter().rposition(|rate| *rate > bit_rates[current] && is_safe(rate)).unwrap_or(current)
}

/// The variant to start again with, if the download under way would come too late and that one sooner.
pub fn replacement(bit_rates: &[u64], current: usize, bytes_left: u64, now: Situation) -> Option<usize> {
    let (seconds_left, lower) = (8.0 * bytes_left as f64 / now.link.throughput, next_choice(bit_rates, current, now));
    let is_sooner = now.download_seconds(bit_rates[lower]) < SHARE_TO_RISE * seconds_left;
    (lower < current && seconds_left > now.spare_seconds() && is_sooner).then_some(lower)
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::throughput::Throughput;

    const LADDER: [u64; 5] = [300_000, 700_000, 1_500_000, 3_000_000, 5_500_000];
    const TICK: f64 = 0.05;

    /// Plays 300 s with the player's read-ahead. Returns each segment's time of arrival and variant, and the seconds stalled.
    fn play(segment_seconds: f64, read_ahead: f64, link: impl Fn(f64) -> f64) -> (Vec<(f64, usize)>, f64) {
        let (mut meter, mut variant, mut bits_left) = (Throughput::default(), first_choice(&LADDER), None);
        let (mut buffered, mut stalled, mut arrivals) = (0.0, 0.0, Vec::new());
        for time in (0..6_000).map(|tick| f64::from(tick) * TICK) {
            let now = meter.estimate().map(|link| Situation {
                link,
                buffered: Span::from_seconds(buffered),
                segment_duration: Span::from_seconds(segment_seconds),
                speed: 1.0,
            });
            let choice = match bits_left {
                None => (buffered < read_ahead).then(|| now.map_or(variant, |now| next_choice(&LADDER, variant, now))),
                Some(bits) => now.and_then(|now| replacement(&LADDER, variant, (bits / 8.0) as u64, now)),
            };
            if let Some(choice) = choice {
                (variant, bits_left) = (choice, Some(LADDER[choice] as f64 * segment_seconds));
            }
            if let Some(bits) = &mut bits_left {
                meter.add((link(time) * TICK / 8.0) as usize, Duration::from_secs_f64(TICK));
                *bits -= link(time) * TICK;
            }
            if bits_left.take_if(|bits| *bits <= 0.0).is_some() {
                meter.end_download();
                buffered += segment_seconds;
                arrivals.push((time, variant));
            }
            stalled += if buffered < TICK && !arrivals.is_empty() { TICK } else { 0.0 };
            buffered = (buffered - TICK).max(0.0);
        }
        (arrivals, stalled)
    }

    fn variants_within(arrivals: &[(f64, usize)], times: std::ops::Range<f64>) -> Vec<usize> {
        let mut variants: Vec<_> = arrivals.iter().filter(|it| times.contains(&it.0)).map(|it| it.1).collect();
        variants.dedup();
        variants
    }

    #[test]
    fn a_fall_from_8_to_1_mbit_at_any_moment_costs_no_stall_and_the_quality_comes_back() {
        // The last has the buffer of a live stream.
        for (segment, read_ahead) in [(2.0, 30.0), (6.0, 15.0), (10.0, 30.0), (4.0, 8.0)] {
            for fall in (0..40).map(|step| 60.0 + 0.25 * f64::from(step)) {
                let (arrivals, stalled) =
                    play(segment, read_ahead, |time| if (fall..180.0).contains(&time) { 1e6 } else { 8e6 });
                let phases = [45.0..fall, 110.0..180.0, 260.0..300.0].map(|times| variants_within(&arrivals, times));
                assert_eq!((stalled, phases), (0.0, [vec![4], vec![1], vec![4]]), "{segment} s, at {fall} s");
            }
        }
    }

    #[test]
    fn a_link_that_wavers_around_a_bit_rate_does_not_make_the_quality_waver() {
        let (arrivals, stalled) = play(4.0, 30.0, |time| 4e6 * (1.0 + 0.1 * (time / 3.0).sin()));
        assert_eq!((stalled, variants_within(&arrivals, 40.0..300.0)), (0.0, vec![3]));
    }

    #[test]
    fn the_round_trip_neither_hides_a_fast_link_nor_is_forgotten() {
        let choice = |latency_ms| {
            let (mut meter, latency) = (Throughput::default(), Duration::from_millis(latency_ms));
            meter.begin_download(latency);
            meter.add(60_000, latency + Duration::from_millis(60));
            meter.end_download();
            let (buffered, segment_duration) = (Span::from_seconds(9.0), Span::from_seconds(1.0));
            next_choice(
                &LADDER,
                0,
                Situation { link: meter.estimate().unwrap(), buffered, segment_duration, speed: 1.0 },
            )
        };
        assert_eq!([0, 50, 300].map(choice), [4, 4, 1]);
    }

    #[test]
    fn twice_the_speed_needs_twice_the_link() {
        let at = |speed| Situation {
            link: Estimate { throughput: 8e6, latency: 0.0 },
            buffered: Span::from_seconds(30.0),
            segment_duration: Span::from_seconds(2.0),
            speed,
        };
        assert_eq!([1.0, 2.0].map(|speed| next_choice(&LADDER, 4, at(speed))), [4, 3]);
    }
}
