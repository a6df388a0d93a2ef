//! Runs `smb2`'s futures on the thread that waits for them, so that an idle connection costs no wake-up.

use std::pin::pin;

use tokio::runtime::{Builder, Runtime};
use tokio::task::JoinHandle;
use zeroplay_core::signal::no_thread;

use crate::{Failure, Wait};

/// `None` only while it is dropped.
pub struct Executor(Option<Runtime>);

impl Executor {
    pub fn new() -> Result<Self, Failure> {
        let runtime = Builder::new_current_thread().enable_all().thread_name("zp-smb").build().map_err(no_thread)?;
        Ok(Self(Some(runtime)))
    }

    /// The task makes progress while anyone is in [`Self::wait_for`].
    pub fn spawn<T: Send + 'static>(&self, task: impl Future<Output = T> + Send + 'static) -> JoinHandle<T> {
        self.runtime().spawn(task)
    }

    pub fn wait_for<T>(&self, work: impl Future<Output = T>, wait: &Wait) -> Result<T, Failure> {
        self.runtime().block_on(async {
            let mut work = pin!(work);
            loop {
                wait.cancelled.check()?;
                match tokio::time::timeout(Wait::SLICE, &mut work).await {
                    Ok(outcome) => return Ok(outcome),
                    Err(_) if wait.left().is_zero() => return Err(Failure::silence()),
                    Err(_) => {}
                }
            }
        })
    }

    fn runtime(&self) -> &Runtime {
        self.0.as_ref().expect("the runtime lives as long as its executor")
    }
}

impl Drop for Executor {
    fn drop(&mut self) {
        // A plain drop would wait for a look-up of the server's name.
        if let Some(runtime) = self.0.take() {
            runtime.shutdown_background();
        }
    }
}
