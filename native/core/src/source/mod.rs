//! Where the bytes come from.

mod access;
mod block_cache;
mod file;
mod location;

pub use access::{Access, Certificate, Login};
#[cfg(test)]
pub(crate) use file::tests;
pub use file::{FileRange, FileReader};
pub use location::{Source, Url};
