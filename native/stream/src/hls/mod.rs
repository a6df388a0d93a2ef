//! HLS, by RFC 8216.

mod attributes;
pub mod master;
pub mod media;
pub mod window;

use std::time::{Duration, Instant};

use zeroplay_core::time::Span;
use zeroplay_core::tracks::Quality;
use zeroplay_net::{Address, Client, Content, Document, Failure, Wait};

use self::media::MediaPlaylist;
use self::window::Window;
use crate::manifest::{
    Found, Index, LIVE_DELAY_SEGMENTS, Layout, Position, Rendition, Segment, Timing, Variant, malformed,
};

/// However short a playlist says its segments are.
const SHORTEST_RELOAD: Duration = Duration::from_millis(100);
/// A window that begins this little after the last segment's end has lost nothing.
const SLACK: Span = Span::from_millis(500);

pub fn open(document: Document, can_decode: &dyn Fn(&str) -> bool) -> Result<(Layout, Box<dyn Index>), Failure> {
    if let Some((layout, uris)) = master::parse(&document.text, can_decode)? {
        let playlists = uris.into_iter().map(|uri| (document.address.follow(uri), None)).collect();
        return Ok((layout, Box::new(Playlists { playlists, is_live: None })));
    }
    let mut index = Playlists { playlists: vec![(Ok(document.address.clone()), None)], is_live: None };
    index.take_in(Rendition(0), document)?;
    let variants = vec![Variant { rendition: Rendition(0), quality: Quality::default() }];
    Ok((Layout { variants, ..Layout::default() }, Box::new(index)))
}

struct Loaded {
    window: Window,
    /// Where the redirects led.
    base: Address,
    at: Instant,
    has_changed: bool,
}

impl Loaded {
    /// How long until it may be asked for again, by section 6.3.4.
    fn pause(&self) -> Duration {
        let list = &self.window.list;
        let last = list.entries.last().map_or(list.target_duration, |entry| entry.duration).min(list.target_duration);
        let interval = if self.has_changed { last } else { list.target_duration / 2.0 };
        interval.to_timeout().max(SHORTEST_RELOAD).saturating_sub(self.at.elapsed())
    }
}

struct Playlists {
    /// By rendition. An address that is refused matters only if its rendition is chosen.
    playlists: Vec<(Result<Address, Failure>, Option<Loaded>)>,
    /// As the first playlist was.
    is_live: Option<bool>,
}

impl Playlists {
    fn take_in(&mut self, Rendition(at): Rendition, document: Document) -> Result<(), Failure> {
        if Content::of(&document.text.as_bytes()[..document.text.len().min(1 << 10)]) != Content::M3u {
            return Err(malformed("one of its playlists is none").into());
        }
        let list = MediaPlaylist::parse(&document.text)?;
        let is_live = *self.is_live.get_or_insert(!list.has_ended);
        let own = self.playlists[at].1.as_ref();
        if own.is_some_and(|own| own.window.is_newer_than(&list)) {
            self.playlists[at].1.iter_mut().for_each(|own| (own.at, own.has_changed) = (Instant::now(), false));
            return Ok(());
        }
        let has_changed = own.is_none_or(|own| own.window.list.end_sequence() != list.end_sequence());
        let latest = self.playlists.iter().filter_map(|(_, loaded)| loaded.as_ref()).max_by_key(|loaded| loaded.at);
        let followed = match own {
            Some(own) => own.window.followed_by(list),
            None => Err(list),
        };
        let window = followed.unwrap_or_else(|list| match latest.filter(|_| is_live) {
            Some(latest) => latest.window.beside(list, Span::from_seconds(latest.at.elapsed().as_secs_f64())),
            None => Window::first(list),
        });
        self.playlists[at].1 = Some(Loaded { window, base: document.address, at: Instant::now(), has_changed });
        Ok(())
    }
}

impl Index for Playlists {
    fn find(
        &mut self,
        rendition: Rendition,
        position: Position,
        client: &Client,
        wait: &Wait,
    ) -> Result<Found, Failure> {
        let (address, loaded) = &self.playlists[rendition.0];
        if loaded.as_ref().is_none_or(|loaded| !loaded.window.list.has_ended && loaded.pause().is_zero()) {
            let document = client.document(&address.clone()?, wait)?;
            self.take_in(rendition, document)?;
        }
        let Some(loaded) = &self.playlists[rendition.0].1 else { return Ok(Found::End) };
        let (window, list, is_live) = (&loaded.window, &loaded.window.list, self.is_live == Some(true));
        let last = list.entries.len().saturating_sub(1);
        let index = match position {
            Position::Start if is_live => {
                list.index_at(list.duration() - list.target_duration * LIVE_DELAY_SEGMENTS).min(last)
            }
            Position::Start => 0,
            Position::Near(time) => list.index_at(time - window.start).min(last),
            Position::After(time) if time + SLACK < window.start => return Ok(Found::Expired),
            Position::After(time) => list.index_at(time - window.start),
        };
        let Some(entry) = list.entries.get(index) else {
            let not_yet = Found::NotYet { pause: loaded.pause(), usual_duration: list.target_duration };
            return Ok(if list.has_ended { Found::End } else { not_yet });
        };
        let sequence = list.first_sequence + index as u64;
        Ok(Found::Segment(Box::new(Segment {
            start: window.start + entry.offset,
            duration: entry.duration,
            media: entry.media.as_ref().map(|part| part.resource(&loaded.base, sequence)).transpose()?,
            init: entry.init.as_ref().map(|part| part.resource(&loaded.base, 0)).transpose()?,
            timing: Timing::Continuous(window.base_discontinuity + entry.discontinuities),
            window: window.start..window.end(),
            is_live,
        })))
    }
}
