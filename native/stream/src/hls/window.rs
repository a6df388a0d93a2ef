//! Where a playlist lies in time. A live one slides, and tells only by its numbers and dates how far it has come.

use zeroplay_core::time::{MediaTime, Span};

use super::media::MediaPlaylist;

/// Two renditions whose ends lie more segments apart than this do not number theirs alike.
const MOST_SEGMENTS_APART: f64 = 1.5;

pub struct Window {
    pub list: MediaPlaylist,
    pub start: MediaTime,
    /// The number that the playlist's own discontinuities count on from.
    pub base_discontinuity: u64,
}

impl Window {
    pub fn first(list: MediaPlaylist) -> Self {
        Self { start: MediaTime::ZERO, base_discontinuity: list.stated_discontinuity.unwrap_or(0), list }
    }

    pub fn end(&self) -> MediaTime {
        self.start + self.list.duration()
    }

    /// Whether `list` is an earlier state of this playlist, as a cache may give.
    pub fn is_newer_than(&self, list: &MediaPlaylist) -> bool {
        (self.list.first_sequence + 1..self.list.end_sequence()).contains(&list.end_sequence()) && !list.has_ended
    }

    /// For a later state of this playlist. It is given back if segments have come and gone in between.
    pub fn followed_by(&self, list: MediaPlaylist) -> Result<Self, MediaPlaylist> {
        if let Some(start) = self.start_by_number(&list) {
            return Ok(self.place(list, start));
        }
        if list.first_sequence > self.list.end_sequence() {
            return Err(list);
        }
        // An encoder that has been restarted counts from the beginning.
        let has_restarted = list.first_sequence < self.list.first_sequence;
        let base_discontinuity = self.discontinuity_at(self.end()) + u64::from(has_restarted);
        Ok(Self { list, start: self.end(), base_discontinuity })
    }

    /// For the playlist of another rendition, or one long after. This one was loaded `age` ago.
    pub fn beside(&self, list: MediaPlaylist, age: Span) -> Self {
        let by_end = self.end() + age - list.duration();
        let by_date = list.date.zip(self.list.date).map(|(new, own)| self.start + (new - own));
        let is_plausible = |start: &MediaTime| (*start - by_end).abs() <= list.target_duration * MOST_SEGMENTS_APART;
        let start = by_date.or(self.start_by_number(&list).filter(is_plausible)).unwrap_or(by_end);
        let placed = self.place(list, start);
        Self { base_discontinuity: placed.list.stated_discontinuity.unwrap_or(placed.base_discontinuity), ..placed }
    }

    fn start_by_number(&self, list: &MediaPlaylist) -> Option<MediaTime> {
        let shared = self.list.first_sequence.max(list.first_sequence);
        Some(self.start + self.list.numbered(shared)?.offset - list.numbered(shared)?.offset)
    }

    fn place(&self, list: MediaPlaylist, start: MediaTime) -> Self {
        let (own, within_first) =
            list.entries.first().map(|it| (it.discontinuities, it.duration / 2.0)).unwrap_or_default();
        Self { base_discontinuity: self.discontinuity_at(start + within_first).saturating_sub(own), start, list }
    }

    fn discontinuity_at(&self, time: MediaTime) -> u64 {
        let entry = self.list.entries.get(self.list.index_at(time - self.start)).or(self.list.entries.last());
        self.base_discontinuity + entry.map_or(0, |entry| entry.discontinuities)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each `s` is a segment of 2 s, and each `|` a discontinuity.
    fn list(first: u64, segments: &str) -> MediaPlaylist {
        let body = segments.replace('s', "#EXTINF:2,\na\n").replace('|', "#EXT-X-DISCONTINUITY\n");
        MediaPlaylist::parse(&format!("#EXT-X-TARGETDURATION:2\n#EXT-X-MEDIA-SEQUENCE:{first}\n{body}")).unwrap()
    }

    fn place(window: &Window) -> (f64, u64) {
        (window.start.seconds(), window.discontinuity_at(window.start))
    }

    #[test]
    fn a_sliding_window_keeps_its_times_and_its_discontinuities() {
        let mut window = Window::first(list(10, "ss|s"));
        let states = [
            (11, "s|ss", (2.0, 0)),
            (12, "|sss", (4.0, 1)),
            (13, "sss", (6.0, 1)),
            (16, "ss", (12.0, 1)),
            (0, "s", (16.0, 2)),
        ];
        for (first, segments, expected) in states {
            window = window.followed_by(list(first, segments)).ok().unwrap();
            assert_eq!(place(&window), expected, "{first}");
        }
        assert!(window.followed_by(list(9, "sss")).is_err());
        assert!(Window::first(list(10, "sss")).is_newer_than(&list(9, "sss")));
    }

    #[test]
    fn another_rendition_is_lined_up_by_its_numbers_if_they_fit_and_else_by_its_end() {
        let window = Window::first(list(10, "ssssss"));
        let start =
            |first, segments, age| window.beside(list(first, segments), Span::from_seconds(age)).start.seconds();
        assert_eq!(
            [start(11, "ssssss", 0.5), start(700, "sss", 0.0), start(15, "ssssss", 0.0), start(90, "ssssss", 60.0)],
            [2.0, 6.0, 0.0, 60.0]
        );
    }
}
