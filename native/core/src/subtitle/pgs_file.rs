//! Blu-ray picture subtitles in a `.sup` file, as packets for a decoder.

use crate::limits::{self, too_many_subtitles};
use crate::time::MediaTime;
use crate::{ErrorKind, Result};

const TICKS_PER_SECOND: f64 = 90_000.0;
/// `PG`, and the times to present and to decode at.
const FILE_HEADER: usize = 10;
/// The kind and the length.
const SEGMENT_HEADER: usize = 3;

const PALETTE: u8 = 0x14;
const OBJECT: u8 = 0x15;
const COMPOSITION: u8 = 0x16;
const WINDOW: u8 = 0x17;
const END: u8 = 0x80;

pub(super) fn is_one(start: &[u8]) -> bool {
    start.starts_with(b"PG") && matches!(start.get(FILE_HEADER), Some(&(PALETTE | OBJECT | COMPOSITION | WINDOW | END)))
}

/// One packet for each display set, as Matroska stores it, in order of time. A damaged set is left out.
pub(super) fn packets(bytes: &[u8]) -> Result<Vec<(MediaTime, Vec<u8>)>> {
    let mut packets = Vec::new();
    let mut display_set = None;
    let mut rest = bytes;
    while !rest.is_empty() {
        let Some((time, segment)) = segment(rest) else {
            display_set = None;
            rest = &rest[1..];
            continue;
        };
        rest = &rest[FILE_HEADER + segment.len()..];
        if segment[0] == COMPOSITION {
            display_set = Some((time, Vec::new()));
        }
        if let Some((_, data)) = &mut display_set {
            data.extend_from_slice(segment);
        }
        if segment[0] == END {
            packets.extend(display_set.take());
        }
        if packets.len() > limits::CUES {
            return Err(too_many_subtitles(limits::CUES, "cues"));
        }
    }
    if packets.is_empty() {
        return Err(ErrorKind::Unreadable.because("this PGS file has no whole subtitle"));
    }
    packets.sort_by_key(|(time, _)| *time);
    Ok(packets)
}

/// The whole segment that `bytes` starts with, from its kind on.
fn segment(bytes: &[u8]) -> Option<(MediaTime, &[u8])> {
    if !is_one(bytes) {
        return None;
    }
    let ticks = u32::from_be_bytes(*bytes[2..].first_chunk()?);
    let length = u16::from_be_bytes(*bytes[FILE_HEADER + 1..].first_chunk()?);
    let segment = bytes[FILE_HEADER..].get(..SEGMENT_HEADER + usize::from(length))?;
    Some((MediaTime::from_seconds(f64::from(ticks) / TICKS_PER_SECOND), segment))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn display_set(seconds: u32, object: &[u8]) -> Vec<u8> {
        let stored = |ticks: u32, kind: u8, data: &[u8]| {
            [b"PG", &ticks.to_be_bytes()[..], &[0; 4], &[kind, 0, data.len() as u8], data].concat()
        };
        [stored(seconds * 90_000, COMPOSITION, &[7]), stored(5, OBJECT, object), stored(9, END, &[])].concat()
    }

    #[test]
    fn each_whole_display_set_is_a_packet_at_its_compositions_time() {
        let mut damaged = display_set(2, b"lost");
        damaged[14] = b'X';
        let file = [display_set(1, b"PG"), damaged, display_set(3, b""), display_set(4, b"cut")].concat();
        assert!(is_one(&file) && !is_one(b"PG rated film") && !is_one(b"PG"));
        let first = vec![COMPOSITION, 0, 1, 7, OBJECT, 0, 2, b'P', b'G', END, 0, 0];
        let second = vec![COMPOSITION, 0, 1, 7, OBJECT, 0, 0, END, 0, 0];
        let expected = [(MediaTime::from_seconds(1.0), first), (MediaTime::from_seconds(3.0), second)];
        assert_eq!(packets(&file[..file.len() - 1]).unwrap(), expected);
    }

    #[test]
    fn a_file_cut_inside_its_first_set_is_refused() {
        let file = display_set(1, b"picture");
        assert!((0..file.len()).all(|length| packets(&file[..length]).is_err()));
    }
}
