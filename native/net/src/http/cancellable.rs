//! A socket that gives up when the player has moved on, or when the server has been silent for too long.

use std::cell::RefCell;
use std::sync::Arc;
use std::time::Duration;

use ureq::unversioned::transport::{
    Buffers, ConnectionDetails, Connector, Either, NextTimeout, TcpConnector, Transport,
};
use ureq::{Error, Timeout};
use zeroplay_core::signal::CancelToken;

use crate::wait::Wait;

thread_local! {
    /// A kept connection serves one request after another, and ureq passes nothing of ours down to it.
    // OpenHarmony has no native thread-local storage, and there clippy overlooks the `const`.
    #[allow(clippy::missing_const_for_thread_local)]
    static WAIT: RefCell<Option<Wait>> = const { RefCell::new(None) };
}

/// Has every socket that `work` uses obey `wait`.
pub fn within<T>(wait: &Wait, work: impl FnOnce() -> T) -> T {
    WAIT.set(Some(wait.clone()));
    let outcome = work();
    WAIT.set(None);
    outcome
}

fn current_wait() -> Wait {
    WAIT.with_borrow(Clone::clone).unwrap_or_else(|| Wait::usual(&CancelToken::default()))
}

#[derive(Debug)]
pub struct CancellableConnector;

impl<T: Transport> Connector<T> for CancellableConnector {
    type Out = Either<T, Cancellable>;

    fn connect(&self, details: &ConnectionDetails, to_proxy: Option<T>) -> Result<Option<Self::Out>, Error> {
        if let Some(socket) = to_proxy {
            return Ok(Some(Either::A(socket)));
        }
        let in_time = ConnectionDetails {
            addrs: details.addrs.clone(),
            timeout: after(current_wait().left().max(Wait::SLICE)),
            current_time: Arc::clone(&details.current_time),
            run_connector: Arc::clone(&details.run_connector),
            register_shutdown: Arc::clone(&details.register_shutdown),
            ..*details
        };
        let socket = Connector::<()>::connect(&TcpConnector::default(), &in_time, None)?;
        Ok(socket.map(|socket| Either::B(Cancellable(socket.boxed()))))
    }
}

#[derive(Debug)]
pub struct Cancellable(Box<dyn Transport>);

impl Transport for Cancellable {
    fn buffers(&mut self) -> &mut dyn Buffers {
        self.0.buffers()
    }

    fn transmit_output(&mut self, amount: usize, _: NextTimeout) -> Result<(), Error> {
        self.0.transmit_output(amount, after(current_wait().left().max(Wait::SLICE)))
    }

    fn await_input(&mut self, _: NextTimeout) -> Result<bool, Error> {
        let wait = current_wait();
        loop {
            wait.cancelled.check().map_err(std::io::Error::other)?;
            match self.0.await_input(after(Wait::SLICE)) {
                Err(Error::Timeout(_)) if !wait.left().is_zero() => {}
                outcome => return outcome,
            }
        }
    }

    fn is_open(&mut self) -> bool {
        self.0.is_open()
    }
}

fn after(duration: Duration) -> NextTimeout {
    NextTimeout { after: duration.into(), reason: Timeout::Global, ..NextTimeout::default() }
}
