//! Opens a connection that may be encrypted.
//!
//! smb2 0.39 can encrypt, but does not say so in its NEGOTIATE request. Samba then refuses every share that requires it.

use std::sync::Arc;

use parking_lot::Mutex;
use smb2::client::Connection;
use smb2::crypto::kdf::PreauthHasher;
use smb2::transport::{TcpTransport, TransportSend};
use smb2::types::flags::Capabilities;
use zeroplay_core::limits::NETWORK_SILENCE;

/// The low byte of the request's capabilities, by MS-SMB2, section 2.2.3. The header takes 64.
const CAPABILITIES_AT: usize = 64 + 8;

pub async fn connect(host: &str, port: u16) -> smb2::Result<Connection> {
    let transport = Arc::new(TcpTransport::connect(format!("{host}:{port}"), NETWORK_SILENCE).await?);
    let sender = Arc::new(AmendingSender { transport: Arc::clone(&transport), negotiating: Mutex::new(None) });
    let mut connection =
        Connection::from_transport(Box::new(Arc::clone(&sender)), Box::new(transport), host.trim_matches(['[', ']']));
    connection.set_compression_requested(false);
    // The crate's clock would run on while a paused player leaves its answers unread.
    connection.set_response_timeout(None);
    *sender.negotiating.lock() = Some(connection.clone());
    connection.negotiate().await?;
    Ok(connection)
}

struct AmendingSender {
    transport: Arc<TcpTransport>,
    /// Until the first message has been sent.
    negotiating: Mutex<Option<Connection>>,
}

#[async_trait::async_trait]
impl TransportSend for AmendingSender {
    async fn send(&self, message: &[u8]) -> smb2::Result<()> {
        let negotiating = self.negotiating.lock().take();
        let Some(connection) = negotiating else { return self.transport.send(message).await };
        let mut request = message.to_vec();
        request[CAPABILITIES_AT] |= Capabilities::ENCRYPTION as u8;
        // SMB 3.1.1 derives its keys from a hash of what was really sent.
        connection.with_preauth_hasher_mut(|hasher| {
            *hasher = PreauthHasher::new();
            hasher.update(&request);
        });
        self.transport.send(&request).await
    }
}
