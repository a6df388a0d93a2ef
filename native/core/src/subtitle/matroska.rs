//! Subtitles inside Matroska and WebM. They lie between the pictures, so all the file is read.

use std::io::BufReader;

use matroska_demuxer::{ContentCompAlgo, ContentEncodingValue, Frame, MatroskaFile, TrackEntry, TrackType};

use super::embedded::{damaged, track};
use super::{Cue, ass, markup, timed_text};
use crate::media::Track;
use crate::signal::Stop;
use crate::time::{MediaTime, Span};
use crate::{FileRange, FileReader, Result};

/// A cue that began this long ago may still be showing.
const LOOK_BACK: Span = Span::from_millis(15_000);
const USUAL_DURATION: Span = Span::from_millis(3_000);
const MAX_CUE_SIZE: usize = 1 << 20;

fn open(file: &FileRange) -> Result<MatroskaFile<BufReader<FileReader>>> {
    MatroskaFile::open(BufReader::with_capacity(512, file.reader())).map_err(damaged)
}

fn codec(entry: &TrackEntry) -> &str {
    match entry.codec_id() {
        "S_TEXT/UTF8" | "S_TEXT/ASCII" => "subrip",
        "S_TEXT/ASS" | "S_TEXT/SSA" | "S_ASS" | "S_SSA" => "ass",
        "S_TEXT/WEBVTT" | "D_WEBVTT/SUBTITLES" | "D_WEBVTT/CAPTIONS" => "webvtt",
        "S_HDMV/PGS" => "hdmv_pgs_subtitle",
        "S_VOBSUB" => "dvd_subtitle",
        other => other,
    }
}

pub fn tracks(file: &FileRange) -> Result<Vec<Track>> {
    let file = open(file)?;
    let subtitles = (0..).zip(file.tracks()).filter(|(_, entry)| entry.track_type() == TrackType::Subtitle);
    Ok(subtitles.map(|(index, entry)| track(index, codec(entry), entry.language())).collect())
}

pub fn scan(range: &FileRange, index: u32, first: MediaTime, stop: &Stop, add: impl Fn(Cue)) -> Result<()> {
    let mut file = open(range)?;
    let entry = file.tracks().get(index as usize).ok_or_else(|| damaged("it is missing"))?.clone();
    let tick = file.info().timestamp_scale().get() as f64;
    let span = |ticks: u64| Span::from_nanos((ticks as f64 * tick) as i64);
    let header = String::from_utf8_lossy(entry.codec_private().unwrap_or_default());
    let (script, _) = ass::Script::parse(&header.lines().map(str::trim).collect::<Vec<_>>());
    let mut frame = Frame::default();
    let mut read_until = |file: &mut MatroskaFile<_>, until: u64| {
        while file.next_frame(&mut frame).map_err(damaged)? && frame.timestamp <= until {
            stop.check()?;
            if frame.track == entry.track_number().get() {
                let start = MediaTime::at(span(frame.timestamp));
                let cue = Cue { start, end: start + frame.duration.map_or(USUAL_DURATION, span), ..Cue::default() };
                add(styled(cue, &entry, &script, &unpack(&entry, &frame.data)));
            }
        }
        Ok(())
    };
    // What is about to show comes first, and then what lies before it.
    let middle = ((first - LOOK_BACK).since_zero().nanos() as f64 / tick) as u64;
    let skipped = middle > 0 && file.seek(middle).is_ok() && read_until(&mut file, u64::MAX).is_ok();
    read_until(&mut open(range)?, if skipped { middle.saturating_mul(2) } else { u64::MAX })
}

fn unpack(entry: &TrackEntry, data: &[u8]) -> String {
    let is_zlib = entry.content_encodings().unwrap_or_default().iter().any(
        |it| matches!(it.encoding(), ContentEncodingValue::Compression(how) if how.algo() == ContentCompAlgo::Zlib),
    );
    let inflated = is_zlib.then(|| miniz_oxide::inflate::decompress_to_vec_zlib_with_limit(data, MAX_CUE_SIZE).ok());
    String::from_utf8_lossy(inflated.flatten().as_deref().unwrap_or(data)).replace('\r', "")
}

fn styled(cue: Cue, entry: &TrackEntry, script: &ass::Script, text: &str) -> Cue {
    if codec(entry) == "ass" {
        // Order, layer, style, name, three margins, effect and text.
        let field = |at| text.splitn(9, ',').nth(at).unwrap_or_default();
        script.styled(cue, field(2), field(8))
    } else if entry.codec_id().starts_with("D_WEBVTT") {
        // A line for the name and one for the settings come first.
        let line = |at| text.splitn(3, '\n').nth(at).unwrap_or_default();
        markup::styled(Cue { place: timed_text::place(line(1)), ..cue }, line(2).trim())
    } else {
        markup::styled(cue, text.trim())
    }
}
