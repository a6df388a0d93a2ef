//! Matroska's elements. No size that a file states is trusted with memory, or to lead anywhere but forwards.

use super::Bytes;
use super::walk::{MAX_CHILDREN, MAX_ELEMENTS};
use crate::backend::ContainerCrop;
use crate::limits;
use crate::media::{Track, TrackKind};
use crate::time::{MediaTime, Span};
use crate::tracks::{Chapter, TrackFlags};

const SEGMENT: u32 = 0x1853_8067;
const INFO: u32 = 0x1549_a966;
const TIMESTAMP_SCALE: u32 = 0x2a_d7b1;
const TRACKS: u32 = 0x1654_ae6b;
const TRACK_ENTRY: u32 = 0xae;
const TRACK_NUMBER: u32 = 0xd7;
const TRACK_TYPE: u32 = 0x83;
const NAME: u32 = 0x536e;
const LANGUAGE: u32 = 0x22_b59c;
const LANGUAGE_BCP47: u32 = 0x22_b59d;
const FLAG_DEFAULT: u32 = 0x88;
const FLAG_FORCED: u32 = 0x55aa;
const FLAG_VISUAL_IMPAIRED: u32 = 0x55ac;
const FLAG_COMMENTARY: u32 = 0x55af;
const VIDEO: u32 = 0xe0;
/// Left, top, right and bottom.
const PIXEL_CROP: [u32; 4] = [0x54cc, 0x54bb, 0x54dd, 0x54aa];
const PIXEL_WIDTH: u32 = 0xb0;
const PIXEL_HEIGHT: u32 = 0xba;
const DISPLAY_WIDTH: u32 = 0x54b0;
const DISPLAY_HEIGHT: u32 = 0x54ba;
const CODEC_ID: u32 = 0x86;
const CODEC_PRIVATE: u32 = 0x63a2;
/// ContentEncodings, ContentEncoding, ContentCompression.
const COMPRESSION: [u32; 3] = [0x6d80, 0x6240, 0x5034];
/// ContentEncodings, ContentEncoding, ContentEncryption.
const ENCRYPTION: [u32; 3] = [0x6d80, 0x6240, 0x5035];
const COMPRESSION_ALGORITHM: u32 = 0x4254;
/// BlockAdditionMapping, BlockAddIDExtraData.
const ADDITIONAL_RECORD: [u32; 2] = [0x41e4, 0x41ed];
const ADDITION_TYPE: u32 = 0x41e7;
const CHAPTERS: u32 = 0x1043_a770;
const EDITION: u32 = 0x45b9;
const CHAPTER: u32 = 0xb6;
const CHAPTER_START: u32 = 0x91;
/// ChapterDisplay, ChapString.
const CHAPTER_TITLE: [u32; 2] = [0x80, 0x85];

const SUBTITLE_TYPE: u64 = 17;
const USUAL_TICK_NANOS: u64 = 1_000_000;
const STRING_BYTES: u64 = 4_096;

/// A number that tells its own width by its leading zeros. Returns it without that mark, and the width.
pub fn variable_number(bytes: &[u8]) -> Option<(u64, usize)> {
    let width = bytes.first()?.leading_zeros() as usize + 1;
    let number = big_endian(bytes.get(..width).filter(|_| width <= 8)?);
    Some((number ^ 1 << (7 * width), width))
}

fn big_endian(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |number, &byte| number << 8 | u64::from(byte))
}

#[derive(Clone, Copy)]
pub struct Element<'a> {
    pub id: u32,
    /// Of its body.
    pub start: u64,
    /// A live recording does not state it. It may overrun the file.
    pub end: Option<u64>,
    file: &'a dyn Bytes,
}

impl<'a> Element<'a> {
    pub fn at(file: &'a dyn Bytes, position: u64) -> Option<Self> {
        let mut header = [0; 12];
        let length = file.fill(&mut header, position);
        let (_, id_width) = variable_number(&header[..length]).filter(|&(_, width)| width <= 4)?;
        let (size, size_width) = variable_number(&header[id_width..length])?;
        let start = position + (id_width + size_width) as u64;
        let end = (size != (1 << (7 * size_width)) - 1).then_some(start + size);
        Some(Self { id: big_endian(&header[..id_width]) as u32, start, end, file })
    }

    /// The second element of a file, which holds all the rest.
    pub fn segment(file: &'a dyn Bytes) -> Option<Self> {
        Self::at(file, Self::at(file, 0)?.end?).filter(|element| element.id == SEGMENT)
    }

    /// The element at `position`, and those that follow it.
    pub fn sequence(file: &'a dyn Bytes, position: u64) -> impl Iterator<Item = Self> {
        let mut next = Some(position);
        std::iter::from_fn(move || Self::at(file, next?).inspect(|element| next = element.end))
    }

    pub fn children(self) -> impl Iterator<Item = Self> {
        // Nothing is read beyond the child that is asked for, since that may cost a request to a server.
        let mut next = Some(self.start);
        let read = move || {
            let position = next.filter(|&position| self.end.is_none_or(|end| position < end))?;
            Self::at(self.file, position).inspect(|child| next = child.end)
        };
        std::iter::from_fn(read).take(MAX_ELEMENTS)
    }

    pub fn child(self, id: u32) -> Option<Self> {
        self.children().take(MAX_CHILDREN).find(|child| child.id == id)
    }

    fn descend(self, path: &[u32]) -> Option<Self> {
        path.iter().try_fold(self, |element, &id| element.child(id))
    }

    pub fn bytes(self, most: u64) -> Vec<u8> {
        self.file.range(self.start, self.end.map_or(0, |end| end - self.start).min(most))
    }

    pub fn number(self) -> u64 {
        big_endian(&self.bytes(8))
    }

    fn text(self, most: u64) -> String {
        String::from_utf8_lossy(&self.bytes(most)).trim_end_matches('\0').to_owned()
    }
}

pub fn tick_nanos(file: &dyn Bytes) -> u64 {
    let info = Element::segment(file).and_then(|segment| segment.children().find(|child| child.id == INFO));
    info.and_then(|info| info.child(TIMESTAMP_SCALE)).map_or(USUAL_TICK_NANOS, Element::number)
}

/// The first edition's chapters, in the container's own time.
pub fn chapters(file: &dyn Bytes) -> Vec<Chapter> {
    let list = Element::segment(file).and_then(|segment| segment.children().find(|child| child.id == CHAPTERS));
    let atoms = list.and_then(|list| list.child(EDITION)).into_iter().flat_map(Element::children);
    let chapter = |atom: Element| {
        let start = Span::from_nanos(atom.child(CHAPTER_START)?.number().try_into().ok()?);
        let title = atom.descend(&CHAPTER_TITLE).map(|title| title.text(STRING_BYTES));
        Some(Chapter::new(MediaTime::at(start), title.unwrap_or_default()))
    };
    atoms.filter(|atom| atom.id == CHAPTER).filter_map(chapter).collect()
}

pub struct TrackEntry<'a>(Element<'a>);

impl<'a> TrackEntry<'a> {
    /// One more than the limit at most.
    pub fn all(file: &'a dyn Bytes) -> impl Iterator<Item = Self> {
        let list = Element::segment(file).and_then(|segment| segment.children().find(|child| child.id == TRACKS));
        let entries = list.into_iter().flat_map(Element::children).filter(|child| child.id == TRACK_ENTRY);
        entries.map(Self).take(limits::TRACKS + 1)
    }

    pub fn number(&self) -> Option<u64> {
        self.0.child(TRACK_NUMBER).map(Element::number)
    }

    pub fn codec_id(&self) -> String {
        self.text(CODEC_ID).unwrap_or_default()
    }

    pub fn text_header(&self) -> String {
        self.0.child(CODEC_PRIVATE).map(|header| header.text(limits::CUE_SAMPLE_BYTES)).unwrap_or_default()
    }

    pub fn is_deflated(&self) -> bool {
        let compression = self.0.descend(&COMPRESSION);
        compression.is_some_and(|how| how.child(COMPRESSION_ALGORITHM).is_none_or(|algorithm| algorithm.number() == 0))
    }

    /// The name and the contents of the record that extends the codec.
    pub fn additional_record(&self) -> Option<(Vec<u8>, Vec<u8>)> {
        let name = self.0.descend(&[ADDITIONAL_RECORD[0], ADDITION_TYPE])?;
        Some((name.bytes(4), self.0.descend(&ADDITIONAL_RECORD)?.bytes(STRING_BYTES)))
    }

    pub fn is_encrypted(&self) -> bool {
        self.0.descend(&ENCRYPTION).is_some()
    }

    pub fn flags(&self) -> TrackFlags {
        let flag = |id| self.0.child(id).map(|flag| flag.number() != 0);
        TrackFlags {
            is_default: flag(FLAG_DEFAULT).unwrap_or(true),
            is_forced: flag(FLAG_FORCED).unwrap_or(false),
            is_commentary: flag(FLAG_COMMENTARY) == Some(true) || flag(FLAG_VISUAL_IMPAIRED) == Some(true),
            ..TrackFlags::default()
        }
    }

    pub fn crop(&self) -> Option<ContainerCrop> {
        let video = self.0.child(VIDEO)?;
        let number = |id| video.child(id).and_then(|it| u32::try_from(it.number()).ok()).filter(|&it| it > 0);
        let edges = PIXEL_CROP.map(|id| number(id).unwrap_or(0));
        let [left, top, right, bottom] = edges;
        // The display size is meant to be that of what is left, but tools that add a crop leave it as the whole picture's.
        let whole = number(PIXEL_WIDTH).zip(number(PIXEL_HEIGHT));
        let display = number(DISPLAY_WIDTH).zip(number(DISPLAY_HEIGHT)).filter(|&size| Some(size) != whole);
        let display_aspect = display.map(|(width, height)| f64::from(width) / f64::from(height));
        (edges != [0; 4]).then_some(ContainerCrop { left, top, right, bottom, display_aspect })
    }

    /// A track that states no language is in English.
    fn language(&self) -> Option<String> {
        let stated = self.text(LANGUAGE_BCP47).filter(|tag| tag.contains('-')).or_else(|| self.text(LANGUAGE));
        let stated = stated.or_else(|| self.text(LANGUAGE_BCP47).filter(|tag| tag != "en"));
        Some(stated.unwrap_or_else(|| "eng".to_owned())).filter(|it| it != "und")
    }

    pub fn title(&self) -> Option<String> {
        self.text(NAME)
    }

    pub fn describe(&self, index: u32) -> Track {
        let codec = match &*self.codec_id() {
            "S_TEXT/UTF8" | "S_TEXT/ASCII" => "subrip",
            "S_TEXT/ASS" | "S_TEXT/SSA" | "S_ASS" | "S_SSA" => "ass",
            "S_TEXT/WEBVTT" | "D_WEBVTT/SUBTITLES" | "D_WEBVTT/CAPTIONS" => "webvtt",
            "S_HDMV/PGS" => "hdmv_pgs_subtitle",
            "S_VOBSUB" => "dvd_subtitle",
            "S_DVBSUB" => "dvb_subtitle",
            _ => "unknown",
        };
        let is_subtitle = self.0.child(TRACK_TYPE).is_some_and(|kind| kind.number() == SUBTITLE_TYPE);
        Track {
            index,
            codec: codec.to_owned(),
            language: self.language(),
            kind: if is_subtitle { TrackKind::Subtitle } else { TrackKind::Other },
        }
    }

    fn text(&self, id: u32) -> Option<String> {
        self.0.child(id).map(|element| element.text(STRING_BYTES))
    }
}
