//! DASH: keeps the manifest fresh, and reads the indices that it points to.

pub mod layout;
pub mod lookup;
pub mod mpd;
mod segments;
pub mod sidx;
mod timeline;
mod values;

use std::time::{Duration, Instant, SystemTime, UNIX_EPOCH};

use zeroplay_core::time::{MediaTime, Span};
use zeroplay_net::{Address, Client, Document, Failure, Retry, Wait};

use self::lookup::{Lookup, View};
use self::mpd::{Identity, Mpd};
use self::sidx::FragmentIndex;
use crate::manifest::{Found, Index, Layout, Position, Rendition, malformed};

const SHORTEST_RELOAD: Duration = Duration::from_millis(500);
/// An index has at most 65,535 entries of 12 bytes.
const MAX_INDEX_BYTES: u64 = 1 << 20;
/// HTTP tells the time in whole seconds, so our own clock is believed unless it is off by more.
const CLOCK_TOLERANCE: Span = Span::from_millis(2_000);
/// A segment is asked for this long after it should be complete.
const AVAILABILITY_MARGIN: Span = Span::from_millis(200);

pub fn open(document: Document, can_decode: &dyn Fn(&str) -> bool) -> Result<(Layout, Box<dyn Index>), Failure> {
    let error = document.server_time.map(|seconds| Span::from_seconds(seconds as f64) - time_of_day());
    let mut manifest = Manifest {
        mpd: Mpd::parse(&document.text)?,
        address: document.address,
        loaded_at: Instant::now(),
        clock_error: error.filter(|error| error.abs() > CLOCK_TOLERANCE).unwrap_or_default(),
        identities: Vec::new(),
    };
    let layout;
    (layout, manifest.identities) = layout::layout_of(manifest.view().opening_period(), can_decode)?;
    Ok((layout, Box::new(manifest)))
}

struct Manifest {
    mpd: Mpd,
    address: Address,
    loaded_at: Instant,
    /// The server's clock less ours.
    clock_error: Span,
    /// By rendition.
    identities: Vec<Identity>,
}

impl Manifest {
    fn view(&self) -> View<'_> {
        let now = self.mpd.live.map(|live| time_of_day() + self.clock_error - AVAILABILITY_MARGIN - live.epoch);
        View { mpd: &self.mpd, address: &self.address, now: now.map(MediaTime::at) }
    }

    fn reload(&mut self, client: &Client, wait: &Wait) -> Result<(), Failure> {
        let document =
            client.document(&self.address.follow(self.mpd.location.as_deref().unwrap_or_default())?, wait)?;
        (self.mpd, self.address, self.loaded_at) = (Mpd::parse(&document.text)?, document.address, Instant::now());
        Ok(())
    }

    fn read_index(&mut self, period: usize, at: usize, client: &Client, wait: &Wait) -> Result<(), Failure> {
        let representation = &mut self.mpd.periods[period].representations[at];
        let range =
            representation.segments.index_range.clone().filter(|range| range.end - range.start <= MAX_INDEX_BYTES);
        let (range, mut bytes) = (range.ok_or_else(|| malformed("its index of segments is too long"))?, Vec::new());
        let address = representation.address(&self.address, "")?;
        client.transfer(&address, Some(range.clone()), &mut Retry::at_opening(wait.cancelled()), &mut |piece, _| {
            bytes.extend(piece);
            Ok(())
        })?;
        representation.segments.take_in(FragmentIndex::parse(&bytes, range.start)?);
        Ok(())
    }
}

impl Index for Manifest {
    fn find(
        &mut self,
        rendition: Rendition,
        position: Position,
        client: &Client,
        wait: &Wait,
    ) -> Result<Found, Failure> {
        let update_period = self.mpd.live.and_then(|live| live.update_period).map(Span::to_timeout);
        if update_period.is_some_and(|period| self.loaded_at.elapsed() >= period.max(SHORTEST_RELOAD)) {
            self.reload(client, wait)?;
        }
        loop {
            let view = self.view();
            return Ok(match view.find(&self.identities[rendition.0], position)? {
                Lookup::Segment(segment) => Found::Segment(segment),
                Lookup::Expired => Found::Expired,
                Lookup::End => Found::End,
                Lookup::NeedsIndex(period, at) => {
                    self.read_index(period, at, client, wait)?;
                    continue;
                }
                Lookup::NotYet { at: Some(at), usual_duration } => {
                    Found::NotYet { pause: (at - view.now.unwrap_or(at)).to_timeout(), usual_duration }
                }
                Lookup::NotYet { at: None, usual_duration } => {
                    // Some manifests grow by a segment far more often than they say that they change.
                    let interval = (usual_duration / 2.0).to_timeout().max(SHORTEST_RELOAD);
                    let Some(pause) = interval.checked_sub(self.loaded_at.elapsed()) else {
                        self.reload(client, wait)?;
                        continue;
                    };
                    Found::NotYet { pause, usual_duration }
                }
            });
        }
    }
}

fn time_of_day() -> Span {
    Span::from_seconds(SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_secs_f64())
}
