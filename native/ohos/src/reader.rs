//! One track of a file or of a URL, through the system's demuxer.

use zeroplay_core::Result;
use zeroplay_core::backend::{Catalogue, Demand, DemuxedPacket, Demuxer};
use zeroplay_core::container::Container;
use zeroplay_core::time::MediaTime;
use zeroplay_core::{ErrorKind, FileRange};
use zeroplay_net::RemoteFile;

use crate::demuxer::TrackReader;
use crate::ndk::DataSource;

/// The sound's demuxer reads up to 30 s ahead of the pictures'. This holds that much at 17 Mbit/s.
const SHARED_CACHE_BYTES: usize = 64 << 20;

/// It reads one track. Asked for a sample of one track among several, the system keeps all that it passes of the
/// others, without limit, so a track that ends early would fill the memory.
pub struct SystemDemuxer {
    reader: TrackReader,
    track: u32,
    remote: Option<RemoteFile>,
}

impl SystemDemuxer {
    pub fn open(file: &FileRange, container: Option<Container>) -> Result<(Box<dyn Demuxer>, Catalogue)> {
        let (reader, catalogue) = TrackReader::open(DataSource::File(file.clone()), container)?;
        Ok((Box::new(Self { reader, track: 0, remote: None }), catalogue))
    }

    pub fn open_remote(file: RemoteFile, container: Option<Container>) -> Result<(Box<dyn Demuxer>, Catalogue)> {
        file.grow_cache_to(SHARED_CACHE_BYTES);
        let opened = TrackReader::open(DataSource::Remote(file.clone()), container);
        let (reader, mut catalogue) = opened.map_err(|error| file.last_failure().unwrap_or(error))?;
        // Without an index, the system works the duration out from the size, which we have made up.
        let has_index = matches!(container, Some(Container::Mp4 | Container::Matroska | Container::Flv));
        catalogue.description.info.duration.take_if(|_| file.length().is_none() && !has_index);
        Ok((Box::new(Self { reader, track: 0, remote: Some(file) }), catalogue))
    }

    /// The system takes a broken connection for damage, or for the end.
    fn unless_broken<T>(&self, outcome: Result<T>) -> Result<T> {
        self.remote.as_ref().and_then(RemoteFile::last_failure).map_or(outcome, Err)
    }
}

impl Demuxer for SystemDemuxer {
    fn select(&mut self, tracks: &[u32]) -> Result<()> {
        let &[index] = tracks else { return Err(ErrorKind::Internal.because("the system's demuxer reads one track")) };
        self.track = index;
        self.reader.select(index).or_else(|error| self.unless_broken(Err(error)))
    }

    fn prepare(&mut self, demand: Demand) -> Result<bool> {
        self.remote.iter().for_each(|file| file.heed(demand));
        Ok(true)
    }

    fn read(&mut self) -> Result<Option<DemuxedPacket>> {
        let outcome = self.reader.read();
        let packet = self.unless_broken(outcome)?;
        Ok(packet.map(|packet| DemuxedPacket { track: self.track, packet, ..DemuxedPacket::default() }))
    }

    fn seek(&mut self, time: MediaTime) -> Result<()> {
        self.remote.iter().for_each(RemoteFile::forget_failure);
        let outcome = self.reader.seek(time);
        self.unless_broken(outcome)
    }
}
