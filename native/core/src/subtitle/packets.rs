//! The packets of subtitles that come as whole pages: pictures, and closed captions.
//!
//! They stay coded until they are about to show, since a film's pictures would fill a gigabyte.

use std::collections::BTreeMap;
use std::ops::Bound::{Excluded, Included, Unbounded};
use std::sync::Arc;

use crate::time::{MediaTime, Span};

pub const PGS: &str = "hdmv_pgs_subtitle";
pub const VOBSUB: &str = "dvd_subtitle";
pub const DVB: &str = "dvb_subtitle";
pub const CEA_608: &str = "eia_608";

/// What a packet costs beside its data, so that a flood of small ones is bounded too.
const PACKET_OVERHEAD: usize = 96;
/// A page builds on those before it, but broadcasts repeat everything within this time.
const LONGEST_DEPENDENCY: Span = Span::from_millis(20_000);
/// The most packets that are decoded for one page.
const LONGEST_RUN: usize = 2_000;
/// A packet that comes again is among this many of its time.
const MAX_AT_ONE_TIME: usize = 64;

/// By time, and then in the order of their coming.
pub type PacketKey = (MediaTime, u64);

#[derive(Debug)]
pub struct PagePacket {
    pub time: MediaTime,
    pub duration: Option<Span>,
    pub data: Vec<u8>,
}

#[derive(Debug, Default)]
pub struct Packets {
    by_time: BTreeMap<PacketKey, Arc<PagePacket>>,
    added: u64,
    bytes: usize,
}

impl Packets {
    /// False if it is here already.
    pub fn add(&mut self, packet: PagePacket) -> bool {
        let of_its_time = self.by_time.range((packet.time, 0)..=(packet.time, u64::MAX));
        if of_its_time.take(MAX_AT_ONE_TIME).any(|(_, known)| known.data == packet.data) {
            return false;
        }
        self.bytes += packet.data.len() + PACKET_OVERHEAD;
        self.added += 1;
        self.by_time.insert((packet.time, self.added), Arc::new(packet));
        true
    }

    /// Drops the packets that lie furthest from `time`, until the rest fit in `most_bytes`.
    pub fn shrink_around(&mut self, time: MediaTime, most_bytes: usize) {
        while self.bytes > most_bytes {
            let ends = [self.by_time.first_key_value(), self.by_time.last_key_value()];
            let furthest = ends.into_iter().flatten().map(|(&key, _)| key).max_by_key(|key| (key.0 - time).abs());
            let Some(dropped) = furthest.and_then(|key| self.by_time.remove(&key)) else { return };
            self.bytes -= dropped.data.len() + PACKET_OVERHEAD;
        }
    }

    /// The packets to decode for the page at `time`, in order, and whether they follow on from `decoded`.
    pub fn run_to(
        &self,
        codec: &str,
        time: MediaTime,
        decoded: Option<PacketKey>,
    ) -> (Vec<(PacketKey, Arc<PagePacket>)>, bool) {
        let mut run: Vec<(PacketKey, Arc<PagePacket>)> = Vec::new();
        let mut follows_on = false;
        for (&key, packet) in self.by_time.range((Unbounded, Included((time, u64::MAX)))).rev().take(LONGEST_RUN) {
            follows_on = Some(key) == decoded;
            let is_too_old = run.first().is_some_and(|(_, newest)| newest.time - packet.time > LONGEST_DEPENDENCY);
            if follows_on || is_too_old {
                break;
            }
            run.push((key, Arc::clone(packet)));
            if stands_alone(codec, &packet.data) {
                break;
            }
        }
        run.reverse();
        (run, follows_on)
    }

    pub fn next_after(&self, time: MediaTime) -> Option<MediaTime> {
        self.by_time.range((Excluded((time, u64::MAX)), Unbounded)).next().map(|(_, packet)| packet.time)
    }
}

/// Whether a PGS packet begins a display set, with a presentation composition segment.
pub fn begins_display_set(data: &[u8]) -> bool {
    data.first() == Some(&0x16)
}

/// Whether decoding can begin with this packet.
fn stands_alone(codec: &str, data: &[u8]) -> bool {
    const COMPOSITION_STATE: usize = 10;
    const EPOCH_START_OR_ACQUISITION: u8 = 0xc0;
    match codec {
        PGS => {
            begins_display_set(data)
                && data.get(COMPOSITION_STATE).is_some_and(|state| state & EPOCH_START_OR_ACQUISITION != 0)
        }
        VOBSUB => true,
        _ => false,
    }
}
