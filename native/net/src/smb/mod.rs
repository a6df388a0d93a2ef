//! SMB 2 and 3, on the `smb2` crate.

mod executor;
mod file;
mod folder;
mod negotiate;
mod session;

pub use file::SharedFile;
pub use folder::list;
