//! Recognises a container, and reads what its headers say.

use std::ops::Range;

use super::Container;
use super::matroska::{Element, TrackEntry};
use super::mp4::{self, Trak};
use super::walk::read;
use crate::backend::ContainerCrop;
use crate::geometry::Size;
use crate::media::{Titles, Track};
use crate::{Error, ErrorKind, FileRange};

const TS_PACKET: u64 = 188;
/// Blu-ray streams put four bytes of time before each packet.
const M2TS_PACKET: u64 = 192;
const TS_SYNC: u8 = 0x47;
/// Enough for the starts of three such packets.
pub const SIGNATURE_BYTES: usize = 400;

impl Container {
    /// Recognises a video container by its signature.
    pub fn of(source: &FileRange) -> Option<Self> {
        Self::of_start(&start_of(source))
    }

    /// From a file's first [`SIGNATURE_BYTES`].
    #[doc(hidden)]
    pub fn of_start(start: &[u8]) -> Option<Self> {
        let head: [u8; 12] = *start.first_chunk()?;
        Some(match head {
            _ if matches!(&head[4..8], b"ftyp" | b"moov" | b"mdat" | b"styp" | b"wide") => Self::Mp4,
            [0x1a, 0x45, 0xdf, 0xa3, ..] => Self::Matroska,
            [b'F', b'L', b'V', 1, ..] => Self::Flv,
            _ if head.starts_with(b"RIFF") && head.ends_with(b"AVI ") => Self::Avi,
            [0x30, 0x26, 0xb2, 0x75, ..] => Self::Asf,
            [0x06, 0x0e, 0x2b, 0x34, ..] => Self::Mxf,
            _ if head.starts_with(b".RMF") => Self::RealMedia,
            _ if head.starts_with(b"DKIF") => Self::Ivf,
            _ if head.starts_with(b"OggS") => Self::Ogg,
            _ if head.starts_with(b"nut/multi") => Self::Nut,
            _ if head.starts_with(b"YUV4MPEG2") => Self::Y4m,
            _ if head.starts_with(b"GIF8") => Self::Gif,
            _ if ts_packet_size(start).is_some() => Self::MpegTs,
            [0, 0, 1, 0xba, ..] => Self::MpegPs,
            [0, 0, 1, ..] | [0, 0, 0, 1, ..] => Self::RawStream,
            _ => return None,
        })
    }

    /// Fails for Dolby Vision that has no base layer in ordinary colours. It would show in purple and green.
    pub fn require_base_layer(self, source: &FileRange) -> crate::Result<()> {
        let is_dolby = |name: &[u8]| matches!(name, b"dvcC" | b"dvvC");
        let record = match self {
            Self::Mp4 => Trak::all(source).map(|trak| trak.sample_description()).find_map(|mut description| {
                description.windows(4).position(is_dolby).map(|at| description.split_off(at + 4))
            }),
            Self::Matroska => TrackEntry::all(source)
                .filter_map(|entry| entry.additional_record())
                .find_map(|(name, record)| is_dolby(&name).then_some(record)),
            _ => None,
        };
        match record.unwrap_or_default().first_chunk() {
            Some(&[1..=3, 0, profile, _, compatibility])
                if matches!(profile >> 1, 5 | 10) && compatibility >> 4 == 0 =>
            {
                let cause = format!(
                    "Dolby Vision profile {} has no ordinary base layer, and its metadata cannot be read here",
                    profile >> 1
                );
                Err(ErrorKind::Unsupported.because(cause))
            }
            _ => Ok(()),
        }
    }

    /// The tracks that the file itself lists. Only subtitles are told apart from the rest.
    pub fn tracks(self, source: &FileRange) -> Vec<Track> {
        match self {
            Self::Mp4 => Trak::all(source).zip(0..).map(|(trak, index)| trak.describe(index)).collect(),
            Self::Matroska => TrackEntry::all(source).zip(0..).map(|(entry, index)| entry.describe(index)).collect(),
            _ => Vec::new(),
        }
    }

    /// A device's demuxer tells none of these.
    pub fn titles(self, source: &FileRange) -> Titles {
        match self {
            Self::Mp4 => Trak::all(source).zip(0..).filter_map(|(trak, index)| Some((index, trak.title()?))).collect(),
            Self::Matroska => {
                TrackEntry::all(source).zip(0..).filter_map(|(entry, index)| Some((index, entry.title()?))).collect()
            }
            _ => Titles::new(),
        }
    }

    pub(crate) fn crop(self, source: &FileRange, track: u32, picture: Size) -> Option<ContainerCrop> {
        match self {
            Self::Mp4 => Trak::all(source).nth(track as usize)?.crop(picture),
            Self::Matroska => TrackEntry::all(source).nth(track as usize)?.crop(),
            _ => None,
        }
    }

    /// Demuxers pass encrypted samples on, and decoders then take them for damage.
    pub(crate) fn is_encrypted(self, source: &FileRange) -> bool {
        match self {
            Self::Mp4 => Trak::all(source).any(|trak| trak.is_encrypted()),
            Self::Matroska => TrackEntry::all(source).any(|entry| entry.is_encrypted()),
            Self::Asf => asf_is_encrypted(source),
            Self::MpegTs => ts_is_scrambled(source),
            _ => false,
        }
    }

    /// The error to end with, if the file stops before its own structure does.
    pub fn truncation(self, source: &FileRange) -> Option<Error> {
        let promised = match self {
            Self::Mp4 => mp4::length(source),
            Self::Matroska => Element::segment(source)?.end,
            Self::Avi => avi_length(source),
            Self::MpegTs => ts_packet_size(&start_of(source)).map(|size| source.length().next_multiple_of(size)),
            Self::Flv => flv_ends_in_a_whole_tag(source).is_none().then_some(source.length() + 1),
            _ => None,
        }?;
        (promised > source.length()).then(|| {
            let (name, length) = (self.name(), source.length());
            ErrorKind::Damaged.because(format!("the {name} file is cut short at byte {length}"))
        })
    }
}

pub fn encrypted() -> Error {
    ErrorKind::Encrypted.because("the file is encrypted, and only its provider's own app can play it")
}

/// Why a file that no demuxer would open is no good, given what it looks like.
pub fn unopenable(container: Option<Container>) -> Error {
    match container {
        Some(known) => ErrorKind::Damaged.because(format!("the {} file is damaged", known.name())),
        None => ErrorKind::Unreadable.because("this is not a video file in any known format"),
    }
}

/// Whether a place early in `range` of a transport stream should begin a packet and does not.
pub fn has_hole(source: &FileRange, range: Range<u64>) -> bool {
    const MOST_CHECKED: u64 = 1 << 20;
    let Some(size) = ts_packet_size(&start_of(source)) else { return false };
    let (start, length) = (range.start / size * size + size - TS_PACKET, range.end.saturating_sub(range.start));
    let bytes = source.read_range(start, length.min(MOST_CHECKED)).unwrap_or_default();
    bytes.iter().step_by(size as usize).any(|&byte| byte != TS_SYNC)
}

fn start_of(source: &FileRange) -> Vec<u8> {
    source.read_range(0, SIGNATURE_BYTES as u64).unwrap_or_default()
}

fn ts_packet_size(start: &[u8]) -> Option<u64> {
    [TS_PACKET, M2TS_PACKET]
        .into_iter()
        .find(|size| (0..3).all(|packet| start.get((packet * size + size - TS_PACKET) as usize) == Some(&TS_SYNC)))
}

/// A recording of a multiplex can hold a scrambled programme beside a clear one, so nearly all must be scrambled.
fn ts_is_scrambled(source: &FileRange) -> bool {
    const PACKETS_CHECKED: u64 = 1_000;
    const FIRST_STREAM_PID: u16 = 0x20;
    const NULL_PID: u16 = 0x1fff;
    let Some(size) = ts_packet_size(&start_of(source)) else { return false };
    let bytes = source.read_range(size - TS_PACKET, PACKETS_CHECKED * size).unwrap_or_default();
    let (mut packets, mut scrambled) = (0, 0);
    for &[sync, high, low, control] in bytes.chunks(size as usize).filter_map(<[u8]>::first_chunk) {
        if sync == TS_SYNC && (FIRST_STREAM_PID..NULL_PID).contains(&(u16::from_be_bytes([high, low]) & NULL_PID)) {
            packets += 1;
            scrambled += usize::from(control & 0x80 != 0);
        }
    }
    scrambled * 10 > packets * 8
}

/// Looks in the header for the first bytes of the GUIDs of Windows Media DRM's and PlayReady's objects.
fn asf_is_encrypted(source: &FileRange) -> bool {
    const MOST_CHECKED: u64 = 256 << 10;
    const GUIDS: [[u8; 8]; 3] = [
        [0xfb, 0xb3, 0x11, 0x22, 0x23, 0xbd, 0xd2, 0x11],
        [0x14, 0xe6, 0x8a, 0x29, 0x22, 0x26, 0x17, 0x4c],
        [0x79, 0xf0, 0x04, 0x9a, 0x40, 0x98, 0x86, 0x42],
    ];
    let header_length = read(source, 16).map_or(0, u64::from_le_bytes);
    let header = source.read_range(0, header_length.min(MOST_CHECKED)).unwrap_or_default();
    header.array_windows().any(|bytes| GUIDS.contains(bytes))
}

/// An AVI that was written to a pipe has a placeholder for its size.
fn avi_length(source: &FileRange) -> Option<u64> {
    read(source, 4).map(u32::from_le_bytes).filter(|&size| size != u32::MAX).map(|size| u64::from(size) + 8)
}

/// Each FLV tag is followed by its own size, so the last four bytes lead to a tag header.
fn flv_ends_in_a_whole_tag(source: &FileRange) -> Option<()> {
    const TAG_HEADER: u32 = 11;
    let trailer = source.length().checked_sub(4)?;
    let tag_size = u32::from_be_bytes(read(source, trailer)?);
    if tag_size == 0 {
        // Padding, which says nothing.
        return Some(());
    }
    let header = read::<4>(source, trailer.checked_sub(tag_size.into())?)?;
    ((u32::from_be_bytes(header) & 0xff_ffff) + TAG_HEADER == tag_size).then_some(())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::source::tests::file_of;

    fn is_cut(bytes: &[u8]) -> Option<bool> {
        let source = FileRange::from_file(file_of(bytes), 0, None).unwrap();
        Container::of(&source).map(|container| container.truncation(&source).is_some())
    }

    const MP4: &[u8] = b"\0\0\0\x0cftypisom\0\0\0\x10mdat12345678";

    #[test]
    fn an_mp4_is_cut_when_a_media_box_overruns_the_file() {
        assert_eq!(is_cut(MP4), Some(false));
        assert_eq!(is_cut(&MP4[..MP4.len() - 1]), Some(true));
    }

    #[test]
    fn data_after_an_mp4_is_not_damage() {
        assert_eq!(is_cut(&[MP4, b"vendor trailer"].concat()), Some(false));
    }

    #[test]
    fn a_matroska_segment_of_unknown_size_is_whole() {
        let file = |size: u8| [&b"\x1a\x45\xdf\xa3\x80\x18\x53\x80\x67"[..], &[size], &[0; 8]].concat();
        assert_eq!(is_cut(&file(0x88)), Some(false));
        assert_eq!(is_cut(&file(0x89)), Some(true));
        assert_eq!(is_cut(&file(0xff)), Some(false));
    }

    #[test]
    fn text_is_no_container() {
        assert_eq!(is_cut(b"Good morning, this is a letter."), None);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn any_bytes_behind_a_signature_get_a_verdict(
            head in prop::sample::select(vec![&MP4[..12], b"\x1a\x45\xdf\xa3", b"FLV\x01"]),
            rest in prop::collection::vec(any::<u8>(), 12..64),
        ) {
            prop_assert!(is_cut(&[head, &rest].concat()).is_some());
        }
    }
}
