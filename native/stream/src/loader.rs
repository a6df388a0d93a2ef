//! What a segment's thread does: finds the segment, and fetches it with its key and its initialisation section.

use std::collections::BTreeSet;
use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use zeroplay_core::limits::NETWORK_SILENCE;
use zeroplay_core::signal::{CancelToken, Waker};
use zeroplay_net::{Client, Failure, Retry, Sink};

use crate::decrypt::Decrypter;
use crate::download::{Outcome, Progress};
use crate::manifest::{Found, Index, Position, Rendition, Resource, Segment, Timing, malformed};
use crate::throughput::Throughput;

const KEPT_SECTIONS: usize = 16;
const MAX_SECTION_BYTES: usize = 4 << 20;
/// A live stream that lists nothing new for this many segments' time has stopped.
const MOST_MISSED_SEGMENTS: f64 = 4.0;
/// A live stream's segment may be listed a moment before a cache has it.
const LATE_SEGMENT_PAUSE: Duration = Duration::from_secs(1);

/// A key or an initialisation section. The same address may hold another one after a discontinuity.
type Section = (Resource, Timing, Arc<[u8]>);

pub struct Loader {
    pub client: Client,
    pub throughput: Mutex<Throughput>,
    /// The renditions that have given a live segment.
    live: Mutex<BTreeSet<usize>>,
    /// Wakes the demux thread.
    pub waker: Waker,
    pub cancelled: CancelToken,
    index: Mutex<Box<dyn Index>>,
    /// The latest last.
    sections: Mutex<VecDeque<Section>>,
}

impl Loader {
    pub fn new(client: Client, index: Box<dyn Index>, waker: Waker, cancelled: CancelToken) -> Self {
        Self {
            client,
            throughput: Mutex::default(),
            live: Mutex::default(),
            waker,
            cancelled,
            index: Mutex::new(index),
            sections: Mutex::default(),
        }
    }

    pub fn load(
        &self,
        rendition: Rendition,
        position: Position,
        is_measured: bool,
        progress: &Progress,
        cancel: &CancelToken,
    ) -> Result<Outcome, Failure> {
        let segment = match self.find(rendition, position, cancel)? {
            Ok(segment) => Arc::new(segment),
            Err(outcome) => return Ok(outcome),
        };
        progress.begin(Arc::clone(&segment));
        let Some(media) = &segment.media else { return Ok(Outcome::Complete) };
        if let Some(init) = &segment.init {
            progress.add_init(&self.section(init, &segment.timing, cancel)?);
        }
        let (mut last_arrival, mut has_begun) = (Instant::now(), false);
        for is_last_try in [false, true] {
            let outcome = self.fetch(media, &segment.timing, cancel, &mut |bytes, bytes_left| {
                if is_measured {
                    let (mut throughput, waited) = (self.throughput.lock(), last_arrival.elapsed());
                    if !has_begun {
                        throughput.begin_download(waited);
                    }
                    throughput.add(bytes.len(), waited);
                }
                (last_arrival, has_begun) = (Instant::now(), true);
                Ok(progress.add(bytes, bytes_left)?)
            });
            match outcome {
                Err(Failure { status: Some(404), .. }) if segment.is_live && !has_begun && !is_last_try => {
                    cancel.sleep(LATE_SEGMENT_PAUSE)?;
                    last_arrival = Instant::now();
                }
                Err(failure) => return Err(failure),
                Ok(()) => break,
            }
        }
        if is_measured {
            self.throughput.lock().end_download();
        }
        Ok(Outcome::Complete)
    }

    /// At a live stream's edge, it waits for the segment to be made.
    fn find(
        &self,
        rendition: Rendition,
        position: Position,
        cancel: &CancelToken,
    ) -> Result<Result<Segment, Outcome>, Failure> {
        let began = Instant::now();
        loop {
            let mut retry = match position {
                Position::Start => Retry::at_opening(cancel),
                _ => Retry::in_playback(cancel, Duration::ZERO),
            };
            let found = match retry.run(|wait| self.index.lock().find(rendition, position, &self.client, wait)) {
                // An encoder that rewrites a manifest leaves it missing or empty for a moment.
                Err(_)
                    if self.live.lock().contains(&rendition.0)
                        && began.elapsed() + LATE_SEGMENT_PAUSE < NETWORK_SILENCE =>
                {
                    cancel.sleep(LATE_SEGMENT_PAUSE)?;
                    continue;
                }
                outcome => outcome?,
            };
            match found {
                Found::Segment(segment) => {
                    self.live.lock().extend(segment.is_live.then_some(rendition.0));
                    return Ok(Ok(*segment));
                }
                Found::Expired => return Ok(Err(Outcome::Expired)),
                Found::End => return Ok(Err(Outcome::End)),
                Found::NotYet { pause, usual_duration } => {
                    let patience = NETWORK_SILENCE.max((usual_duration * MOST_MISSED_SEGMENTS).to_timeout());
                    if began.elapsed() > patience {
                        return Err(Failure::passing("the live stream has stopped"));
                    }
                    cancel.sleep(pause.min(patience))?;
                }
            }
        }
    }

    fn fetch(
        &self,
        resource: &Resource,
        timing: &Timing,
        cancel: &CancelToken,
        sink: &mut Sink,
    ) -> Result<(), Failure> {
        let mut decrypter = match &resource.key {
            Some(key) => {
                Some(Decrypter::new(&self.section(&Resource::whole(key.address.clone()), timing, cancel)?, key.iv)?)
            }
            None => None,
        };
        let mut retry = Retry::in_playback(cancel, Duration::ZERO);
        self.client.transfer(&resource.address, resource.range.clone(), &mut retry, &mut |bytes, bytes_left| {
            match &mut decrypter {
                Some(decrypter) => sink(&decrypter.decrypt(bytes), bytes_left),
                None => sink(bytes, bytes_left),
            }
        })?;
        decrypter.map_or(Ok(()), |decrypter| sink(&decrypter.finish()?, Some(0)))
    }

    fn section(&self, resource: &Resource, timing: &Timing, cancel: &CancelToken) -> Result<Arc<[u8]>, Failure> {
        if let Some((.., bytes)) = self.sections.lock().iter().find(|kept| kept.0 == *resource && kept.1 == *timing) {
            return Ok(Arc::clone(bytes));
        }
        let mut all = Vec::new();
        self.fetch(resource, timing, cancel, &mut |bytes, _| {
            all.extend(bytes);
            let too_long = || malformed(format!("a key or a header is over {} MB", MAX_SECTION_BYTES >> 20)).into();
            if all.len() <= MAX_SECTION_BYTES { Ok(()) } else { Err(too_long()) }
        })?;
        let (bytes, mut sections) = (Arc::<[u8]>::from(all), self.sections.lock());
        if sections.len() == KEPT_SECTIONS {
            sections.pop_front();
        }
        sections.push_back((resource.clone(), timing.clone(), Arc::clone(&bytes)));
        Ok(bytes)
    }
}
