//! Plain HTTP through a proxy. ureq would ask for a tunnel, which most proxies give only to port 443.

use std::sync::Arc;

use ureq::Error;
use ureq::config::Config;
use ureq::unversioned::transport::{Buffers, ConnectionDetails, Connector, NextTimeout, Transport};

use super::client::basic_authorization;
use crate::Proxy;

const METHODS: [&[u8]; 2] = [b"GET ", b"PROPFIND "];

pub struct PlainProxyConnector {
    /// Ready to follow the request's first line, or empty.
    authorization: String,
    direct: Config,
}

impl PlainProxyConnector {
    pub fn new(proxy: Option<&Proxy>) -> Self {
        let login = proxy.and_then(|proxy| proxy.login.as_ref());
        let line = login.map(|login| format!("Proxy-Authorization: {}\r\n", basic_authorization(login)));
        Self { authorization: line.unwrap_or_default(), direct: Config::builder().proxy(None).build() }
    }
}

impl std::fmt::Debug for PlainProxyConnector {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str("PlainProxyConnector")
    }
}

impl Connector for PlainProxyConnector {
    type Out = Proxied;

    fn connect(&self, details: &ConnectionDetails, _: Option<()>) -> Result<Option<Proxied>, Error> {
        let proxy = details.config.proxy().filter(|proxy| !details.needs_tls() && !proxy.is_no_proxy(details.uri));
        let Some((proxy, authority)) = proxy.zip(details.uri.authority()) else { return Ok(None) };
        let socket = (details.run_connector)(&ConnectionDetails {
            uri: proxy.uri(),
            addrs: details.resolver.resolve(proxy.uri(), &self.direct, details.timeout)?,
            config: &self.direct,
            current_time: Arc::clone(&details.current_time),
            run_connector: Arc::clone(&details.run_connector),
            register_shutdown: Arc::clone(&details.register_shutdown),
            ..*details
        })?;
        Ok(Some(Proxied { socket, origin: format!("http://{authority}"), authorization: self.authorization.clone() }))
    }
}

/// It puts the origin before the path of each request.
pub struct Proxied {
    socket: Box<dyn Transport>,
    origin: String,
    authorization: String,
}

impl std::fmt::Debug for Proxied {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str("Proxied")
    }
}

impl Transport for Proxied {
    fn buffers(&mut self) -> &mut dyn Buffers {
        self.socket.buffers()
    }

    fn transmit_output(&mut self, amount: usize, timeout: NextTimeout) -> Result<(), Error> {
        let output = self.socket.buffers().output();
        let method = METHODS.into_iter().find(|method| output[..amount].starts_with(method));
        let Some((method, line_end)) = method.zip(output[..amount].iter().position(|&byte| byte == b'\n')) else {
            return self.socket.transmit_output(amount, timeout);
        };
        let (target, headers) = (&output[method.len()..=line_end], &output[line_end + 1..amount]);
        let request = [method, self.origin.as_bytes(), target, self.authorization.as_bytes(), headers].concat();
        for piece in request.chunks(output.len()) {
            self.socket.buffers().output()[..piece.len()].copy_from_slice(piece);
            self.socket.transmit_output(piece.len(), timeout)?;
        }
        Ok(())
    }

    fn await_input(&mut self, timeout: NextTimeout) -> Result<bool, Error> {
        self.socket.await_input(timeout)
    }

    fn is_open(&mut self) -> bool {
        self.socket.is_open()
    }
}
