//! A file on a server, to be read like a local one.

use std::io::{self, Read, Seek, SeekFrom};
use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use zeroplay_core::backend::Demand;
use zeroplay_core::limits::DOWNLOAD_CACHE_BYTES;
use zeroplay_core::signal::CancelToken;
use zeroplay_core::stats::Counters;
use zeroplay_core::{Error, Result, Url};

use crate::cache::Cache;
use crate::server::{Download, FileServer, Version};
use crate::{Failure, Retry, Wait};

/// Reading on over a gap of this share of the cache is quicker than a new request.
const SHORT_GAPS_IN_CACHE: u64 = 32;
const CHUNK_BYTES: usize = 64 << 10;
/// One stays where it was while an index is read from the file's end, or while sound is read from afar.
const MAX_DOWNLOADS: usize = 2;
/// A router may have forgotten a connection that was idle for this long, and would let a read on it time out.
const LONGEST_IDLE: Duration = Duration::from_secs(60);
/// A reader that has played so slowly would otherwise wait for minutes.
const MOST_PATIENCE: Duration = Duration::from_secs(60);
/// Two answers that differ within this many bytes are from a broadcast, and not from one file.
const COMPARED_BYTES: usize = 16 << 10;

/// A clone has a position of its own, and shares all else.
#[derive(Clone)]
pub struct RemoteFile {
    shared: Arc<Shared>,
    reader: Arc<Mutex<ReaderState>>,
    position: u64,
}

#[derive(Default)]
struct ReaderState {
    last_failure: Option<Error>,
    /// How long playback can go on without the next bytes.
    reserve: Duration,
}

/// What all demuxers of one playback have in common, so that each byte is downloaded once.
struct Shared {
    version: Version,
    has_ranges: bool,
    /// It has a lock of its own, so that a read that it can serve never waits for the server.
    cache: Mutex<Cache>,
    link: Mutex<Link>,
    cancelled: CancelToken,
    counters: Arc<Counters>,
}

struct Link {
    server: Box<dyn FileServer>,
    /// Each with the time of its last bytes. The one that was used last is at the back.
    downloads: Vec<(Download, Instant)>,
    /// Where the furthest download has come.
    reached: u64,
    chunk: Vec<u8>,
    first_bytes: Vec<u8>,
}

impl Link {
    /// Goes on with a broadcast from where it is now. A file without a length would begin again, and so ends here.
    fn rejoin(&mut self, wait: &Wait) -> Result<(Vec<u8>, Download), Failure> {
        let (mut download, mut start) = (self.server.open_at(0, wait)?, Vec::new());
        while start.len() < COMPARED_BYTES {
            match download.body.read(&mut self.chunk, wait)? {
                0 => return Err(Failure::hang_up()),
                count => start.extend(&self.chunk[..count]),
            }
        }
        if start.starts_with(&self.first_bytes) {
            return Err(Failure::lasting("the server hung up, and cannot go on from there"));
        }
        download.position = self.reached + start.len() as u64;
        Ok((start, download))
    }
}

impl RemoteFile {
    pub(crate) fn open(url: &Url, mut server: Box<dyn FileServer>) -> Result<Self, Failure> {
        let first = Retry::at_opening(&url.cancelled).run(|wait| server.open_at(0, wait))?;
        let shared = Shared {
            version: first.version.clone(),
            has_ranges: first.has_ranges,
            cache: Mutex::new(Cache::new(DOWNLOAD_CACHE_BYTES)),
            link: Mutex::new(Link {
                server,
                downloads: vec![(first, Instant::now())],
                reached: 0,
                chunk: vec![0; CHUNK_BYTES],
                first_bytes: Vec::new(),
            }),
            cancelled: url.cancelled.clone(),
            counters: Arc::clone(url.counters()),
        };
        Ok(Self { shared: Arc::new(shared), reader: Arc::default(), position: 0 })
    }

    /// Has later openings of `url` join this one.
    pub(crate) fn share_with(&self, url: &Url) {
        url.share(&self.shared);
    }

    pub(crate) fn join(url: &Url) -> Option<Self> {
        url.shared().map(|shared| Self { shared, reader: Arc::default(), position: 0 })
    }

    pub fn length(&self) -> Option<u64> {
        self.shared.version.length
    }

    /// Otherwise it should be read straight through. It then has only what the cache holds of its past, and seems to
    /// end where a read lies far ahead.
    pub fn is_seekable(&self) -> bool {
        self.length().is_some_and(|length| self.shared.has_ranges || length <= DOWNLOAD_CACHE_BYTES as u64)
    }

    /// For demuxers that read one track each, and so drift apart.
    pub fn grow_cache_to(&self, bytes: usize) {
        self.shared.cache.lock().grow_to(bytes);
    }

    /// A broken connection is tried for as long as playback can go on.
    pub fn heed(&self, demand: Demand) {
        self.reader.lock().reserve = (demand.buffered / demand.speed).to_timeout().min(MOST_PATIENCE);
    }

    /// For an owner that has lent a clone to a library that keeps only error numbers. All reads fail until it is forgotten.
    pub fn last_failure(&self) -> Option<Error> {
        self.reader.lock().last_failure.clone()
    }

    pub fn forget_failure(&self) {
        self.reader.lock().last_failure = None;
    }

    /// It may read less than there is room for, but nothing only at the end.
    pub fn read_at(&self, buffer: &mut [u8], position: u64) -> Result<usize> {
        // A demuxer asks again and again after a failure, and each time would wait anew.
        self.last_failure().map_or(Ok(()), Err)?;
        let outcome = self.read_resuming(buffer, position).map_err(Failure::while_reading);
        outcome.inspect_err(|error| self.reader.lock().last_failure = Some(error.clone()))
    }

    /// Fewer bytes if the file ends sooner.
    pub fn start(&self, length: usize) -> Result<Vec<u8>> {
        let (mut bytes, mut chunk) = (Vec::new(), vec![0; CHUNK_BYTES.min(length)]);
        while bytes.len() < length {
            let wanted = chunk.len().min(length - bytes.len());
            match self.read_at(&mut chunk[..wanted], bytes.len() as u64)? {
                0 => break,
                count => bytes.extend(&chunk[..count]),
            }
        }
        Ok(bytes)
    }

    fn read_resuming(&self, buffer: &mut [u8], position: u64) -> Result<usize, Failure> {
        let shared = &*self.shared;
        if self.length().is_some_and(|length| position >= length) {
            return Ok(0);
        }
        if let Some(count) = shared.cache.lock().read(position, buffer) {
            return Ok(count);
        }
        let mut retry = Retry::in_playback(&shared.cancelled, self.reader.lock().reserve);
        let (mut link, mut furthest) = (shared.link.lock(), 0);
        loop {
            if let Some(count) = shared.cache.lock().read(position, buffer) {
                return Ok(count);
            }
            shared.cancelled.check()?;
            match self.download_chunk(&mut link, position, retry.wait()) {
                Ok(None) => return Ok(0),
                // A server without ranges sends the same bytes again after each break, which is no progress.
                Ok(Some(reached)) if reached > furthest => {
                    furthest = reached;
                    retry.note_progress();
                }
                Ok(Some(_)) => {}
                Err(failure) => {
                    link.downloads.clear();
                    link.server.disconnect();
                    let may_be_broadcast = self.length().is_none() && link.first_bytes.len() == COMPARED_BYTES;
                    if !self.is_seekable() && !may_be_broadcast {
                        return Err(failure);
                    }
                    retry.after(failure)?;
                }
            }
        }
    }

    /// Adds the next bytes on the way to `position` to the cache, and tells where they end. `None` at the file's end.
    fn download_chunk(&self, link: &mut Link, position: u64, wait: &Wait) -> Result<Option<u64>, Failure> {
        let (shared, capacity) = (&*self.shared, self.shared.cache.lock().capacity());
        if !self.is_seekable() && position > link.reached + capacity / 2 {
            return Ok(None);
        }
        let leads_there = |(download, last_arrival): &(Download, Instant)| {
            let Some(gap) = position.checked_sub(download.position) else { return false };
            let may_be_replaced = download.has_ranges && self.is_seekable();
            !may_be_replaced || (gap <= capacity / SHORT_GAPS_IN_CACHE && last_arrival.elapsed() < LONGEST_IDLE)
        };
        let nearest = (0..link.downloads.len()).filter(|&at| leads_there(&link.downloads[at]));
        let mut download = match nearest.max_by_key(|&at| link.downloads[at].0.position) {
            Some(at) => link.downloads.remove(at).0,
            None if self.length().is_none() && position >= link.reached => {
                let (start, download) = link.rejoin(wait)?;
                shared.counters.bytes_downloaded.add(start.len());
                shared.cache.lock().insert(link.reached, &start);
                link.reached = download.position;
                link.downloads.push((download, Instant::now()));
                return Ok(Some(link.reached));
            }
            None => {
                link.downloads.drain(..link.downloads.len().saturating_sub(MAX_DOWNLOADS - 1));
                link.server.open_at(position, wait)?
            }
        };
        shared.version.require_same(&download.version)?;
        let wait = if shared.has_ranges && self.is_seekable() { wait.until_stall() } else { wait.clone() };
        let count = download.body.read(&mut link.chunk, &wait)?;
        // Some servers send less than the range that was asked for. The next request then takes the rest.
        if count == 0 && self.length().is_some() {
            return Err(Failure::hang_up());
        }
        shared.counters.bytes_downloaded.add(count);
        shared.cache.lock().insert(download.position, &link.chunk[..count]);
        if download.position == link.first_bytes.len() as u64 {
            link.first_bytes.extend(&link.chunk[..count.min(COMPARED_BYTES - link.first_bytes.len())]);
        }
        download.position += count as u64;
        let reached = download.position;
        link.reached = link.reached.max(reached);
        if Some(reached) != self.length() {
            link.downloads.push((download, Instant::now()));
        }
        Ok((count > 0).then_some(reached))
    }
}

impl Read for RemoteFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.read_at(buffer, self.position).map_err(io::Error::other)?;
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for RemoteFile {
    /// It makes no request: the next read does, if the cache lacks its bytes.
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
            SeekFrom::End(offset) => self.length().and_then(|length| length.checked_add_signed(offset)),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
