//! The blocks of one subtitle track in Matroska.

use super::Bytes;
use super::matroska::{Element, TrackEntry, tick_nanos, variable_number};
use crate::limits::CUE_SAMPLE_BYTES;
use crate::time::Span;

pub const CLUSTER: u32 = 0x1f43_b675;
pub const TIMESTAMP: u32 = 0xe7;
const SIMPLE_BLOCK: u32 = 0xa3;
const BLOCK_GROUP: u32 = 0xa0;
const BLOCK: u32 = 0xa1;
const BLOCK_DURATION: u32 = 0x9b;

/// Its time is the container's own.
pub struct Block {
    pub time: Span,
    pub duration: Option<Span>,
    pub data: Vec<u8>,
}

pub struct BlockReader {
    pub track_number: u64,
    tick_nanos: f64,
    is_deflated: bool,
}

impl BlockReader {
    pub fn new(file: &dyn Bytes, track: &TrackEntry) -> Option<Self> {
        Some(Self {
            track_number: track.number()?,
            tick_nanos: tick_nanos(file) as f64,
            is_deflated: track.is_deflated(),
        })
    }

    /// `None` unless this child of a cluster is a block of the track.
    pub fn read(&self, element: Element, cluster_time: Span) -> Option<Block> {
        let block = match element.id {
            SIMPLE_BLOCK => element,
            BLOCK_GROUP => element.child(BLOCK)?,
            _ => return None,
        };
        let (_, width) = variable_number(&block.bytes(8)).filter(|&(number, _)| number == self.track_number)?;
        let bytes = block.bytes(CUE_SAMPLE_BYTES);
        let &[high, low, _flags, ref stored @ ..] = bytes.get(width..)? else { return None };
        let data = if self.is_deflated {
            miniz_oxide::inflate::decompress_to_vec_zlib_with_limit(stored, CUE_SAMPLE_BYTES as usize)
                .unwrap_or_else(|error| error.output)
        } else {
            stored.to_vec()
        };
        let ticks = (element.id == BLOCK_GROUP).then(|| element.child(BLOCK_DURATION)).flatten();
        Some(Block {
            time: cluster_time + self.span(i16::from_be_bytes([high, low]).into()),
            duration: ticks.map(|ticks| self.span(ticks.number() as f64)),
            data,
        })
    }

    pub fn span(&self, ticks: f64) -> Span {
        Span::from_nanos((ticks * self.tick_nanos) as i64)
    }
}
