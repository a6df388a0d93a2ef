//! A socket that gives up when the player has moved on, or when the server has been silent for too long.

use std::time::{Duration, Instant};

use ureq::unversioned::transport::{Buffers, ConnectionDetails, Connector, NextTimeout, Transport};
use ureq::{Error, Timeout};
use zeroplay_core::limits::NETWORK_SILENCE;
use zeroplay_core::signal::CancelToken;

/// A blocked read cannot be woken, so it is cut into waits of this length.
const CHECK_EVERY: Duration = Duration::from_millis(100);

/// It wraps the sockets of the connector before it.
pub struct Cancellable<T = ()> {
    socket: T,
    cancelled: CancelToken,
}

impl Cancellable {
    pub fn new(cancelled: CancelToken) -> Self {
        Self { socket: (), cancelled }
    }
}

impl<T> std::fmt::Debug for Cancellable<T> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str("Cancellable")
    }
}

impl<T: Transport> Connector<T> for Cancellable {
    type Out = Cancellable<T>;

    fn connect(&self, _: &ConnectionDetails, socket: Option<T>) -> Result<Option<Self::Out>, Error> {
        Ok(socket.map(|socket| Cancellable { socket, cancelled: self.cancelled.clone() }))
    }
}

impl<T: Transport> Transport for Cancellable<T> {
    fn buffers(&mut self) -> &mut dyn Buffers {
        self.socket.buffers()
    }

    fn transmit_output(&mut self, amount: usize, _: NextTimeout) -> Result<(), Error> {
        self.socket.transmit_output(amount, after(NETWORK_SILENCE))
    }

    fn await_input(&mut self, _: NextTimeout) -> Result<bool, Error> {
        let began = Instant::now();
        loop {
            self.cancelled.check().map_err(std::io::Error::other)?;
            match self.socket.await_input(after(CHECK_EVERY)) {
                Err(Error::Timeout(_)) if began.elapsed() < NETWORK_SILENCE => {}
                outcome => return outcome,
            }
        }
    }

    fn is_open(&mut self) -> bool {
        self.socket.is_open()
    }
}

fn after(duration: Duration) -> NextTimeout {
    NextTimeout { after: duration.into(), reason: Timeout::Global, ..NextTimeout::default() }
}
