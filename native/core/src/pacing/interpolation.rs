//! Pacing for smooth motion, where every refresh has a picture of its own.

use super::Refresh;
use super::overload::Overload;
use crate::effects::Smooth;
use crate::time::{MediaTime, Moment, Span};

/// Containers round times to a millisecond, so a refresh this close to a frame is that frame's.
pub const ON_FRAME: Span = Span::from_micros(1_100);
/// Frames further apart are slides, or have lost their neighbours. Nothing moves between them.
const WIDEST_GAP: Span = Span::from_millis(250);
/// In refreshes: frames that are closer than this leave no room for a picture between them.
const NARROWEST_GAP: f64 = 1.1;
/// In refreshes: how far the pictures may stray from the clock, and how far a frame may draw them to itself.
const MAX_DRIFT: f64 = 0.6;
const SNAP_DISTANCE: f64 = 0.1;
/// In refreshes: beyond this the clock has not drifted, but jumped or stopped.
const JUMP: f64 = 0.95;
/// One stall, such as a shader's compiling, counts as no more missed refreshes than this.
const MAX_OVERLOAD_STEP: f64 = 4.0;
const OVERLOAD_LIMIT: f64 = 24.0;

/// The times of the frame on screen and of the next, and the media time that a refresh lasts.
#[derive(Clone, Copy)]
pub struct Gap {
    pub from: MediaTime,
    pub to: MediaTime,
    pub step: Span,
}

impl Gap {
    pub fn has_room(self) -> bool {
        (self.step * NARROWEST_GAP..=WIDEST_GAP).contains(&(self.to - self.from))
    }

    /// How much of the next frame is in the picture for `time`, from 0 to 1.
    pub fn phase(self, mode: Smooth, time: MediaTime) -> f32 {
        let (since, length) = (time - self.from, self.to - self.from);
        let phase = match mode {
            _ if since < ON_FRAME || !self.has_room() => 0.0,
            // A frame's turn is centred on its time, and so is a refresh's.
            Smooth::Blend if (since - length / 2.0).abs() + ON_FRAME < self.step / 2.0 => {
                (since - length / 2.0) / self.step + 0.5
            }
            Smooth::Blend => (since / length).round(),
            _ => since / length,
        };
        phase.clamp(0.0, 1.0) as f32
    }
}

/// Moves the pictures' time on in even steps, whatever the clock's jitter, and through the frames' own
/// times where the rates allow. It also notices when refreshes are being missed.
#[derive(Default)]
pub struct InterpolationPacer {
    last: Option<(Moment, MediaTime)>,
    overload: Overload,
}

impl InterpolationPacer {
    /// The media time to show at `refresh`, which the clock puts at `by_clock`.
    pub fn advance(&mut self, refresh: Refresh, by_clock: MediaTime, Gap { from, to, step }: Gap) -> MediaTime {
        let stepped = self.last.map(|(then, time)| {
            let refreshes = ((refresh.at - then) / refresh.period).round();
            if refreshes > 1.0 {
                self.overload.note_misses((refreshes - 1.0).min(MAX_OVERLOAD_STEP));
            } else {
                self.overload.note_success();
            }
            time + step * refreshes
        });
        // A slip is a whole refresh, which keeps the pictures on the frames' times, unless that could skip a frame.
        let slip = step.min(to - from - step);
        let time = stepped.and_then(|time| match (by_clock - time) / step {
            behind if behind.abs() <= MAX_DRIFT => Some(time),
            behind if behind.abs() <= JUMP => Some(time + slip * behind.signum()),
            _ => None,
        });
        let time = time.unwrap_or_else(|| from + step * ((by_clock - from) / step).round());
        let time = if (time - to).abs() <= step * SNAP_DISTANCE { to } else { time };
        self.last.insert((refresh.at, self.last.map_or(time, |(_, last)| time.max(last)))).1
    }

    /// The next picture does not follow from the last.
    pub fn interrupt(&mut self) {
        self.last = None;
    }

    /// There is no next frame to glide to. The wait for it is not the GPU's fault, but the time up to `now` is.
    pub fn note_underrun(&mut self, now: Refresh) {
        let overrun = self.last.take().map_or(0.0, |(due, _)| (now.at - due) / now.period);
        self.overload.note_misses(overrun.ceil().clamp(0.0, MAX_OVERLOAD_STEP));
    }

    /// Whether too many refreshes have been missed. The count then begins again.
    pub fn take_overload(&mut self) -> bool {
        self.overload.take_at(OVERLOAD_LIMIT)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The frame and phase at each of these refreshes, with a clock that starts off the beat and jitters.
    fn run(
        pacer: &mut InterpolationPacer,
        mode: Smooth,
        fps: f64,
        hertz: f64,
        refreshes: impl Iterator<Item = u32>,
    ) -> Vec<f64> {
        let (period, frame_time) =
            (Span::from_seconds(1.0 / hertz), |frame: u32| MediaTime::from_seconds(f64::from(frame) / fps));
        let gap = |frame| Gap { from: frame_time(frame), to: frame_time(frame + 1), step: period };
        let mut frame = 0;
        let place = |refresh: u32| {
            let (at, offset) = (period * refresh.into(), period * if refresh.is_multiple_of(2) { 0.42 } else { 0.55 });
            let time = pacer.advance(Refresh { at: Moment::at(at), period }, MediaTime::at(at + offset), gap(frame));
            assert!((time - MediaTime::at(at + offset)).abs() <= period * (MAX_DRIFT + SNAP_DISTANCE));
            while frame_time(frame + 1) <= time + ON_FRAME {
                frame += 1;
            }
            ((f64::from(frame) + f64::from(gap(frame).phase(mode, time))) * 100.0).round() / 100.0
        };
        refreshes.map(place).collect()
    }

    #[test]
    fn motion_is_even_and_passes_through_the_frames() {
        let motion = |fps, hertz| run(&mut InterpolationPacer::default(), Smooth::Motion, fps, hertz, 0..6);
        assert_eq!(motion(24.0, 60.0), [0.0, 0.4, 0.8, 1.2, 1.6, 2.0]);
        assert_eq!(motion(30.0, 120.0), [0.0, 0.25, 0.5, 0.75, 1.0, 1.25]);
    }

    #[test]
    fn blending_mixes_only_the_refresh_that_two_frames_share() {
        let blend = |fps, hertz| run(&mut InterpolationPacer::default(), Smooth::Blend, fps, hertz, 0..6);
        assert_eq!(blend(24.0, 60.0), [0.0, 0.25, 1.0, 1.0, 1.75, 2.0]);
        assert_eq!(blend(30.0, 60.0), [0.0, 0.5, 1.0, 1.5, 2.0, 2.5]);
        assert_eq!(blend(24.0, 120.0), [0.0, 0.0, 0.0, 1.0, 1.0, 1.0]);
    }

    #[test]
    fn a_rate_that_is_nearly_a_half_still_shows_every_frame_as_it_is() {
        let places = run(&mut InterpolationPacer::default(), Smooth::Motion, 29.97, 60.0, 0..6_000);
        let whole = places.iter().filter(|place| place.fract() == 0.0).count();
        assert!(places.is_sorted() && whole >= 2_990, "{whole}");
    }

    #[test]
    fn only_lasting_misses_are_an_overload() {
        let is_overload = |meets: fn(&u32) -> bool| {
            let mut pacer = InterpolationPacer::default();
            run(&mut pacer, Smooth::Motion, 24.0, 60.0, (0..200).filter(meets));
            pacer.take_overload()
        };
        assert!(!is_overload(|refresh| !(100..195).contains(refresh)));
        assert!(!is_overload(|refresh| refresh % 8 != 0));
        assert!(is_overload(|refresh| refresh % 2 != 0));
    }
}
