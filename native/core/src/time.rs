//! Time as types: a signed [`Span`], a place in the media, and a moment on the monotonic clock.
//!
//! Files can claim any timestamp, so all arithmetic saturates.

use std::ops::{Add, Div, Mul, Neg, Sub};
use std::time::Duration;

/// Covers the rounding of times on their way through containers, decoders and callers.
pub(crate) const TIME_TOLERANCE: Span = Span::from_micros(100);

/// A step back by less than this is a misordered timestamp, and by more a discontinuity.
pub(crate) const BACKWARD_DISCONTINUITY: Span = Span::from_millis(1_000);
pub(crate) const FORWARD_DISCONTINUITY: Span = Span::from_millis(5_000);

/// A signed length of time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[doc(alias("duration"))]
pub struct Span(i64);

impl Span {
    pub const ZERO: Self = Self(0);

    pub const fn from_nanos(nanos: i64) -> Self {
        Self(nanos)
    }

    pub const fn from_micros(micros: i64) -> Self {
        Self(micros.saturating_mul(1_000))
    }

    pub const fn from_millis(millis: i64) -> Self {
        Self(millis.saturating_mul(1_000_000))
    }

    pub fn from_seconds(seconds: f64) -> Self {
        Self((seconds * 1e9).round() as i64)
    }

    pub const fn nanos(self) -> i64 {
        self.0
    }

    pub const fn micros(self) -> i64 {
        self.0.div_euclid(1_000)
    }

    pub const fn millis(self) -> i64 {
        self.0.div_euclid(1_000_000)
    }

    pub fn seconds(self) -> f64 {
        self.0 as f64 / 1e9
    }

    pub const fn abs(self) -> Self {
        Self(self.0.saturating_abs())
    }

    /// The span as a time to wait: a negative one is over already.
    pub fn to_timeout(self) -> Duration {
        Duration::from_nanos(self.0.max(0).unsigned_abs())
    }
}

impl Add for Span {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl Sub for Span {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }
}

impl Neg for Span {
    type Output = Self;
    fn neg(self) -> Self {
        Self(self.0.saturating_neg())
    }
}

impl Mul<f64> for Span {
    type Output = Self;
    fn mul(self, factor: f64) -> Self {
        Self((self.0 as f64 * factor).round() as i64)
    }
}

impl Div<f64> for Span {
    type Output = Self;
    fn div(self, divisor: f64) -> Self {
        Self((self.0 as f64 / divisor).round() as i64)
    }
}

impl Div for Span {
    type Output = f64;
    fn div(self, other: Self) -> f64 {
        self.0 as f64 / other.0 as f64
    }
}

macro_rules! point_in_time {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(Span);

        impl $name {
            pub const ZERO: Self = Self(Span::ZERO);

            pub const fn at(since_zero: Span) -> Self {
                Self(since_zero)
            }

            pub const fn since_zero(self) -> Span {
                self.0
            }
        }

        impl Add<Span> for $name {
            type Output = Self;
            fn add(self, span: Span) -> Self {
                Self(self.0 + span)
            }
        }

        impl Sub<Span> for $name {
            type Output = Self;
            fn sub(self, span: Span) -> Self {
                Self(self.0 - span)
            }
        }

        impl Sub for $name {
            type Output = Span;
            fn sub(self, earlier: Self) -> Span {
                self.0 - earlier.0
            }
        }
    };
}

point_in_time! {
    /// A place in the media. Zero is the start of the file's earliest track.
    MediaTime
}

point_in_time! {
    /// A reading of the system's monotonic clock, the time base of vsync.
    Moment
}

impl MediaTime {
    pub fn from_seconds(seconds: f64) -> Self {
        Self(Span::from_seconds(seconds))
    }

    pub fn seconds(self) -> f64 {
        self.0.seconds()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn absurd_timestamps_saturate() {
        let far = MediaTime::at(Span::from_micros(i64::MAX));
        let before_time = MediaTime::at(Span::from_micros(i64::MIN));
        assert_eq!(far + Span::from_millis(1), far);
        assert_eq!((before_time - far).abs(), Span::from_nanos(i64::MAX));
    }

    #[test]
    fn a_negative_span_is_no_wait() {
        assert_eq!(Span::from_millis(-5).to_timeout(), Duration::ZERO);
    }
}
