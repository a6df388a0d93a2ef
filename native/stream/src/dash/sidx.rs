//! The index of an MP4 file's fragments: the `sidx` box of ISO/IEC 14496-12.

use std::ops::Range;

use zeroplay_core::{ErrorKind, Result};

use super::timeline::SegmentTimeline;
use crate::manifest::malformed;

pub struct FragmentIndex {
    pub timescale: u64,
    pub timeline: SegmentTimeline,
    pub ranges: Vec<Range<u64>>,
}

impl FragmentIndex {
    /// `bytes` begin at `position` in the file, with the box or with those before it.
    pub fn parse(mut bytes: &[u8], mut position: u64) -> Result<Self> {
        while let Some(size) = number(&mut { bytes }, 4).filter(|&size| size >= 8) {
            let Some(whole) = bytes.split_off(..size as usize) else { break };
            position = position.saturating_add(size);
            if &whole[4..8] == b"sidx" {
                return Self::of_box(&whole[8..], position)
                    .ok_or_else(|| malformed("its index of segments cannot be read"));
            }
        }
        Err(ErrorKind::Unsupported.because("this DASH stream's index is not that of an MP4 file"))
    }

    /// `None` too for an index of further indices.
    fn of_box(mut body: &[u8], box_end: u64) -> Option<Self> {
        let width = if number(&mut body, 4)? >> 24 == 0 { 4 } else { 8 };
        let (_track, timescale) = (number(&mut body, 4)?, number(&mut body, 4)?.max(1));
        let (mut start, mut position) =
            (Some(number(&mut body, width)?), box_end.checked_add(number(&mut body, width)?)?);
        let mut index = Self { timescale, timeline: SegmentTimeline::default(), ranges: Vec::new() };
        for _ in 0..number(&mut body, 4)? & 0xffff {
            let (size, duration, _access_point) = (number(&mut body, 4)?, number(&mut body, 4)?, number(&mut body, 4)?);
            let end = position.checked_add(size).filter(|_| (1..1 << 31).contains(&size))?;
            index.timeline.push(start.take(), duration, Some(1));
            index.ranges.push(position..end);
            position = end;
        }
        Some(index)
    }
}

fn number(bytes: &mut &[u8], size: usize) -> Option<u64> {
    Some(bytes.split_off(..size)?.iter().fold(0, |number, &byte| number << 8 | u64::from(byte)))
}
