//! DVD picture subtitles as an `.idx` file and its `.sub`, as packets for a decoder.

use super::timestamp;
use crate::limits::{self, too_many_subtitles};
use crate::time::{MediaTime, Span};
use crate::tracks::language;
use crate::{ErrorKind, Result};

/// A DVD has 32.
const MAX_STREAMS: usize = 256;
const PACK: u8 = 0xba;
const PRIVATE_STREAM: u8 = 0xbd;

pub(super) struct VobSub {
    /// The index's lines before its streams, with the size and the palette.
    pub header: Vec<u8>,
    pub language: Option<String>,
    /// Whole subpicture units, in order of time.
    pub packets: Vec<(MediaTime, Vec<u8>)>,
}

pub(super) fn is_index(start: &[u8]) -> bool {
    let start = String::from_utf8_lossy(&start[..start.len().min(4_096)]).to_ascii_lowercase();
    let has_line = |key| start.lines().any(|line| line.starts_with(key));
    // Some tools leave the signature out.
    start.trim_start_matches('\u{feff}').trim_start().starts_with("# vobsub index file")
        || has_line("size:") && has_line("palette:")
}

/// The stream that best suits `languages`, or else the one that the index names, or else the first.
pub(super) fn read(index: &[u8], pictures: &[u8], languages: &[String]) -> Result<VobSub> {
    let Index { header, usual_stream, streams } = Index::parse(&encoding_rs::UTF_8.decode(index).0)?;
    let stream = streams.into_iter().filter(|stream| !stream.entries.is_empty()).min_by_key(|stream| {
        let rank = stream.language.as_deref().and_then(|it| language::rank(it, languages));
        (rank.is_none(), rank, Some(stream.number) != usual_stream)
    });
    let stream = stream.ok_or_else(|| ErrorKind::Unreadable.because("this VobSub index lists no subtitles"))?;
    let packets = packets(stream.entries, pictures);
    if packets.is_empty() {
        return Err(ErrorKind::Unreadable.because("the .sub file has none of the pictures that its index lists"));
    }
    Ok(VobSub { header: header.into_bytes(), language: stream.language, packets })
}

#[derive(Default)]
struct Index {
    header: String,
    usual_stream: Option<usize>,
    streams: Vec<Stream>,
}

struct Stream {
    number: usize,
    language: Option<String>,
    /// Where each picture starts in the `.sub` file, and when it shows.
    entries: Vec<(usize, MediaTime)>,
}

impl Index {
    fn parse(text: &str) -> Result<Self> {
        let mut index = Self::default();
        let mut delay = Span::ZERO;
        for line in text.split(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty()) {
            let (key, value) = line.split_once(':').unwrap_or((line, ""));
            match (key.trim().to_ascii_lowercase().as_str(), index.streams.last_mut()) {
                ("id", previous) => {
                    // Delays add up within a stream.
                    if previous.is_some() {
                        delay = Span::ZERO;
                    }
                    index.add_stream(value)?;
                }
                ("delay", _) => delay = delay + timestamp::time(value).unwrap_or_default().since_zero(),
                ("timestamp", Some(stream)) if stream.entries.len() == limits::CUES => {
                    return Err(too_many_subtitles(limits::CUES, "cues"));
                }
                ("timestamp", Some(stream)) => stream.entries.extend(entry(value).map(|(at, time)| (at, time + delay))),
                ("langidx", _) => index.usual_stream = value.trim().parse().ok(),
                _ => {}
            }
            if index.streams.is_empty() {
                index.header.extend([line, "\n"]);
            }
        }
        Ok(index)
    }

    /// From `en, index: 0`.
    fn add_stream(&mut self, text: &str) -> Result<()> {
        if self.streams.len() == MAX_STREAMS {
            return Err(too_many_subtitles(MAX_STREAMS, "streams"));
        }
        let code = text.split(',').next().unwrap_or_default().trim();
        // An unknown language is written as `--`.
        let is_language =
            code.starts_with(|it: char| it.is_ascii_alphabetic()) && code.len() <= limits::LABEL_CHARACTERS;
        let number = text.rsplit_once(':').and_then(|(_, number)| number.trim().parse().ok());
        let (number, language) = (number.unwrap_or(self.streams.len()), is_language.then(|| code.to_owned()));
        self.streams.push(Stream { number, language, entries: Vec::new() });
        Ok(())
    }
}

/// From `00:01:02:500, filepos: 00000a800`.
fn entry(text: &str) -> Option<(usize, MediaTime)> {
    let (time, position) = text.rsplit_once(',')?;
    Some((usize::from_str_radix(position.split_once(':')?.1.trim(), 16).ok()?, timestamp::time(time)?))
}

/// Each picture is sought only up to the next one's start, so no byte is read twice whatever the index says.
fn packets(mut entries: Vec<(usize, MediaTime)>, pictures: &[u8]) -> Vec<(MediaTime, Vec<u8>)> {
    entries.sort();
    entries.dedup_by_key(|(start, _)| *start);
    let ends = entries.iter().skip(1).map(|&(start, _)| start.min(pictures.len())).chain([pictures.len()]);
    let units =
        entries.iter().zip(ends).filter_map(|(&(start, time), end)| Some((time, unit(pictures.get(start..end)?)?)));
    let mut packets: Vec<_> = units.collect();
    packets.sort_by_key(|(time, _)| *time);
    packets
}

/// The first subpicture unit in a stretch of an MPEG program stream. Other languages' packets may lie between its own.
fn unit(mut rest: &[u8]) -> Option<Vec<u8>> {
    let mut unit = Vec::new();
    let mut own_stream = None;
    loop {
        let (kind, packet) = next_packet(&mut rest)?;
        if kind == PRIVATE_STREAM
            && let Some((&stream, data)) = payload(packet)
            && *own_stream.get_or_insert(stream) == stream
        {
            unit.extend_from_slice(data);
            // A unit starts with its size.
            let size = unit.first_chunk().map(|size| usize::from(u16::from_be_bytes(*size)));
            if let Some(size) = size.filter(|&size| size <= unit.len()) {
                unit.truncate(size);
                return (size > 0).then_some(unit);
            }
        }
    }
}

/// Takes the next PES packet off `rest`, passing over pack headers and stuffing.
fn next_packet<'a>(rest: &mut &'a [u8]) -> Option<(u8, &'a [u8])> {
    let start = rest.windows(4).position(|code| code[..3] == [0, 0, 1] && code[3] > PACK)?;
    let kind = rest[start + 3];
    let (length, after) = rest[start + 4..].split_first_chunk()?;
    let (packet, after) = after.split_at_checked(u16::from_be_bytes(*length).into())?;
    *rest = after;
    Some((kind, packet))
}

/// A private packet's stream number and data. They follow two bytes of flags and a header with its length.
fn payload(packet: &[u8]) -> Option<(&u8, &[u8])> {
    packet.get(3 + usize::from(*packet.get(2)?)..)?.split_first()
}

#[cfg(test)]
mod tests {
    use super::*;

    const HEADER: &str = "# VobSub index file, v7\nsize: 720x576\npalette: 000000, ffffff\nlangidx: 1\n";

    /// A sector of 0x40 bytes.
    fn pack(stream: u8, data: &[u8]) -> Vec<u8> {
        let header = [0, 0, 1, PACK, 0x44, 0, 4, 0, 4, 1, 1, 0x89, 0xc3, 0xf8];
        let packet = [0, 0, 1, PRIVATE_STREAM, 0, data.len() as u8 + 6, 0x81, 0, 2, 0xff, 0xff, 0x20 + stream];
        let mut pack = [&header[..], &packet, data].concat();
        pack.resize(0x40, 0xff);
        pack
    }

    fn pictures() -> Vec<u8> {
        [pack(0, &[0, 6, 1, 2]), pack(1, &[0, 3, 9]), pack(0, &[3, 4, 0xff]), pack(0, &[0, 3, 5])].concat()
    }

    #[test]
    fn the_chosen_streams_units_are_put_together_and_delayed() {
        let streams = "id: en, index: 0\ndelay: 00:00:02:000\ntimestamp: 00:00:01:500, filepos: 000000000\n\
            delay: -00:00:00:500\ntimestamp: 00:01:00:000, filepos: 0000000c0\n\
            id: de, index: 1\ntimestamp: 00:00:07:000, filepos: 000000040\nid: fr, index: 2\n";
        let index = format!("\u{feff}{HEADER}{streams}").replace('\n', "\r\n");
        assert!(is_index(index.as_bytes()) && !is_index(b"{1}{1}25"));
        let at = MediaTime::from_seconds;
        let english = read(index.as_bytes(), &pictures(), &["eng".into()]).unwrap();
        assert_eq!((&english.header[..], english.language.as_deref()), (HEADER.as_bytes(), Some("en")));
        assert_eq!(english.packets, [(at(3.5), vec![0, 6, 1, 2, 3, 4]), (at(61.5), vec![0, 3, 5])]);
        let usual = read(index.as_bytes(), &pictures(), &["fr".into()]).unwrap();
        assert_eq!((usual.language.as_deref(), usual.packets), (Some("de"), vec![(at(7.0), vec![0, 3, 9])]));
    }

    #[test]
    fn offsets_that_repeat_overlap_or_lie_outside_copy_nothing_twice() {
        let entries =
            ["c0", "c0", "c1", "c2", "ffffffffffffffff"].map(|at| format!("timestamp: 0:0:1:0, filepos: {at}\n"));
        let index = format!("{HEADER}id: --, index: 0\n{}", entries.concat().repeat(100));
        let read_with =
            |pictures: &[u8]| read(index.as_bytes(), pictures, &[]).map(|it| (it.language, it.packets.len()));
        assert_eq!(read_with(&pictures()).unwrap(), (None, 1));
        assert!((0..0xdd).all(|length| read_with(&pictures()[..length]).is_err()));
        assert!(read(HEADER.as_bytes(), &pictures(), &[]).is_err());
    }
}
