//! One track's packets: those that are yet to be read, and behind them the back buffer.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::backend::CodecParameters;
use crate::media::Packet;
use crate::time::{MediaTime, Span};

/// What a packet costs beside its data, so that a flood of empty ones is bounded too.
const PACKET_OVERHEAD: usize = 160;

#[derive(Default)]
pub struct QueuedPacket {
    pub packet: Packet,
    /// The PTS, or an estimate where there is none.
    pub time: MediaTime,
    pub duration: Option<Span>,
    pub is_damaged: bool,
    /// On a track's first packet after the file has looped, the time at which the new pass begins.
    pub loop_start: Option<MediaTime>,
    /// These two are the demuxer's.
    pub codec: Option<Arc<CodecParameters>>,
    pub text_shift: Span,
}

impl QueuedPacket {
    fn bytes(&self) -> usize {
        self.packet.data.len() + PACKET_OVERHEAD
    }
}

/// An index counts from the first packet ever pushed, so that it outlasts the eviction of earlier ones.
#[derive(Default)]
pub struct TrackQueue {
    packets: VecDeque<Arc<QueuedPacket>>,
    /// The index of the oldest packet that is still here.
    first: u64,
    /// The index of the next packet to be read.
    cursor: u64,
    back_bytes: usize,
    forward_bytes: usize,
    /// The highest time pushed.
    newest: Option<MediaTime>,
}

impl TrackQueue {
    pub fn push(&mut self, packet: QueuedPacket) {
        self.forward_bytes += packet.bytes();
        self.newest = self.newest.max(Some(packet.time));
        self.packets.push_back(Arc::new(packet));
    }

    pub fn get(&self, index: u64) -> Option<&Arc<QueuedPacket>> {
        self.packets.get(usize::try_from(index.checked_sub(self.first)?).ok()?)
    }

    /// The packets that are here, each with its index.
    pub fn iter(&self) -> impl Iterator<Item = (u64, &QueuedPacket)> {
        (self.first..).zip(self.packets.iter().map(Arc::as_ref))
    }

    pub fn first(&self) -> u64 {
        self.first
    }

    pub fn cursor(&self) -> u64 {
        self.cursor
    }

    /// The index that the next packet pushed will have.
    pub fn end(&self) -> u64 {
        self.first + self.packets.len() as u64
    }

    pub fn move_cursor(&mut self, to: u64) {
        let to = to.clamp(self.first, self.end());
        let passed = self.cursor.min(to)..self.cursor.max(to);
        let bytes: usize = passed.filter_map(|index| self.get(index)).map(|packet| packet.bytes()).sum();
        if to > self.cursor {
            (self.back_bytes, self.forward_bytes) = (self.back_bytes + bytes, self.forward_bytes - bytes);
        } else {
            (self.back_bytes, self.forward_bytes) = (self.back_bytes - bytes, self.forward_bytes + bytes);
        }
        self.cursor = to;
    }

    /// Moves the cursor to the last packet that has a PTS of its own up to `time`, or else to the oldest.
    pub fn seek(&mut self, time: MediaTime) {
        let earlier = self.iter().take_while(|(_, queued)| queued.time <= time);
        let timed = earlier.filter_map(|(index, queued)| Some((index, queued.packet.pts?)));
        // Of equal times the first wins, since a track whose timestamps stand still begins there.
        let latest = timed.min_by_key(|&(_, pts)| std::cmp::Reverse(pts));
        self.move_cursor(latest.map_or(self.first, |(index, _)| index));
    }

    /// Moves the cursor past packets that no one has read and that are older than `time`.
    pub fn skip_older_than(&mut self, time: MediaTime) {
        // A packet's own time does not tell how long it lasts, but the next one's does.
        while self.get(self.cursor + 1).is_some_and(|next| next.time < time) {
            self.move_cursor(self.cursor + 1);
        }
    }

    pub fn oldest_time(&self) -> Option<MediaTime> {
        self.packets.front().map(|queued| queued.time)
    }

    pub fn newest_time(&self) -> Option<MediaTime> {
        self.newest
    }

    pub fn last_pushed_time(&self) -> Option<MediaTime> {
        self.packets.back().map(|queued| queued.time)
    }

    /// How much is yet to be read. It goes by the last packet, so that one wild timestamp does not fill the queue.
    pub fn forward_span(&self) -> Span {
        let times = self.get(self.cursor).map(|next| next.time).zip(self.last_pushed_time());
        times.map_or(Span::ZERO, |(next, last)| last - next)
    }

    pub fn forward_bytes(&self) -> usize {
        self.forward_bytes
    }

    pub fn back_bytes(&self) -> usize {
        self.back_bytes
    }

    /// Drops the oldest packet of the back buffer.
    pub fn evict(&mut self) {
        if self.first < self.cursor
            && let Some(oldest) = self.packets.pop_front()
        {
            self.first += 1;
            self.back_bytes -= oldest.bytes();
        }
    }
}
