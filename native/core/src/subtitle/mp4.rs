//! Timed text and WebVTT inside MP4, by way of the sample tables.

use std::io::Cursor;
use std::iter::repeat_n;

use re_mp4::{BoxHeader, MoovBox, ReadBox, StblBox, StsdBoxContent, TrakBox};

use super::embedded::{damaged, track};
use super::{Cue, markup, timed_text};
use crate::container::mp4_header;
use crate::media::Track;
use crate::signal::Stop;
use crate::time::MediaTime;
use crate::{FileRange, Result};

const MAX_CUE_SIZE: u64 = 1 << 20;

fn read_tracks(file: &FileRange) -> Result<Vec<TrakBox>> {
    let bytes = mp4_header(file).unwrap_or_default();
    // Most files have no subtitles, and their tables are not worth reading.
    if !bytes.windows(4).any(|name| name == b"tx3g" || name == b"wvtt") {
        return Ok(Vec::new());
    }
    let mut reader = Cursor::new(bytes);
    let header = BoxHeader::read(&mut reader).map_err(damaged)?;
    Ok(MoovBox::read_box(&mut reader, header.size).map_err(damaged)?.traks)
}

fn codec(trak: &TrakBox) -> Option<&'static str> {
    match &trak.mdia.minf.stbl.stsd.contents {
        StsdBoxContent::Tx3g(_) => Some("mov_text"),
        StsdBoxContent::Unknown(name) if &name.value == b"wvtt" => Some("webvtt"),
        _ => None,
    }
}

pub fn tracks(file: &FileRange) -> Result<Vec<Track>> {
    let describe = |(index, trak): (u32, TrakBox)| Some(track(index, codec(&trak)?, Some(&trak.mdia.mdhd.language)));
    Ok((0..).zip(read_tracks(file)?).filter_map(describe).collect())
}

pub fn scan(file: &FileRange, index: u32, stop: &Stop, add: impl Fn(Cue)) -> Result<()> {
    let trak = read_tracks(file)?.into_iter().nth(index as usize).ok_or_else(|| damaged("it is missing"))?;
    let tables = &trak.mdia.minf.stbl;
    let time = |ticks: f64| MediaTime::from_seconds(ticks / f64::from(trak.mdia.mdhd.timescale.max(1)));
    let durations = tables.stts.entries.iter().flat_map(|it| repeat_n(it.sample_delta, it.sample_count as usize));
    let mut ticks = 0.0;
    for ((offset, size), duration) in samples(tables).zip(durations) {
        stop.check()?;
        let start = time(ticks);
        ticks += f64::from(duration);
        let cue = Cue { start, end: time(ticks), ..Cue::default() };
        let data = file.read_range(offset, size.min(MAX_CUE_SIZE))?;
        if codec(&trak) == Some("webvtt") {
            for (_, inside) in boxes(&data).filter(|(name, _)| name == b"vttc") {
                let part = |wanted: &[u8]| boxes(inside).find(|(name, _)| *name == wanted).map(|it| it.1);
                let [settings, text] =
                    [b"sttg", b"payl"].map(|name| String::from_utf8_lossy(part(name).unwrap_or_default()));
                add(markup::styled(Cue { place: timed_text::place(&settings), ..cue.clone() }, text.trim()));
            }
        } else if let Some((length, rest)) = data.split_first_chunk() {
            let text = rest.get(..u16::from_be_bytes(*length).into()).unwrap_or(rest);
            add(markup::styled(cue, encoding_rs::UTF_8.decode(text).0.trim()));
        }
    }
    Ok(())
}

/// Each sample's offset and size.
fn samples(tables: &StblBox) -> impl Iterator<Item = (u64, u64)> {
    let short = tables.stco.iter().flat_map(|it| it.entries.iter().map(|&offset| u64::from(offset)));
    let chunks = (1..).zip(short.chain(tables.co64.iter().flat_map(|it| it.entries.iter().copied())));
    let places = chunks.flat_map(|(number, offset)| {
        let runs = &tables.stsc.entries;
        let run = runs[..runs.partition_point(|run| run.first_chunk <= number)].last();
        (0..run.map_or(0, |run| run.samples_per_chunk)).map(move |within| (within == 0).then_some(offset))
    });
    let listed = tables.stsz.sample_sizes.iter().copied();
    let sizes = listed.chain(std::iter::repeat(tables.stsz.sample_size).take_while(|&size| size > 0)).map(u64::from);
    places.zip(sizes).scan(0, |next: &mut u64, (chunk, size)| {
        let offset = chunk.unwrap_or(*next);
        *next = offset.saturating_add(size);
        Some((offset, size))
    })
}

/// The name and the contents of each box in `bytes`.
fn boxes(mut bytes: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
    std::iter::from_fn(move || {
        let (whole, rest) = bytes.split_at_checked(u32::from_be_bytes(*bytes.first_chunk()?) as usize)?;
        bytes = rest;
        whole.get(4..8).zip(whole.get(8..))
    })
}
