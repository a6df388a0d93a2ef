//! Timed text and WebVTT inside MP4, by way of the sample tables.

use std::iter::repeat_n;

use super::TrackDecoder;
use super::sink::{Sink, damaged};
use crate::container::mp4::Trak;
use crate::limits::{CUE_SAMPLE_BYTES, CUES, too_many_subtitles};
use crate::time::MediaTime;
use crate::{FileRange, Result};

/// The gap after a cue is a sample too.
const MAX_SAMPLES: usize = 2 * CUES;
/// No table has more than 12 bytes for a sample.
const TABLE_BYTES: u64 = 12 * (MAX_SAMPLES as u64 + 2);

pub(super) fn scan(file: &FileRange, index: u32, sink: &mut Sink) -> Result<()> {
    let trak = Trak::all(file).nth(index as usize).ok_or_else(damaged)?;
    let (timescale, _) = trak.timing().ok_or_else(damaged)?;
    let mut decoder = TrackDecoder::new(trak.text_codec().unwrap_or("mov_text"), &[], sink.into.clone());
    let (tables, time) = (Tables::of(&trak), |ticks: f64| MediaTime::from_seconds(ticks / f64::from(timescale.max(1))));
    let (mut ticks, mut bytes_left) = (0.0, file.length());
    for (number, ((offset, size), duration)) in tables.samples().zip(tables.durations()).enumerate() {
        if number == MAX_SAMPLES {
            return Err(too_many_subtitles(CUES, "cues"));
        }
        // Tables can claim the same few bytes without end.
        bytes_left = bytes_left.checked_sub(size.max(1)).ok_or_else(damaged)?;
        let start = time(ticks);
        ticks += f64::from(duration);
        let data = file.read_range(offset, size.min(CUE_SAMPLE_BYTES))?;
        sink.take(&mut decoder, &data, start, Some(time(ticks) - start))?;
    }
    Ok(())
}

/// Each table's words, after its version and its count.
struct Tables {
    times: Vec<u32>,
    runs: Vec<u32>,
    sizes: Vec<u32>,
    short_offsets: Vec<u32>,
    long_offsets: Vec<u32>,
    /// That of every sample, or 0 if they are listed.
    common_size: u32,
}

impl Tables {
    fn of(trak: &Trak) -> Self {
        let words = |name, header: usize| -> Vec<u32> {
            let bytes = trak.table(name).map(|table| table.bytes(TABLE_BYTES)).unwrap_or_default();
            bytes.as_chunks().0.iter().skip(header).map(|&word| u32::from_be_bytes(word)).collect()
        };
        let [times, runs, short_offsets, long_offsets] =
            [b"stts", b"stsc", b"stco", b"co64"].map(|name| words(name, 2));
        let common_size = words(b"stsz", 1).first().copied().unwrap_or(0);
        Self { times, runs, sizes: words(b"stsz", 3), short_offsets, long_offsets, common_size }
    }

    fn durations(&self) -> impl Iterator<Item = u32> {
        self.times.as_chunks().0.iter().flat_map(|&[count, duration]| repeat_n(duration, count as usize))
    }

    /// Each sample's offset and size.
    fn samples(&self) -> impl Iterator<Item = (u64, u64)> {
        let long = self.long_offsets.as_chunks().0.iter().map(|&[high, low]| u64::from(high) << 32 | u64::from(low));
        let chunks = (1..).zip(self.short_offsets.iter().copied().map(u64::from).chain(long));
        let places = chunks.flat_map(|(number, offset)| {
            let runs = self.runs.as_chunks().0;
            let run = runs[..runs.partition_point(|&[first_chunk, _, _]| first_chunk <= number)].last();
            (0..run.map_or(0, |&[_, samples, _]| samples)).map(move |within| (within == 0).then_some(offset))
        });
        let sizes = self.sizes.iter().copied().chain(std::iter::repeat(self.common_size).take_while(|&size| size > 0));
        places.zip(sizes.map(u64::from)).scan(0, |next: &mut u64, (chunk, size)| {
            let offset = chunk.unwrap_or(*next);
            *next = offset.saturating_add(size);
            Some((offset, size))
        })
    }
}
