//! Where the bytes come from.

mod access;
mod block_cache;
mod certificate;
mod file;
mod location;

pub use access::{Access, Login};
pub use certificate::Certificate;
#[cfg(test)]
pub(crate) use file::tests;
pub use file::{FileRange, FileReader};
pub use location::{Source, Url};
