//! Checks on what JavaScript passes. Numbers arrive as doubles, since N-API would wrap an integer.

use std::fs::File;
use std::os::fd::BorrowedFd;

use zeroplay_core::effects::{Filter, HdrMode, Smooth};
use zeroplay_core::geometry::{Fit, Size};
use zeroplay_core::platform::RenderPath;
use zeroplay_core::time::{MediaTime, Span};
use zeroplay_core::{DecoderChoice, ErrorKind, Start};

use crate::promise::{Thrown, Throws, thrown};

const MAX_SIDE: f64 = 16_384.0;
const MAX_SAFE_INTEGER: f64 = 9_007_199_254_740_991.0;

pub fn wrong(cause: String) -> Thrown {
    thrown(ErrorKind::InvalidCall.because(cause))
}

pub fn number(name: &str, value: f64, least: f64, most: f64) -> Throws<f64> {
    if (least..=most).contains(&value) {
        Ok(value)
    } else {
        Err(wrong(format!("{name} is {value}, not from {least} to {most}")))
    }
}

pub fn whole(name: &str, value: f64, most: f64) -> Throws<u64> {
    match number(name, value, 0.0, most)? {
        value if value.fract() == 0.0 => Ok(value as u64),
        _ => Err(wrong(format!("{name} is {value}, not a whole number"))),
    }
}

pub fn byte_count(name: &str, value: f64) -> Throws<u64> {
    whole(name, value, MAX_SAFE_INTEGER)
}

pub fn time(name: &str, seconds: f64) -> Throws<MediaTime> {
    number(name, seconds, 0.0, 1e9).map(MediaTime::from_seconds)
}

pub fn start(seconds: Option<f64>) -> Throws<Start> {
    seconds
        .filter(|&seconds| seconds != 0.0)
        .map_or(Ok(Start::Beginning), |seconds| time("start", seconds).map(Start::Time))
}

pub fn delay(seconds: f64) -> Throws<Span> {
    number("delay", seconds, -3_600.0, 3_600.0).map(Span::from_seconds)
}

pub fn size(width: f64, height: f64) -> Throws<Size> {
    Ok(Size::new(whole("width", width, MAX_SIDE)? as u32, whole("height", height, MAX_SIDE)? as u32))
}

pub fn surface_id(text: &str) -> Throws<u64> {
    text.parse().map_err(|_| wrong(format!("{text:?} is not a surface id")))
}

pub fn path(name: &str) -> Throws<RenderPath> {
    RenderPath::from_name(name).ok_or_else(|| wrong(format!("{name:?} is not vulkan, gl or direct")))
}

pub fn fit(name: &str) -> Throws<Fit> {
    [Fit::Contain, Fit::Cover]
        .into_iter()
        .find(|fit| fit.name() == name)
        .ok_or_else(|| wrong(format!("{name:?} is not contain or cover")))
}

pub fn smooth(name: &str) -> Throws<Smooth> {
    Smooth::from_name(name).ok_or_else(|| wrong(format!("{name:?} is not off, blend, motion or system")))
}

pub fn filter(name: &str) -> Throws<Filter> {
    Filter::from_name(name).ok_or_else(|| wrong(format!("{name:?} is not off, sharpen or deband")))
}

pub fn decoder(name: &str) -> Throws<DecoderChoice> {
    DecoderChoice::from_name(name).ok_or_else(|| wrong(format!("{name:?} is not auto, hardware, software or built-in")))
}

pub fn subtitle_scale(scale: f64) -> Throws<f64> {
    number("subtitleScale", scale, 0.2, 5.0)
}

/// A length on a surface, to the nearest pixel.
pub fn pixels(name: &str, length: f64) -> Throws<u32> {
    number(name, length, 0.0, MAX_SIDE).map(|length| length.round() as u32)
}

pub fn volume_boost(decibels: f64) -> Throws<f64> {
    number("the boost", decibels, 0.0, 18.0)
}

/// A count of things on or back.
pub fn steps(name: &str, value: f64) -> Throws<i32> {
    whole(name, value.abs(), 1e6).map(|count| if value < 0.0 { -(count as i32) } else { count as i32 })
}

pub fn hdr_mode(name: &str) -> Throws<HdrMode> {
    HdrMode::from_name(name).ok_or_else(|| wrong(format!("{name:?} is not auto or tone-map")))
}

/// Our own copy of the caller's descriptor.
pub fn file(fd: f64) -> Throws<File> {
    let fd = whole("fd", fd, i32::MAX.into())? as i32;
    // SAFETY: the number is not -1, and is used for one `dup`, which fails if it is not open.
    let copy = unsafe { BorrowedFd::borrow_raw(fd) }.try_clone_to_owned();
    copy.map(File::from).map_err(|error| wrong(format!("fd {fd} cannot be used: {error}")))
}
