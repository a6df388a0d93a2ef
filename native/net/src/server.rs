//! One file on a server, whatever the protocol.

use crate::failure::Failure;
use crate::wait::Wait;

pub trait FileServer: Send {
    /// Begins to send the file from `from` on, or from earlier if it cannot.
    fn open_at(&mut self, from: u64, wait: &Wait) -> Result<Download, Failure>;

    /// Has the next download come over a new connection.
    fn disconnect(&mut self) {}
}

pub trait Body: Send {
    /// 0 at the end.
    fn read(&mut self, buffer: &mut [u8], wait: &Wait) -> Result<usize, Failure>;
}

pub struct Download {
    pub body: Box<dyn Body>,
    /// The place in the file of the body's next byte.
    pub position: u64,
    pub has_ranges: bool,
    pub version: Version,
}

/// What tells one state of a file from another.
#[derive(Clone)]
pub struct Version {
    pub length: Option<u64>,
    /// Not HTTP's entity tag, in which the servers behind one name often differ.
    pub modified: Option<String>,
}

impl Version {
    pub fn require_same(&self, other: &Self) -> Result<(), Failure> {
        let dates = self.modified.as_ref().zip(other.modified.as_ref());
        if self.length != other.length || dates.is_some_and(|(own, other)| own != other) {
            return Err(Failure::lasting("the file has changed on the server"));
        }
        Ok(())
    }
}
