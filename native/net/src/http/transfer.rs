//! Downloads of a known end: documents, and the segments of streams.

use std::ops::Range;

use zeroplay_core::ErrorKind;
use zeroplay_core::limits::DOCUMENT_BYTES;

use super::response::Response;
use super::{Client, Request};
use crate::server::{Body, Version};
use crate::{Address, Failure, Retry, Wait};

const CHUNK_BYTES: usize = 64 << 10;

/// A playlist, a manifest or a listing.
pub struct Document {
    /// Where the redirects led, which is what its references count from.
    pub address: Address,
    pub text: String,
    /// The server's clock when it answered, in seconds since 1970.
    pub server_time: Option<i64>,
}

impl Document {
    pub(crate) fn too_long() -> Failure {
        let cause = format!("the server's list is over the limit of {} MB", DOCUMENT_BYTES >> 20);
        ErrorKind::Unreadable.because(cause).into()
    }

    pub(crate) fn read(mut response: Response, client: &Client, wait: &Wait) -> Result<Self, Failure> {
        let (mut bytes, mut chunk) = (Vec::new(), vec![0; CHUNK_BYTES]);
        while let count @ 1.. = response.read(&mut chunk, &Wait::usual(&wait.cancelled))? {
            client.counters().bytes_downloaded.add(count);
            bytes.extend(&chunk[..count]);
            if bytes.len() > DOCUMENT_BYTES {
                return Err(Self::too_long());
            }
        }
        let text = String::from_utf8_lossy(&bytes).into_owned();
        Ok(Self { server_time: response.server_time(), address: response.address, text })
    }
}

/// Takes each piece of a download, and how many bytes are known to follow it.
pub type Sink<'a> = dyn FnMut(&[u8], Option<u64>) -> Result<(), Failure> + 'a;

impl Client {
    /// It is tried once.
    pub fn document(&self, address: &Address, wait: &Wait) -> Result<Document, Failure> {
        Document::read(self.send(address, Request::get(&[]), wait)?, self, wait)
    }

    /// Passes each byte of a file, or of a part of it, to `sink` once, however often the connection breaks.
    /// `sink` is told too how many are yet to come, if that is known.
    pub fn transfer(
        &self,
        address: &Address,
        range: Option<Range<u64>>,
        retry: &mut Retry,
        sink: &mut Sink,
    ) -> Result<(), Failure> {
        let (position, end) = range.map_or((0, None), |range| (range.start, Some(range.end)));
        let mut transfer = Transfer { client: self, address, position, end, version: None };
        while let Err(failure) = transfer.go_on(retry, sink) {
            retry.after(failure)?;
        }
        Ok(())
    }
}

struct Transfer<'a> {
    client: &'a Client,
    address: &'a Address,
    /// That of the next byte for the sink.
    position: u64,
    end: Option<u64>,
    version: Option<Version>,
}

impl Transfer<'_> {
    fn go_on(&mut self, retry: &mut Retry, sink: &mut Sink) -> Result<(), Failure> {
        let last = self.end.map(|end| end.saturating_sub(1).to_string()).unwrap_or_default();
        let range =
            (self.position > 0 || self.end.is_some()).then(|| ("range", format!("bytes={}-{last}", self.position)));
        let response = self.client.send(self.address, Request::get(range.as_slice()), retry.wait())?;
        let mut download = response.into_download(self.position)?;
        let first = self.version.get_or_insert_with(|| download.version.clone());
        // A live stream's file of byte ranges grows, and a segment that is being made gets its length at last.
        if self.end.is_none() && first.length.is_some() {
            first.require_same(&download.version)?;
        }
        let end = self.end.into_iter().chain(download.version.length).min();
        let mut chunk = vec![0; CHUNK_BYTES];
        while end.is_none_or(|end| self.position < end) {
            let count = match download.body.read(&mut chunk, &retry.wait().until_stall())? {
                0 if end.is_none() => break,
                0 => return Err(Failure::hang_up()),
                count => count,
            };
            self.client.counters().bytes_downloaded.add(count);
            // A server that ignores ranges sends more than is wanted at either end.
            let within_chunk = |place: u64| place.saturating_sub(download.position).min(count as u64) as usize;
            let wanted = &chunk[within_chunk(self.position)..within_chunk(end.unwrap_or(u64::MAX))];
            download.position += count as u64;
            if !wanted.is_empty() {
                self.position += wanted.len() as u64;
                retry.note_progress();
                sink(wanted, end.map(|end| end - self.position))?;
            }
        }
        Ok(())
    }
}
