//! What a container's structure is read from: a file, a demuxer's own connection, or memory.

use crate::FileRange;

pub trait Bytes {
    fn length(&self) -> u64;

    /// Returns how much of `buffer` it has filled, which is less at the end or after an error.
    fn fill(&self, buffer: &mut [u8], position: u64) -> usize;

    /// Fewer bytes if the source ends sooner.
    fn range(&self, position: u64, length: u64) -> Vec<u8> {
        let mut bytes = vec![0; length.min(self.length().saturating_sub(position)) as usize];
        let filled = self.fill(&mut bytes, position);
        bytes.truncate(filled);
        bytes
    }
}

impl Bytes for FileRange {
    fn length(&self) -> u64 {
        self.length()
    }

    fn fill(&self, buffer: &mut [u8], position: u64) -> usize {
        self.read_at(buffer, position).unwrap_or(0)
    }
}

impl Bytes for Vec<u8> {
    fn length(&self) -> u64 {
        self.len() as u64
    }

    fn fill(&self, buffer: &mut [u8], position: u64) -> usize {
        let rest = usize::try_from(position).ok().and_then(|start| self.get(start..)).unwrap_or_default();
        let count = rest.len().min(buffer.len());
        buffer[..count].copy_from_slice(&rest[..count]);
        count
    }
}
