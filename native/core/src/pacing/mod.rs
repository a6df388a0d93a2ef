//! Frame pacing as pure logic: nothing here reads a clock, sleeps or touches a buffer.
//!
//! [`lateness`] decides whether a decoded picture is worth sending on, and [`Schedule`] at which
//! refresh it shows. With smooth motion, [`interpolation`] takes over from the schedule.

#[cfg(test)]
mod cadence_tests;
pub mod interpolation;
pub mod lateness;
pub mod overload;
mod rate;
mod refresh;
mod schedule;
mod snap;

pub use rate::ClipRate;
pub use refresh::Refresh;
pub use schedule::Schedule;
