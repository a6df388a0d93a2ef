//! Subtitle files. Their formats are told by what they hold, since their names often lie.

use std::cell::RefCell;

use super::list::Form;
use super::packets::{self, PagePacket};
use super::{
    Cue, Subtitles, ass, encoding, lrc, microdvd, pgs_file, right_to_left, sami, timed_text, ttml, vobsub_file,
};
use crate::limits::{self, too_many_subtitles};
use crate::time::MediaTime;
use crate::{ErrorKind, FileRange, Result};

/// So much of a file tells whether it is one of picture subtitles.
const SIGNATURE_BYTES: u64 = 4_096;

/// What is known about a subtitle file before it is read.
#[derive(Default, Clone, Debug)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Such as `gbk`. It overrules the guess but not a byte-order mark.
    pub encoding: Option<String>,
    /// The file's own language if it is known, and then the user's. They help to guess the encoding of a short
    /// text, and choose among the languages of a file that has several.
    pub languages: Vec<String>,
    /// For VobSub, whose index is the file that is read: its `.sub` file.
    pub pictures: Option<FileRange>,
}

impl Subtitles {
    /// Reads a subtitle file. `encoding`, such as `gbk`, overrules the guess but not a byte-order mark.
    pub fn read(file: &FileRange, encoding: Option<&str>) -> Result<Self> {
        Self::read_with(file, &ReadOptions { encoding: encoding.map(str::to_owned), ..ReadOptions::default() })
    }

    /// Reads an SRT, WebVTT, ASS, SAMI, MicroDVD, TTML, LRC, PGS or VobSub file.
    pub fn read_with(file: &FileRange, options: &ReadOptions) -> Result<Self> {
        let start = file.read_range(0, SIGNATURE_BYTES)?;
        if pgs_file::is_one(&start) {
            return Ok(Self::of_packets(packets::PGS, Vec::new(), pgs_file::packets(&read_pictures(file)?)?));
        }
        limits::require_subtitle_bytes(file.length())?;
        let bytes = file.read_range(0, file.length())?;
        if vobsub_file::is_index(&start) {
            let alone = || ErrorKind::Unreadable.because("this is a VobSub index, and its .sub file is missing");
            let pictures = read_pictures(options.pictures.as_ref().ok_or_else(alone)?)?;
            let stream = vobsub_file::read(&bytes, &pictures, &options.languages)?;
            let subtitles = Self::of_packets(packets::VOBSUB, stream.header, stream.packets);
            subtitles.set_language(stream.language);
            return Ok(subtitles);
        }
        let subtitles = Self::parse(&bytes, options)?;
        subtitles.set_language(options.languages.first().cloned());
        Ok(subtitles)
    }

    fn of_packets(codec: &str, config: Vec<u8>, packets: Vec<(MediaTime, Vec<u8>)>) -> Self {
        let subtitles = Self::default();
        subtitles.set_form(Form::Pages { codec: codec.to_owned(), config });
        for (time, data) in packets {
            subtitles.add_packet(PagePacket { time, duration: None, data }, usize::MAX);
        }
        subtitles
    }

    pub(super) fn parse(bytes: &[u8], options: &ReadOptions) -> Result<Self> {
        let text = encoding::decode(bytes, options.encoding.as_deref(), &options.languages)?;
        let lines: Vec<_> = text.split('\n').map(str::trim).take(limits::SUBTITLE_LINES + 1).collect();
        if lines.len() > limits::SUBTITLE_LINES {
            return Err(too_many_subtitles(limits::SUBTITLE_LINES, "lines"));
        }
        if lines.iter().any(|line| line.eq_ignore_ascii_case("[events]")) {
            ass::read(&lines)
        } else {
            Self::parse_plain(&text, &lines, &options.languages)
        }
    }

    /// Every format but ASS.
    fn parse_plain(text: &str, lines: &[&str], languages: &[String]) -> Result<Self> {
        let mut subtitles = Self::default();
        let gathered = RefCell::new(Gathered::default());
        let add = |cue| gathered.borrow_mut().add(cue);
        if timed_text::is_one(lines) {
            timed_text::parse(lines, add)?;
        } else if ttml::is_one(text) {
            ttml::parse(text, add)?;
        } else if sami::is_one(text) {
            sami::parse(text, languages, add)?;
        } else if microdvd::is_one(lines) {
            if microdvd::stated_rate(lines).is_none() {
                subtitles = Self::assuming_frame_rate(microdvd::USUAL_RATE);
            }
            microdvd::parse(lines, add)?;
        } else if lrc::is_one(lines) {
            lrc::parse(lines, add)?;
        } else {
            return Err(
                ErrorKind::Unreadable.because("this is not an SRT, WebVTT, ASS, SAMI, MicroDVD, TTML or LRC file")
            );
        }
        let mut cues = gathered.into_inner().cues;
        right_to_left::put_in_logical_order(&mut cues);
        for cue in cues {
            subtitles.add(cue)?;
        }
        Ok(subtitles)
    }
}

fn read_pictures(file: &FileRange) -> Result<Vec<u8>> {
    if file.length() > limits::PAGE_FILE_BYTES {
        return Err(too_many_subtitles(limits::PAGE_FILE_BYTES >> 20, "MB"));
    }
    file.read_range(0, file.length())
}

/// A file's cues, held back until its right-to-left habit is known. The limits apply already, since
/// a few bytes of LRC or TTML can repeat a long text.
#[derive(Default)]
struct Gathered {
    cues: Vec<Cue>,
    runs: usize,
    text_bytes: u64,
}

impl Gathered {
    fn add(&mut self, mut cue: Cue) -> Result<()> {
        self.text_bytes += cue.text_bytes as u64;
        limits::require_subtitle_bytes(self.text_bytes)?;
        cue.start = cue.start.max(MediaTime::ZERO);
        if cue.end <= cue.start || cue.is_blank() {
            return Ok(());
        }
        if self.cues.len() == limits::CUES {
            return Err(too_many_subtitles(limits::CUES, "cues"));
        }
        self.runs += cue.runs.len();
        if self.runs > limits::CUE_RUNS {
            return Err(too_many_subtitles(limits::CUE_RUNS, "changes of style"));
        }
        cue.runs.shrink_to_fit();
        self.cues.push(cue);
        Ok(())
    }
}
