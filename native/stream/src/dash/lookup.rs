//! Finds a segment in a manifest. It is a pure function of the manifest and the time of day.

use std::ops::Range;

use zeroplay_core::time::{MediaTime, Span};
use zeroplay_net::{Address, Failure};

use super::layout::counterpart;
use super::mpd::{Identity, Mpd, Period, Representation};
use super::segments::Part;
use crate::manifest::{LIVE_DELAY_SEGMENTS, Position, Resource, Segment, Timing, malformed};

const EARLIEST: MediaTime = MediaTime::at(Span::from_nanos(i64::MIN));
const LATEST: MediaTime = MediaTime::at(Span::from_nanos(i64::MAX));
/// A period's stated length is rounded, and no segment is made for a rest that is shorter than this.
const SHORTEST_REST: Span = Span::from_millis(20);
/// A live stream that does not say how long it keeps its segments is taken to keep this much.
const USUAL_DEPTH: Span = Span::from_millis(60_000);
const USUAL_DURATION: Span = Span::from_millis(2_000);

pub enum Lookup {
    Segment(Box<Segment>),
    /// The representation at these indices of period and representation has an index that must be read first.
    NeedsIndex(usize, usize),
    /// It will be complete at this time of the manifest's, if that is known.
    NotYet {
        at: Option<MediaTime>,
        usual_duration: Span,
    },
    Expired,
    End,
}

pub struct View<'a> {
    pub mpd: &'a Mpd,
    pub address: &'a Address,
    /// The time of day, as a time of the manifest's. `None` unless it is live.
    pub now: Option<MediaTime>,
}

impl View<'_> {
    /// The period that a live stream has reached, or else the first.
    pub fn opening_period(&self) -> &Period {
        let mut begun =
            self.mpd.periods.iter().filter(|it| !it.representations.is_empty() && Some(it.start) <= self.now);
        let first = self.mpd.periods.iter().find(|it| !it.representations.is_empty());
        begun.next_back().or(first).unwrap_or(&self.mpd.periods[0])
    }

    pub fn find(&self, wanted: &Identity, position: Position) -> Result<Lookup, Failure> {
        let (window, usual_duration) = self.window(wanted);
        let delay =
            self.mpd.live.and_then(|live| live.delay).unwrap_or_default().max(usual_duration * LIVE_DELAY_SEGMENTS);
        let last_moment = (window.end - SHORTEST_REST * 2.0).max(window.start);
        let time = match position {
            Position::Start if self.now.is_some() => (window.end - delay + SHORTEST_REST).max(window.start),
            Position::Start => window.start,
            Position::Near(time) => time.min(last_moment).max(window.start),
            Position::After(time) if self.now.is_some() && time + usual_duration / 2.0 < window.start => {
                return Ok(Lookup::Expired);
            }
            Position::After(time) => time,
        };
        for (number, period) in self.mpd.periods.iter().enumerate() {
            let (from, end) = (time.max(period.start), period.end.unwrap_or(LATEST));
            if from + SHORTEST_REST >= end {
                continue;
            }
            let is_last = number + 1 == self.mpd.periods.len();
            let mut segment = Segment {
                start: from,
                duration: (end - from).min(usual_duration),
                media: None,
                init: None,
                timing: Timing::Continuous(0),
                window: window.clone(),
                is_live: self.now.is_some(),
            };
            match counterpart(period, wanted).map(|at| (at, &period.representations[at])) {
                Some((at, representation)) if representation.segments.index_range.is_some() => {
                    return Ok(Lookup::NeedsIndex(number, at));
                }
                Some((_, representation)) => {
                    let shown = if number == 0 { EARLIEST } else { period.start }..if is_last { LATEST } else { end };
                    if !self.describe(&mut segment, representation, period, shown)? {
                        continue;
                    }
                }
                None if is_last && self.now.is_none() => break,
                None => {}
            }
            return Ok(match self.now {
                Some(now) if segment.end() > now => Lookup::NotYet { at: Some(segment.end()), usual_duration },
                _ => Lookup::Segment(Box::new(segment)),
            });
        }
        let may_grow = self.mpd.live.is_some_and(|live| live.update_period.is_some());
        Ok(if may_grow { Lookup::NotYet { at: None, usual_duration } } else { Lookup::End })
    }

    /// Makes `segment` the first of the representation's that ends after its start. False if there is none.
    fn describe(
        &self,
        segment: &mut Segment,
        representation: &Representation,
        period: &Period,
        shown: Range<MediaTime>,
    ) -> Result<bool, Failure> {
        let (Representation { identity, segments, drm, .. }, end) = (representation, period.end.unwrap_or(LATEST));
        drm.clone().map_or(Ok(()), Err)?;
        if self.now.is_none() && period.end.is_none() && segments.bounds().1.is_none() {
            return Err(malformed("its manifest does not tell where it ends").into());
        }
        let listed = segments.at(segment.start - period.start, &identity.id, identity.bandwidth)?;
        let Some(listed) = listed.filter(|listed| period.start + listed.start + SHORTEST_REST < end) else {
            return Ok(false);
        };
        let resource = |Part { uri, range }| {
            representation.address(self.address, &uri).map(|address| Resource { address, range, key: None })
        };
        segment.start = period.start + listed.start;
        segment.duration = listed.duration.min(end - segment.start);
        (segment.media, segment.init) = (Some(resource(listed.media)?), listed.init.map(resource).transpose()?);
        segment.timing = Timing::Stated { offset: period.start.since_zero() - segments.offset(), period: shown };
        Ok(true)
    }

    /// The times that the server has segments for, and how long those are.
    fn window(&self, wanted: &Identity) -> (Range<MediaTime>, Span) {
        let periods = &self.mpd.periods;
        let segments_in =
            |period| counterpart(period, wanted).map(|at: usize| &(period as &Period).representations[at].segments);
        let last = periods.iter().rfind(|it| self.now.is_none_or(|now| it.start <= now)).unwrap_or(&periods[0]);
        let start = periods[0].start + segments_in(&periods[0]).map_or(Span::ZERO, |it| it.bounds().0.max(Span::ZERO));
        let listed_end = segments_in(last).and_then(|it| Some(last.start + it.bounds().1?));
        let usual = segments_in(last).map(|it| it.usual_duration()).filter(|&it| it > Span::ZERO && it < USUAL_DEPTH);
        let usual = usual.unwrap_or(USUAL_DURATION);
        let Some((now, live)) = self.now.zip(self.mpd.live) else {
            return (start..last.end.or(listed_end).unwrap_or(start).max(start), usual);
        };
        let end = [last.end, listed_end].into_iter().flatten().fold(now, MediaTime::min);
        // A list of segments says itself what is kept, and a mere formula does not.
        let depth = if listed_end.is_some() {
            live.depth.map(|it| it + usual * LIVE_DELAY_SEGMENTS)
        } else {
            Some(live.depth.unwrap_or(USUAL_DEPTH))
        };
        let start = depth.map_or(start, |depth| start.max(end - depth));
        (start..end.max(start), usual)
    }
}

#[cfg(test)]
mod tests {
    use super::super::layout::layout_of;
    use super::*;

    const SET: &str = r#"<AdaptationSet mimeType="video/mp4"><BaseURL>v/</BaseURL>
        <SegmentTemplate timescale="10" duration="20" startNumber="5" presentationTimeOffset="1000" media="$RepresentationID$$Number$"/>
        <Representation id="a" bandwidth="1"/></AdaptationSet>"#;

    /// The segment's path, start and duration, or else the kind of outcome.
    fn look_up(text: &str, now: Option<f64>, position: Position) -> String {
        let (mpd, address) = (Mpd::parse(text).unwrap(), Address::parse("http://tv/x/a.mpd").unwrap());
        let view = View { mpd: &mpd, address: &address, now: now.map(MediaTime::from_seconds) };
        let (_, identities) = layout_of(view.opening_period(), &|_| true).unwrap();
        match view.find(&identities[0], position).unwrap() {
            Lookup::Segment(it) => format!(
                "{} {} {}",
                it.media.unwrap().address.names().join("/"),
                it.start.seconds(),
                it.duration.seconds()
            ),
            Lookup::NotYet { at, .. } => format!("at {:?}", at.map(MediaTime::seconds)),
            Lookup::Expired => "expired".to_owned(),
            _ => "end".to_owned(),
        }
    }

    fn after(seconds: f64) -> Position {
        Position::After(MediaTime::from_seconds(seconds))
    }

    #[test]
    fn a_period_cuts_its_last_segment_short_and_the_next_counts_anew() {
        let second = SET.replace("id=\"a\"", "id=\"b\"");
        let text = format!(
            r#"<MPD mediaPresentationDuration="PT9S"><Period duration="PT5S">{SET}</Period><Period>{second}</Period></MPD>"#
        );
        let positions =
            [Position::Start, after(4.001), after(5.001), Position::Near(MediaTime::from_seconds(99.0)), after(9.001)];
        assert_eq!(
            positions.map(|it| look_up(&text, None, it)),
            ["x/v/a5 0 2", "x/v/a7 4 1", "x/v/b5 5 2", "x/v/b6 7 2", "end"]
        );
    }

    #[test]
    fn a_live_template_goes_by_the_time_of_day() {
        let text =
            format!(r#"<MPD type="dynamic" timeShiftBufferDepth="PT20S"><Period start="PT0S">{SET}</Period></MPD>"#);
        let found = [Position::Start, after(86_398.001), after(86_400.001), after(100.0)]
            .map(|it| look_up(&text, Some(86_401.0), it));
        assert_eq!(found, ["x/v/a43202 86394 2", "x/v/a43204 86398 2", "at Some(86402.0)", "expired"]);
    }

    #[test]
    fn drm_is_refused_by_name() {
        let protected =
            SET.replace("<BaseURL>", r#"<ContentProtection schemeIdUri="urn:uuid:9A04F079-9840"/><BaseURL>"#);
        let mpd = Mpd::parse(&format!("<MPD><Period>{protected}</Period></MPD>")).unwrap();
        assert!(layout_of(&mpd.periods[0], &|_| true).err().unwrap().to_string().contains("PlayReady"));
    }
}
