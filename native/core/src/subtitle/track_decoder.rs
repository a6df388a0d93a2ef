//! Takes the packets of a subtitle track into a list.

use super::event::ScriptEvent;
use super::list::Form;
use super::packets::{self, PagePacket};
use super::{Cue, Subtitles, ass, markup, right_to_left, timed_text, ttml};
use crate::time::{MediaTime, Span};
use crate::{Result, limits};

/// How long a cue shows if its container does not say.
const USUAL_DURATION: Span = Span::from_millis(3_000);

enum Codec {
    /// SubRip's text, with its tags.
    Markup,
    /// An event of this script, in Matroska's form.
    Ass(ass::Script),
    /// In MP4, a box for each cue. In WebM, a line for the name, one for the settings, and then the text.
    WebVtt,
    /// 3GPP timed text: a length, the text, and then styles.
    MovText,
    /// A document, whose times are the film's.
    Ttml,
    /// A transport stream gives each segment a time of its own, so they all take that of their display set.
    Pgs {
        display_time: Option<MediaTime>,
    },
    Pages,
}

pub struct TrackDecoder {
    codec: Codec,
    pub subtitles: Subtitles,
}

impl TrackDecoder {
    pub fn new(name: &str, config: &[u8], subtitles: Subtitles) -> Self {
        let codec = match name {
            "ass" => {
                let text = String::from_utf8_lossy(config);
                subtitles.set_form(Form::Script(ass::header_of(text.lines().map(str::trim))));
                Codec::Ass(ass::Script::of_header(&text))
            }
            "webvtt" => Codec::WebVtt,
            "mov_text" => Codec::MovText,
            "ttml" => Codec::Ttml,
            packets::PGS => Codec::Pgs { display_time: None },
            packets::VOBSUB | packets::DVB | packets::CEA_608 => Codec::Pages,
            _ => Codec::Markup,
        };
        if matches!(codec, Codec::Pgs { .. } | Codec::Pages) {
            subtitles.set_form(Form::Pages { codec: name.to_owned(), config: config.to_vec() });
        }
        Self { codec, subtitles }
    }

    pub fn decode(&mut self, data: &[u8], start: MediaTime, duration: Option<Span>) -> Result<()> {
        self.decode_shifted(data, start, duration, Span::ZERO)
    }

    /// `shift` is added to the times that are written inside the data.
    pub fn decode_shifted(&mut self, data: &[u8], start: MediaTime, duration: Option<Span>, shift: Span) -> Result<()> {
        // Rounded, so that a cue that is read twice, by ways that round differently, is known to be the same.
        let rounded = |time: MediaTime| MediaTime::from_seconds((time.seconds() * 1e3).round() / 1e3);
        let (start, end) = (rounded(start), rounded(start + duration.unwrap_or(USUAL_DURATION)));
        let (cue, subtitles) = (Cue { start, end, ..Cue::default() }, &self.subtitles);
        let add_text = |settings: &str, text: &str| {
            let mut cues = [markup::styled(Cue { place: timed_text::place(settings), ..cue.clone() }, text.trim())];
            right_to_left::put_in_logical_order(&mut cues);
            cues.into_iter().try_for_each(|cue| subtitles.add(cue))
        };
        let add_packet = |time| {
            subtitles.add_packet(PagePacket { time, duration, data: data.to_vec() }, limits::KEPT_PAGE_BYTES);
            Ok(())
        };
        match &mut self.codec {
            Codec::Markup => add_text("", &text_of(data)),
            Codec::Ass(script) => {
                let text = text_of(data);
                let (order, fields) = text.split_once(',').unwrap_or_default();
                let event = ScriptEvent { start, end, order: order.trim().parse().unwrap_or(0), fields: fields.into() };
                script.add_event(event, subtitles)
            }
            Codec::WebVtt if matches!(data.get(4..8), Some(b"vttc" | b"vtte" | b"vtta")) => {
                boxes(data).filter(|(name, _)| name == b"vttc").try_for_each(|(_, inside)| {
                    let part = |wanted: &[u8]| boxes(inside).find(|(name, _)| *name == wanted).unwrap_or_default().1;
                    add_text(&text_of(part(b"sttg")), &text_of(part(b"payl")))
                })
            }
            Codec::WebVtt => {
                let text = text_of(data);
                let line = |at| text.splitn(3, '\n').nth(at).unwrap_or_default();
                add_text(line(1), line(2))
            }
            Codec::MovText => {
                let Some((length, rest)) = data.split_first_chunk() else { return Ok(()) };
                add_text("", &text_of(rest.get(..u16::from_be_bytes(*length).into()).unwrap_or(rest)))
            }
            Codec::Ttml => ttml::parse(&text_of(data), |cue| {
                subtitles.add(Cue { start: cue.start + shift, end: (cue.end + shift).min(end), ..cue })
            }),
            Codec::Pgs { display_time } => {
                if packets::begins_display_set(data) {
                    *display_time = Some(start);
                }
                display_time.map_or(Ok(()), add_packet)
            }
            Codec::Pages => add_packet(start),
        }
    }
}

fn text_of(data: &[u8]) -> String {
    let kept = &data[..data.len().min(limits::CUE_SAMPLE_BYTES as usize)];
    encoding_rs::UTF_8.decode(kept).0.replace(['\r', '\0'], "")
}

/// The name and the contents of each MP4 box in `bytes`.
fn boxes(mut bytes: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
    std::iter::from_fn(move || {
        let (whole, rest) = bytes.split_at_checked(u32::from_be_bytes(*bytes.first_chunk()?) as usize)?;
        bytes = rest;
        whole.get(4..8).zip(whole.get(8..))
    })
}
