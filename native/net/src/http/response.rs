//! A server's answer, and what its headers say of the file.

use std::io::Read;
use std::time::Instant;

use ureq::BodyReader;
use ureq::http::response::Parts;
use ureq::http::{StatusCode, header};

use super::cancellable::within;
use crate::server::{Body, Download, Version};
use crate::{Address, Failure, Wait};

/// An unwanted body up to this size is read, so that its connection can be kept.
const MOST_DISCARDED: u64 = 16 << 10;

pub struct Response {
    /// Where the redirects led.
    pub address: Address,
    head: Parts,
    content_length: Option<u64>,
    body: BodyReader<'static>,
    received: u64,
}

impl Response {
    pub fn new(address: Address, head: Parts, body: ureq::Body) -> Self {
        Self { address, head, content_length: body.content_length(), body: body.into_reader(), received: 0 }
    }

    pub fn status(&self) -> u16 {
        self.head.status.as_u16()
    }

    /// The server's clock, in seconds since 1970. A cache gives the time of its copy, and how old that is.
    pub fn server_time(&self) -> Option<i64> {
        let age: u32 = self.text(header::AGE).and_then(|age| age.parse().ok()).unwrap_or(0);
        Some(chrono::DateTime::parse_from_rfc2822(self.text(header::DATE)?).ok()?.timestamp() + i64::from(age))
    }

    pub fn discard(mut self, wait: &Wait) {
        let briefly = Wait { deadline: Instant::now() + Wait::SLICE, ..wait.clone() };
        if self.content_length.is_some_and(|length| length <= MOST_DISCARDED) {
            while self.read(&mut [0; 4_096], &briefly).is_ok_and(|count| count > 0) {}
        }
    }

    /// For a request of the bytes from `from` on.
    pub fn into_download(self, from: u64) -> Result<Download, Failure> {
        let is_part = self.head.status == StatusCode::PARTIAL_CONTENT;
        let (position, length) = match is_part {
            false => (0, self.content_length),
            true => self
                .text(header::CONTENT_RANGE)
                .and_then(start_and_length)
                .filter(|&(start, _)| start <= from)
                .ok_or_else(|| Failure::lasting("the server sends another part of the file than was asked for"))?,
        };
        // A script stamps its answer with the time of the request.
        let modified = self.text(header::LAST_MODIFIED).filter(|&it| Some(it) != self.text(header::DATE));
        let version = Version { length, modified: modified.map(str::to_owned) };
        // Asking again would not help with a server that has begun earlier than it was asked to.
        let has_ranges = position == from && (is_part || self.text(header::ACCEPT_RANGES) == Some("bytes"));
        Ok(Download { body: Box::new(self), position, has_ranges, version })
    }

    fn text(&self, name: header::HeaderName) -> Option<&str> {
        self.head.headers.get(name)?.to_str().ok()
    }
}

impl Body for Response {
    fn read(&mut self, buffer: &mut [u8], wait: &Wait) -> Result<usize, Failure> {
        let count = within(wait, || self.body.read(buffer))?;
        // A radio station has no end, so its connection's is a break.
        if count == 0
            && self.content_length.is_none()
            && self.head.headers.keys().any(|it| it.as_str().starts_with("icy-"))
        {
            return Err(Failure::hang_up());
        }
        self.received += count as u64;
        // ureq keeps the connection only once it has been asked for more than the last byte.
        if count > 0 && Some(self.received) == self.content_length {
            let _ = within(wait, || self.body.read(&mut [0]));
        }
        Ok(count)
    }
}

/// From `bytes 100-199/1000`, or `bytes 100-199/*` if the length is not known.
fn start_and_length(content_range: &str) -> Option<(u64, Option<u64>)> {
    let (range, length) = content_range.strip_prefix("bytes")?.split_once('/')?;
    let start = range.trim_start_matches([' ', '=']).split_once('-')?.0.parse().ok()?;
    Some((start, length.trim().parse().ok().filter(|&length: &u64| i64::try_from(length).is_ok())))
}
