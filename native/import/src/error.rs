use ash::vk;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The driver cannot do this, and trying again will not help.
    #[error("the Vulkan driver {0}")]
    Unsupported(String),
    #[error("{call} failed with {result:?}")]
    Call { call: &'static str, result: vk::Result },
    #[error("a buffer's fence did not signal")]
    FenceTimeout,
}

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Names the Vulkan call that a result came from.
pub trait During<T> {
    fn during(self, call: &'static str) -> Result<T>;
}

impl<T> During<T> for Result<T, vk::Result> {
    fn during(self, call: &'static str) -> Result<T> {
        self.map_err(|result| Error::Call { call, result })
    }
}
