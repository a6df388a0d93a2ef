//! A file on a server, to be read like a local one.

use std::io::{self, Read, Seek, SeekFrom};
use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use zeroplay_core::limits::{DOWNLOAD_CACHE_BYTES, NETWORK_SILENCE};
use zeroplay_core::signal::CancelToken;
use zeroplay_core::{Error, ErrorKind, Result, Url};

use crate::Network;
use crate::cache::Cache;
use crate::client::{Client, Response, Version};
use crate::failure::Failure;

/// Reading on over a gap of this size is quicker than a new request.
const SHORT_GAP: u64 = 256 << 10;
const CHUNK_BYTES: usize = 64 << 10;
/// The waits before each new try at a connection that has broken.
const BACK_OFF_MILLIS: [u64; 5] = [0, 250, 500, 1_000, 2_000];
/// A router may have forgotten a connection that was idle for this long, and would let a read on it time out.
const LONGEST_IDLE: Duration = Duration::from_secs(60);

/// Why the last read failed, for an owner that has lent the file to a library that keeps only error numbers.
#[derive(Clone, Default)]
pub struct LastFailure(Arc<Mutex<Option<Error>>>);

impl LastFailure {
    pub fn get(&self) -> Option<Error> {
        self.0.lock().clone()
    }
}

pub struct RemoteFile {
    client: Client,
    cancelled: CancelToken,
    version: Version,
    has_ranges: bool,
    download: Option<Response>,
    last_arrival: Instant,
    cache: Cache,
    chunk: Vec<u8>,
    position: u64,
    last_failure: LastFailure,
}

impl RemoteFile {
    pub fn open(url: &Url, network: &Network) -> Result<Self> {
        let opened = Client::new(url, network).and_then(|mut client| Ok((client.get(0)?, client)));
        url.cancelled.check()?;
        let (response, client) = opened.map_err(|failure| network_error("the connection failed", &failure))?;
        Ok(Self {
            client,
            cancelled: url.cancelled.clone(),
            version: response.version.clone(),
            has_ranges: response.has_ranges,
            download: Some(response),
            last_arrival: Instant::now(),
            cache: Cache::new(DOWNLOAD_CACHE_BYTES),
            chunk: vec![0; CHUNK_BYTES],
            position: 0,
            last_failure: LastFailure::default(),
        })
    }

    /// Otherwise it should be read straight through, since going back would download it again.
    pub fn is_seekable(&self) -> bool {
        self.version.length.is_some_and(|length| self.has_ranges || length <= DOWNLOAD_CACHE_BYTES as u64)
    }

    pub fn last_failure(&self) -> LastFailure {
        self.last_failure.clone()
    }

    fn read_resuming(&mut self, buffer: &mut [u8]) -> Result<usize> {
        let (mut waits, mut waiting_since) = (BACK_OFF_MILLIS.into_iter(), Instant::now());
        loop {
            if self.version.length.is_some_and(|length| self.position >= length) {
                return Ok(0);
            }
            if let Some(count) = self.cache.read(self.position, buffer) {
                return Ok(count);
            }
            self.cancelled.check()?;
            match self.download_chunk() {
                Ok(0) => return Ok(0),
                Ok(_) => waiting_since = Instant::now(),
                Err(failure) => {
                    self.download = None;
                    self.cancelled.check()?;
                    let may_resume =
                        failure.may_pass && self.is_seekable() && waiting_since.elapsed() < NETWORK_SILENCE;
                    let wait = waits.next().filter(|_| may_resume);
                    let wait = wait.ok_or_else(|| network_error("the connection broke", &failure))?;
                    self.cancelled.sleep(Duration::from_millis(wait))?;
                }
            }
        }
    }

    /// Adds the next bytes on the way to `position` to the cache. None come at the end of a file of unknown length.
    fn download_chunk(&mut self) -> Result<usize, Failure> {
        let mut download = match self.download.take().filter(|download| self.leads_to_position(download)) {
            Some(download) => download,
            None => self.client.get(self.position)?,
        };
        if download.version.contradicts(&self.version) {
            return Err(Failure::lasting("the file has changed on the server"));
        }
        let count = download.body.read(&mut self.chunk)?;
        // Some servers send less than the range that was asked for. The next request then takes the rest.
        if count == 0 && self.version.length.is_some() {
            return Err(Failure::passing("the server hung up"));
        }
        self.cache.insert(download.position, &self.chunk[..count]);
        download.position += count as u64;
        (self.download, self.last_arrival) = (Some(download), Instant::now());
        Ok(count)
    }

    fn leads_to_position(&self, download: &Response) -> bool {
        let Some(gap) = self.position.checked_sub(download.position) else { return false };
        let may_be_replaced = download.has_ranges && self.is_seekable();
        !may_be_replaced || (gap <= SHORT_GAP && self.last_arrival.elapsed() < LONGEST_IDLE)
    }
}

impl Read for RemoteFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let outcome = self.read_resuming(buffer);
        *self.last_failure.0.lock() = outcome.as_ref().err().cloned();
        let count = outcome.map_err(io::Error::other)?;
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
            SeekFrom::End(offset) => self.version.length.and_then(|length| length.checked_add_signed(offset)),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}

fn network_error(what: &str, failure: &Failure) -> Error {
    ErrorKind::Network.because(format!("{what}: {}", failure.cause))
}
