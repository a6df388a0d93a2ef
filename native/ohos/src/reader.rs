//! One track of a file or of a URL. A URL's calls can block for half a minute, so they run on a worker.

use std::time::Duration;

use zeroplay_core::backend::{Catalogue, DemuxedPacket, Demuxer};
use zeroplay_core::container::Container;
use zeroplay_core::limits::NETWORK_SILENCE;
use zeroplay_core::media::Packet;
use zeroplay_core::time::{MediaTime, Span};
use zeroplay_core::{ErrorKind, Result, Source};

use crate::blocking_worker::BlockingWorker;
use crate::demuxer::TrackReader;

/// A read fails when the system's buffer has been empty for a while, and may then be tried again.
const READ_TRIES: usize = 3;
/// An end this close to the stated one is believed.
const END_SLACK: Span = Span::from_millis(1_000);
/// Opening and seeking can download an index of many megabytes, and the system tells of no progress meanwhile.
const INDEX_TIMEOUT: Duration = Duration::from_secs(180);

/// It reads one track. Asked for a sample of one track among several, the system keeps all that it passes of the
/// others, without limit, so a track that ends early would fill the memory.
pub struct SystemDemuxer {
    reader: Reader,
    track: u32,
}

enum Reader {
    Local(TrackReader),
    Remote(BlockingWorker<Download>),
}

struct Download {
    track: TrackReader,
    duration: Option<Span>,
    /// The latest time read or sought.
    reached: MediaTime,
    has_ended: bool,
}

impl Download {
    fn read(&mut self) -> Result<Option<Packet>> {
        if self.has_ended {
            return Ok(None);
        }
        let packet = (1..READ_TRIES).fold(self.track.read(), |outcome, _| outcome.or_else(|_| self.track.read()))?;
        match &packet {
            Some(packet) => self.reached = self.reached.max(packet.pts.unwrap_or_default()),
            None if self.is_real_end() => self.has_ended = true,
            None => return Err(ErrorKind::Network.because("the connection broke before the end of the file")),
        }
        Ok(packet)
    }

    /// The system reports a lost connection as the end. After a real one, a look at the end finds nothing new.
    fn is_real_end(&mut self) -> bool {
        let Some(end) = self.duration.map(|it| MediaTime::at(it - END_SLACK)).filter(|&end| self.reached < end) else {
            return true;
        };
        match self.track.seek(end).and_then(|()| self.track.read()) {
            Ok(Some(last)) => last.pts <= Some(self.reached),
            // Matroska is sought by its pictures, so this can land beyond the last sound.
            Ok(None) => !self.track.is_video(),
            Err(_) => false,
        }
    }

    fn seek(&mut self, time: MediaTime) -> Result<()> {
        (self.reached, self.has_ended) = (time, false);
        self.track.seek(time)
    }
}

impl SystemDemuxer {
    pub fn open(source: &Source, container: Option<Container>) -> Result<(Box<dyn Demuxer>, Catalogue)> {
        let (reader, catalogue) = match source {
            Source::File(_) => TrackReader::open(source.clone(), container)
                .map(|(track, catalogue)| (Reader::Local(track), catalogue))?,
            Source::Url(url) => {
                let source = source.clone();
                let (worker, catalogue) = BlockingWorker::new(url.cancelled.clone(), INDEX_TIMEOUT, move || {
                    let (track, catalogue) = TrackReader::open(source, container)?;
                    let duration = catalogue.description.info.duration;
                    Ok((Download { track, duration, reached: MediaTime::ZERO, has_ended: false }, catalogue))
                })?;
                (Reader::Remote(worker), catalogue)
            }
        };
        Ok((Box::new(Self { reader, track: 0 }), catalogue))
    }
}

impl Demuxer for SystemDemuxer {
    fn select(&mut self, tracks: &[u32]) -> Result<()> {
        let &[index] = tracks else { return Err(ErrorKind::Internal.because("the system's demuxer reads one track")) };
        self.track = index;
        match &mut self.reader {
            Reader::Local(track) => track.select(index),
            Reader::Remote(worker) => worker.call(NETWORK_SILENCE, move |download| download.track.select(index)),
        }
    }

    fn read(&mut self) -> Result<Option<DemuxedPacket>> {
        let packet = match &mut self.reader {
            Reader::Local(track) => track.read(),
            Reader::Remote(worker) => worker.call(NETWORK_SILENCE, Download::read),
        };
        Ok(packet?.map(|packet| DemuxedPacket { track: self.track, packet, ..DemuxedPacket::default() }))
    }

    fn seek(&mut self, time: MediaTime) -> Result<()> {
        match &mut self.reader {
            Reader::Local(track) => track.seek(time),
            Reader::Remote(worker) => worker.call(INDEX_TIMEOUT, move |download| download.seek(time)),
        }
    }
}
