//! Why an import failed.

use ash::vk;

/// A failed call leaves nothing behind.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The driver cannot do this, and trying again will not help.
    #[error("the Vulkan driver {0}")]
    Unsupported(String),
    /// A Vulkan command failed.
    #[error("{call} failed with {result:?}")]
    Call {
        /// The command's name.
        call: &'static str,
        /// What it returned.
        result: vk::Result,
    },
    /// A wait on the CPU reached its limit.
    #[error("a buffer's fence did not signal")]
    FenceTimeout,
    /// The buffer is not what its description says, or cannot be used at all.
    #[error("the buffer {0}")]
    BadBuffer(String),
}

/// What every call that can fail returns.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Names the Vulkan call that a result came from.
pub trait During<T> {
    /// Turns a failure into [`Error::Call`].
    fn during(self, call: &'static str) -> Result<T>;
}

impl<T> During<T> for Result<T, vk::Result> {
    fn during(self, call: &'static str) -> Result<T> {
        self.map_err(|result| Error::Call { call, result })
    }
}
