//! One file on a share.

use std::collections::VecDeque;
use std::io::{Cursor, Read};
use std::sync::Arc;

use smb2::FileReader;
use tokio::task::JoinHandle;
use zeroplay_core::{ErrorKind, Url};

use super::executor::Executor;
use super::session::{Target, failure_of};
use crate::server::{Body, Download, FileServer, Version};
use crate::{Failure, Wait};

const READ_BYTES: u64 = 128 << 10;
/// Each read takes a round trip. This many at once carry 300 Mbit/s over one of 50 ms.
const MAX_READS_IN_FLIGHT: usize = 16;

pub struct SharedFile {
    target: Target,
    open: Option<OpenFile>,
}

#[derive(Clone)]
struct OpenFile {
    reader: Arc<FileReader>,
    executor: Arc<Executor>,
}

impl SharedFile {
    pub fn new(url: &Url) -> Result<Self, Failure> {
        Ok(Self { target: Target::of(url)?, open: None })
    }

    fn connect(&self, wait: &Wait) -> Result<OpenFile, Failure> {
        let (target, executor) = (&self.target, Executor::new()?);
        let place = target.share_and_path().filter(|(_, path)| !path.is_empty());
        let (share, path) = place.ok_or_else(|| ErrorKind::Unreadable.because("this is a folder, not a file"))?;
        let (connection, tree) = target.open_share(&share, &executor, wait)?;
        let reader = target.call(&executor, Arc::new(tree).open_file_reader(connection, &path), wait)?;
        if reader.info().is_directory {
            return Err(ErrorKind::Unreadable.because("this is a folder, not a file").into());
        }
        Ok(OpenFile { reader: Arc::new(reader), executor: Arc::new(executor) })
    }
}

impl FileServer for SharedFile {
    fn open_at(&mut self, from: u64, wait: &Wait) -> Result<Download, Failure> {
        let file = self.open.clone().map_or_else(|| self.connect(wait), Ok)?;
        self.open = Some(file.clone());
        let info = file.reader.info();
        let version = Version { length: Some(info.size), modified: Some(format!("{:?}", info.modified)) };
        let body = Reads { in_flight: VecDeque::new(), window: 1, next: from, arrived: Cursor::default(), file };
        Ok(Download { body: Box::new(body), position: from, has_ranges: true, version })
    }

    fn disconnect(&mut self) {
        self.open = None;
    }
}

/// The file from one place on.
struct Reads {
    in_flight: VecDeque<JoinHandle<smb2::Result<Vec<u8>>>>,
    /// How many may be in flight. It grows as they are used, so that a look at an index fetches little.
    window: usize,
    /// Where the next read is to begin.
    next: u64,
    arrived: Cursor<Vec<u8>>,
    file: OpenFile,
}

impl Reads {
    fn send_reads(&mut self) {
        while self.in_flight.len() < self.window && self.next < self.file.reader.size() {
            let (reader, from) = (Arc::clone(&self.file.reader), self.next);
            self.in_flight.push_back(self.file.executor.spawn(async move {
                let bytes = reader.read_at(from, READ_BYTES).await?;
                // The reads after a short one would land in the wrong place.
                let is_whole = bytes.len() as u64 == READ_BYTES.min(reader.size() - from);
                Ok(if is_whole { bytes } else { Vec::new() })
            }));
            self.next += READ_BYTES;
        }
    }
}

impl Body for Reads {
    fn read(&mut self, buffer: &mut [u8], wait: &Wait) -> Result<usize, Failure> {
        if self.arrived.position() == self.arrived.get_ref().len() as u64 {
            self.send_reads();
            let Some(first) = self.in_flight.pop_front() else { return Ok(0) };
            let outcome = self.file.executor.wait_for(first, wait)?.map_err(|_| Failure::hang_up())?;
            self.arrived = Cursor::new(outcome.map_err(|error| failure_of(&error, true))?);
            self.window = (self.window + 1).min(MAX_READS_IN_FLIGHT);
        }
        Ok(self.arrived.read(buffer)?)
    }
}
