//! Decodes the page of picture subtitles or closed captions that shows at a time.

use std::sync::Arc;

use crate::Result;
use crate::backend::{Page, PageDecoder, PageDecoderFactory};
use crate::subtitle::packets::PacketKey;
use crate::subtitle::{Cue, Place, Subtitles, ass};
use crate::time::{MediaTime, Span};

/// Captions whose first row is in this share of the screen go to its top.
const UPPER_PART: f32 = 0.4;
const FOR_EVER: MediaTime = MediaTime::at(Span::from_millis(1 << 40));

pub struct Pages {
    factory: Arc<dyn PageDecoderFactory>,
    codec: String,
    config: Vec<u8>,
    decoder: Option<Box<dyn PageDecoder>>,
    /// The last packet that was decoded, and the list's revision then.
    decoded: Option<(PacketKey, u64)>,
    page: Option<Page>,
    /// Goes up with each page.
    number: usize,
}

impl Pages {
    pub fn new(factory: Arc<dyn PageDecoderFactory>, codec: String, config: Vec<u8>) -> Self {
        Self { factory, codec, config, decoder: None, decoded: None, page: None, number: 0 }
    }

    /// Decodes up to `time`, and returns when the page next changes.
    pub fn advance(&mut self, subtitles: &Subtitles, time: MediaTime) -> Result<Option<MediaTime>> {
        let list = subtitles.list();
        let is_intact = |&((last_time, _), revision): &(PacketKey, u64)| {
            list.revisions.earliest_change_since(revision).is_none_or(|changed| changed > last_time)
        };
        let decoded = self.decoded.filter(is_intact).map(|(key, _)| key);
        let (run, follows_on) = list.packets.run_to(&self.codec, time, decoded);
        let (revision, next_packet) = (list.revisions.current(), list.packets.next_after(time));
        drop(list);

        if !follows_on {
            (self.decoder, self.decoded, self.page) = (None, None, None);
        }
        for (key, packet) in run {
            let decoder = match &mut self.decoder {
                Some(decoder) => decoder,
                none => none.insert(self.factory.open(&self.codec, &self.config)?),
            };
            if let Some(page) = decoder.decode(&packet.data, packet.time, packet.duration)? {
                (self.page, self.number) = (Some(page), self.number + 1);
            }
            self.decoded = Some((key, revision));
        }
        let own_changes = self.page.iter().flat_map(|page| [Some(page.start), page.end]).flatten();
        Ok(own_changes.filter(|&change| change > time).chain(next_packet).min())
    }

    /// With a number that no other page has.
    pub fn showing(&self, time: MediaTime) -> Option<(usize, &Page)> {
        let is_showing = |page: &&Page| page.start <= time && page.end.is_none_or(|end| time < end);
        self.page.as_ref().filter(is_showing).map(|page| (self.number, page))
    }
}

/// Closed captions as a plain cue, so that they take the user's style. Their rows are padded to their columns.
pub fn caption_of(page: &Page) -> Cue {
    let rows: Vec<_> = page.text.split("\\N").map(|row| row.replace("\\h", " ")).collect();
    let styled = |text: &str| ass::Script::default().styled(Cue::default(), "", text);
    let is_high = styled(&rows[0]).place.point.is_some_and(|[_, down]| down < UPPER_PART);
    let place = Place { anchor: [0.5, if is_high { 0.0 } else { 1.0 }], point: None };
    Cue { start: page.start, end: FOR_EVER, place, ..styled(&rows.join("\\N")) }
}
