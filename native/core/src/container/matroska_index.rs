//! Finds the subtitles that are showing at a time by Matroska's index, which lists each with its length.

use std::ops::RangeInclusive;

use super::Bytes;
use super::matroska::{Element, TrackEntry};
use super::matroska_blocks::{Block, BlockReader, CLUSTER, TIMESTAMP};
use crate::limits;
use crate::time::Span;

const SEEK_HEAD: u32 = 0x114d_9b74;
const SEEK_ID: u32 = 0x53ab;
const SEEK_POSITION: u32 = 0x53ac;
const CUES: u32 = 0x1c53_bb6b;
const CUE_TIME: u32 = 0xb3;
const CUE_TRACK_POSITIONS: u32 = 0xb7;
const CUE_TRACK: u32 = 0xf7;
const CUE_CLUSTER_POSITION: u32 = 0xf1;
const CUE_RELATIVE_POSITION: u32 = 0xf0;
const CUE_DURATION: u32 = 0xb2;

const MAX_INDEX_BYTES: u64 = 32 << 20;
/// A picture has no length, and may build on the one before.
const OPEN_ENDED_BLOCKS: usize = 3;
/// FFmpeg lists only the first of the events that begin together, so a script's recent ones are read whatever their length.
const RECENT_EVENTS: Span = Span::from_millis(10_000);
/// Over a network each of those may cost a request, and a sign that moves has one for every frame.
const REMOTE_RECENT_EVENTS: usize = 6;

struct Entry {
    time: Span,
    duration: Option<Span>,
    /// The cluster's place in the file, and the block's place in its body.
    cluster: u64,
    offset: u64,
}

pub struct SubtitleIndex {
    reader: BlockReader,
    is_script: bool,
    /// In order of their times.
    entries: Vec<Entry>,
}

impl SubtitleIndex {
    /// `None` if the file's index does not list this track.
    pub fn read(file: &dyn Bytes, track: u32) -> Option<Self> {
        let (segment, entry) = (Element::segment(file)?, TrackEntry::all(file).nth(track as usize)?);
        let (reader, is_script) = (BlockReader::new(file, &entry)?, entry.describe(track).codec == "ass");
        let index = find_index(file, segment)?.bytes(MAX_INDEX_BYTES);
        let mut entries = Vec::new();
        for point in Element::sequence(&index, 0) {
            let Some(time) = point.child(CUE_TIME) else { continue };
            for place in point.children().filter(|child| child.id == CUE_TRACK_POSITIONS) {
                let number = |id| place.child(id).map(Element::number);
                if number(CUE_TRACK) == Some(reader.track_number) {
                    entries.push(Entry {
                        time: reader.span(time.number() as f64),
                        duration: number(CUE_DURATION).filter(|&it| it > 0).map(|ticks| reader.span(ticks as f64)),
                        cluster: segment.start.checked_add(number(CUE_CLUSTER_POSITION)?)?,
                        offset: number(CUE_RELATIVE_POSITION)?,
                    });
                }
            }
        }
        entries.sort_by_key(|entry| entry.time);
        (!entries.is_empty()).then_some(Self { reader, is_script, entries })
    }

    /// The blocks that may show at these times, which are the container's own.
    pub fn blocks_within(&self, file: &dyn Bytes, times: RangeInclusive<Span>, is_remote: bool) -> Vec<Block> {
        let begun_by = |time: Span| self.entries.partition_point(|entry| entry.time <= time);
        let (time, begun) = (*times.start(), begun_by(*times.start()));
        let is_among_last = |count: usize, place: usize| place + count >= begun;
        let is_recent = |place, entry: &Entry| {
            time - entry.time < RECENT_EVENTS && (!is_remote || is_among_last(REMOTE_RECENT_EVENTS, place))
        };
        let may_show = |&(place, entry): &(usize, &Entry)| match entry.duration {
            Some(duration) => entry.time + duration > time || (self.is_script && is_recent(place, entry)),
            None => is_among_last(OPEN_ENDED_BLOCKS, place),
        };
        let entries = self.entries[..begun_by(*times.end())].iter().enumerate().filter(may_show);
        let (mut blocks, mut bytes, mut read_up_to) = (Vec::new(), 0, 0);
        let mut last_cluster = None;
        for (_, entry) in entries.take(limits::EVENTS_AT_ONCE) {
            // Going back to a cluster's head would cost a request.
            if last_cluster.is_none_or(|(place, _)| place != entry.cluster) {
                last_cluster = self.read_cluster(file, entry.cluster).map(|cluster| (entry.cluster, cluster));
            }
            let Some((_, (body, cluster_time))) = last_cluster else { continue };
            let Some(start) = body.checked_add(entry.offset).filter(|&start| start >= read_up_to) else { continue };
            // The blocks that the index leaves out follow the one that it lists.
            for element in Element::sequence(file, start) {
                let Some(block) = self.reader.read(element, cluster_time) else { break };
                (bytes, read_up_to) = (bytes + block.data.len(), element.end.unwrap_or(u64::MAX));
                if blocks.len() == limits::EVENTS_AT_ONCE || bytes > limits::KEPT_PAGE_BYTES {
                    return blocks;
                }
                blocks.push(block);
            }
        }
        blocks
    }

    /// Where its body begins, and its time.
    fn read_cluster(&self, file: &dyn Bytes, place: u64) -> Option<(u64, Span)> {
        let cluster = Element::at(file, place).filter(|element| element.id == CLUSTER)?;
        Some((cluster.start, self.reader.span(cluster.child(TIMESTAMP)?.number() as f64)))
    }
}

/// It lies before the clusters, or a list there says where it is.
fn find_index<'a>(file: &'a dyn Bytes, segment: Element<'a>) -> Option<Element<'a>> {
    let follow = |head: Element<'a>| {
        let seek = head.children().find(|seek| seek.child(SEEK_ID).is_some_and(|id| id.number() == u64::from(CUES)))?;
        Element::at(file, segment.start.checked_add(seek.child(SEEK_POSITION)?.number())?)
    };
    let headers = segment.children().take_while(|child| child.id != CLUSTER);
    headers.filter_map(|it| if it.id == SEEK_HEAD { follow(it) } else { Some(it) }).find(|element| element.id == CUES)
}
