//! The way in for the fuzzer, which has no server.

use zeroplay_core::time::{MediaTime, Span};
use zeroplay_net::Address;

use crate::dash::lookup::View;
use crate::dash::mpd::Mpd;
use crate::dash::{layout, sidx};
use crate::hls::media::MediaPlaylist;
use crate::hls::{master, window};
use crate::manifest::Position;
use crate::{segment_packets, text};

/// Reads `bytes` with each of this crate's parsers, and uses what they make of it. Returns the addresses that a
/// manifest at `address` would have the player fetch.
pub fn parse_as_everything(bytes: &[u8], address: &Address) -> Vec<Address> {
    let (whole, mut resources) = (String::from_utf8_lossy(bytes), Vec::new());
    let _ = (sidx::FragmentIndex::parse(bytes, 0), segment_packets::packed_audio_time(bytes));
    let _ = (master::parse(&whole, &|_| true), text::webvtt_packets(&whole));

    let mut playlists = whole.split("#EXTM3U").filter_map(|part| MediaPlaylist::parse(part).ok());
    let mut latest = playlists.next().map(window::Window::first);
    while let Some((window, list)) = latest.take().zip(playlists.next()) {
        let parts = list.entries.iter().take(3).filter_map(|entry| entry.media.as_ref());
        resources.extend(parts.filter_map(|part| part.resource(address, list.end_sequence()).ok()));
        window.is_newer_than(&list);
        latest = Some(window.followed_by(list).unwrap_or_else(|list| window.beside(list, Span::ZERO)));
    }

    if let Ok(mpd) = Mpd::parse(&whole) {
        let later = MediaTime::from_seconds(1e3);
        let view = View { mpd: &mpd, address, now: mpd.live.map(|_| later) };
        let identities = layout::layout_of(view.opening_period(), &|_| true).map(|(_, all)| all).unwrap_or_default();
        for position in [Position::Start, Position::Near(later), Position::After(MediaTime::from_seconds(3.0))] {
            for identity in identities.iter().take(4) {
                if let Ok(crate::dash::lookup::Lookup::Segment(segment)) = view.find(identity, position) {
                    resources.extend(segment.media.into_iter().chain(segment.init));
                }
            }
        }
    }
    resources.into_iter().flat_map(|it| it.key.map(|key| key.address).into_iter().chain([it.address])).collect()
}
