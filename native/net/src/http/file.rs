//! One file on a web server.

use std::sync::Arc;

use parking_lot::Mutex;

use super::{Client, Request};
use crate::server::{Download, FileServer};
use crate::{Address, Failure, Wait};

/// Its clones share what they have learnt.
#[derive(Clone)]
pub struct WebFile {
    pub client: Client,
    /// Where the redirects led, so that each range comes from the same mirror, and the server's clock then.
    found: Arc<Mutex<(Address, Option<i64>)>>,
}

impl WebFile {
    pub fn new(client: Client) -> Self {
        Self { found: Arc::new(Mutex::new((client.home().clone(), None))), client }
    }

    pub fn found(&self) -> (Address, Option<i64>) {
        self.found.lock().clone()
    }
}

impl FileServer for WebFile {
    fn open_at(&mut self, from: u64, wait: &Wait) -> Result<Download, Failure> {
        let (range, (found, _), home) = ([("range", format!("bytes={from}-"))], self.found(), self.client.home());
        let response = match self.client.send(&found, Request::get(&range), wait) {
            // A link that a server has signed may run out before the film does.
            Err(failure) if failure.status.is_some() && found != *home => {
                self.client.send(home, Request::get(&range), wait)
            }
            outcome => outcome,
        }?;
        *self.found.lock() = (response.address.clone(), response.server_time());
        response.into_download(from)
    }
}
