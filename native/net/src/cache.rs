//! The parts of a file that have been downloaded.

use std::collections::VecDeque;

const RUN_BYTES: usize = 256 << 10;

struct Run {
    start: u64,
    bytes: Vec<u8>,
}

impl Run {
    fn end(&self) -> u64 {
        self.start + self.bytes.len() as u64
    }
}

pub struct Cache {
    /// The one that was used last is at the back.
    runs: VecDeque<Run>,
    max_runs: usize,
}

impl Cache {
    /// It holds at least `capacity` bytes that came in one piece.
    pub fn new(capacity: usize) -> Self {
        Self { runs: VecDeque::new(), max_runs: capacity.div_ceil(RUN_BYTES) }
    }

    pub fn grow_to(&mut self, capacity: usize) {
        self.max_runs = self.max_runs.max(capacity.div_ceil(RUN_BYTES));
    }

    pub fn capacity(&self) -> u64 {
        (self.max_runs * RUN_BYTES) as u64
    }

    /// `None` unless it has the byte at `position`.
    pub fn read(&mut self, position: u64, buffer: &mut [u8]) -> Option<usize> {
        let place = self.runs.iter().rposition(|run| (run.start..run.end()).contains(&position))?;
        let run = self.runs.remove(place)?;
        let rest = &run.bytes[(position - run.start) as usize..];
        let count = rest.len().min(buffer.len());
        buffer[..count].copy_from_slice(&rest[..count]);
        self.runs.push_back(run);
        Some(count)
    }

    pub fn insert(&mut self, mut position: u64, mut bytes: &[u8]) {
        while !bytes.is_empty() {
            let open = self.runs.iter().rposition(|run| run.end() == position && run.bytes.len() < RUN_BYTES);
            let new = || Run { start: position, bytes: Vec::with_capacity(RUN_BYTES) };
            let mut run = open.and_then(|place| self.runs.remove(place)).unwrap_or_else(new);
            let (taken, rest) = bytes.split_at(bytes.len().min(RUN_BYTES - run.bytes.len()));
            run.bytes.extend(taken);
            (position, bytes) = (run.end(), rest);
            if self.runs.len() == self.max_runs {
                self.runs.pop_front();
            }
            self.runs.push_back(run);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_was_used_longest_ago_goes_first() {
        let mut cache = Cache::new(2 * RUN_BYTES);
        let has = |cache: &mut Cache, run: usize| cache.read((run * RUN_BYTES) as u64, &mut [0]).is_some();
        cache.insert(0, &vec![1; 2 * RUN_BYTES]);
        assert!(has(&mut cache, 0));
        cache.insert(5 * RUN_BYTES as u64, &[2]);
        assert_eq!([0, 1, 5].map(|run| has(&mut cache, run)), [true, false, true]);
    }

    #[test]
    fn pieces_that_follow_one_another_are_joined() {
        let (mut cache, mut buffer) = (Cache::new(1), [0; 8]);
        cache.insert(10, &[1, 2]);
        cache.insert(12, &[3]);
        assert_eq!((cache.read(11, &mut buffer), &buffer[..2]), (Some(2), &[2, 3][..]));
        assert_eq!([9, 13].map(|position| cache.read(position, &mut buffer)), [None; 2]);
    }
}
