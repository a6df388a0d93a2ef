//! Where an `OH_AVSource` gets its bytes.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::os::fd::{BorrowedFd, RawFd};
use std::sync::Arc;

use zeroplay_core::container::Container;
use zeroplay_core::{FileRange, Source};
use zeroplay_ffmpeg::AvContainer;

use super::av_buffer::{Attributes, AvBuffer};
use crate::audit::{Checked, Misuse, report, require};
use crate::handles::{self, Handle};

/// What the platform's data source asks for at a time.
const MOST_READ_BYTES: usize = 10_240;
const END_OF_FILE: i32 = -1;

/// `OH_AVDataSourceExt`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct DataSource {
    pub size: i64,
    pub read_at: Option<extern "C" fn(Handle, i32, i64, usize) -> i32>,
}

pub enum Origin {
    /// The app's descriptor, which the platform uses without duplicating it.
    Descriptor {
        fd: RawFd,
        inode: u64,
        offset: u64,
        size: u64,
    },
    Callback(DataSource, usize),
}

pub fn stat(fd: RawFd) -> Option<rustix::fs::Stat> {
    rustix::fs::stat(format!("/proc/self/fd/{fd}")).ok()
}

impl Origin {
    pub fn require_open(&self) -> Checked {
        let &Self::Descriptor { fd, inode, .. } = self else { return Ok(()) };
        require(stat(fd).is_some_and(|stat| stat.st_ino == inode), "the source's fd has been closed")
    }

    pub fn open(&self) -> Checked<Option<AvContainer>> {
        self.require_open()?;
        let opened = match *self {
            Self::Descriptor { fd, offset, size, .. } => {
                // SAFETY: the descriptor has just been seen open, and the app must keep it so.
                let copy = unsafe { BorrowedFd::borrow_raw(fd) }.try_clone_to_owned();
                let mut file = File::from(copy.map_err(|error| Misuse(error.to_string()))?);
                // The real one reads through the file position, and leaves it anywhere.
                let _ = file.seek(SeekFrom::Start(offset + size / 2));
                FileRange::from_file(file, offset, Some(size)).and_then(|file| {
                    let container = Container::of(&file);
                    AvContainer::open(&Source::File(file), container)
                })
            }
            Self::Callback(source, user_data) => AvContainer::from_reader(Caller { source, user_data, position: 0 }),
        };
        Ok(opened.ok())
    }
}

struct Caller {
    source: DataSource,
    user_data: usize,
    position: i64,
}

impl Read for Caller {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let wanted = (self.source.size - self.position).clamp(0, into.len().min(MOST_READ_BYTES) as i64) as usize;
        let Some(read_at) = self.source.read_at.filter(|_| wanted > 0) else { return Ok(0) };
        let buffer = Arc::new(AvBuffer::new(vec![0; wanted], Attributes::default()));
        let length = match read_at(handles::lend(&buffer), wanted as i32, self.position, self.user_data) {
            END_OF_FILE => return Ok(0),
            0 => {
                report("readAt", Misuse("0 would have the system try again for ever".to_owned()));
                return Ok(0);
            }
            length => {
                usize::try_from(length).ok().filter(|&length| length <= wanted).ok_or(io::ErrorKind::InvalidData)?
            }
        };
        into[..length].copy_from_slice(&buffer.memory.lock()[..length]);
        self.position += length as i64;
        Ok(length)
    }
}

impl Seek for Caller {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => i64::try_from(position).ok(),
            SeekFrom::Current(step) => self.position.checked_add(step),
            SeekFrom::End(step) => self.source.size.checked_add(step),
        };
        self.position = position.filter(|&position| position >= 0).ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position as u64)
    }
}
