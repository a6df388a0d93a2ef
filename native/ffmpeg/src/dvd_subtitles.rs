//! Finds a DVD's subtitle tracks. No header lists them, and libavformat knows only those that it has met a packet of.

use std::collections::BTreeMap;

use zeroplay_core::{FileRange, Result};

use crate::AvContainer;

/// A DVD has one packet in each pack, right after the pack's header.
const PACK_BYTES: u64 = 2048;
const PACK_START: &[u8] = b"\0\0\x01\xba";
const PACKET_OFFSET: usize = 14;
const PRIVATE_STREAM_START: &[u8] = b"\0\0\x01\xbd";
/// A DVD's file begins with a pack for navigation, which other program streams do not have.
const NAVIGATION_START: &[u8] = b"\0\0\x01\xbf";
/// Each is two or three seconds of a film, and lines are spoken for about half of its time.
const SAMPLE_BYTES: u64 = 1024 * PACK_BYTES;
const SAMPLES: u64 = 10;
/// libavformat adds the track as soon as it reads the pack, but may hand over other packets first.
const PACKETS_TO_READ: usize = 64;

/// Has libavformat meet a packet of each track that it lacks, and leaves it at the file's start.
pub fn discover(container: &mut AvContainer, file: &FileRange) -> Result<()> {
    let is_known = |container: &AvContainer, id: u8| container.input().streams().any(|it| it.id() == i32::from(id));
    let mut unknown = first_packs(file)?;
    unknown.retain(|&id, _| !is_known(container, id));
    for (&id, &position) in &unknown {
        container.seek_to_byte(position)?;
        for _ in 0..PACKETS_TO_READ {
            if is_known(container, id) || !container.skip_packet() {
                break;
            }
        }
    }
    if unknown.is_empty() { Ok(()) } else { container.seek_to_byte(0) }
}

/// By a subtitle stream's number, the place of one of its packs.
fn first_packs(file: &FileRange) -> Result<BTreeMap<u8, u64>> {
    let mut found = BTreeMap::new();
    let first_pack = file.read_range(0, PACK_BYTES.min(file.length()))?;
    if !first_pack.windows(4).any(|code| code == NAVIGATION_START) {
        return Ok(found);
    }
    let step = (file.length() / SAMPLES).next_multiple_of(PACK_BYTES).max(SAMPLE_BYTES);
    for start in (0..SAMPLES).map(|count| count * step).take_while(|&start| start < file.length()) {
        let sample = file.read_range(start, SAMPLE_BYTES.min(file.length() - start))?;
        for (position, pack) in (start..).step_by(PACK_BYTES as usize).zip(sample.chunks(PACK_BYTES as usize)) {
            if let Some(id) = subtitle_stream_of(pack) {
                found.entry(id).or_insert(position);
            }
        }
    }
    Ok(found)
}

fn subtitle_stream_of(pack: &[u8]) -> Option<u8> {
    let packet = pack.get(PACKET_OFFSET..).filter(|_| pack.starts_with(PACK_START))?;
    // Two bytes of length and two of flags come first.
    let [_, _, _, _, header_length, rest @ ..] = packet.strip_prefix(PRIVATE_STREAM_START)? else {
        return None;
    };
    rest.get(usize::from(*header_length)).copied().filter(|id| (0x20..0x40).contains(id))
}
