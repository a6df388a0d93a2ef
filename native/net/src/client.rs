//! Asks a server for one file, from any byte on.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, utf8_percent_encode};
use ureq::http::{HeaderMap, StatusCode, header};
use ureq::unversioned::resolver::DefaultResolver;
use ureq::unversioned::transport::{ConnectProxyConnector, Connector, TcpConnector};
use ureq::{Agent, BodyReader, ProxyProtocol};
use zeroplay_core::Url;
use zeroplay_core::limits::{NETWORK_SILENCE, REDIRECTS};

use crate::cancellable::Cancellable;
use crate::failure::Failure;
use crate::tls::TlsConnector;
use crate::{Network, Proxy};

/// People paste addresses as a browser shows them, with these and with letters that are not ASCII.
const UNFIT_FOR_REQUEST: &AsciiSet = &CONTROLS.add(b' ').add(b'"').add(b'<').add(b'>').add(b'`');

pub struct Client {
    agent: Agent,
    /// Without the user's name and password.
    address: String,
    /// ureq sends it to that address alone, and not along a redirect.
    authorization: Option<String>,
}

/// What tells one state of a file from another.
#[derive(Clone, PartialEq)]
pub struct Version {
    pub length: Option<u64>,
    /// Not the entity tag, in which the servers behind one name often differ.
    modified: Option<String>,
}

pub struct Response {
    pub body: BodyReader<'static>,
    /// The place in the file of the body's next byte. A server that ignores ranges begins at 0.
    pub position: u64,
    pub is_range: bool,
    pub version: Version,
}

impl Client {
    pub fn new(url: &Url, network: &Network) -> Result<Self, Failure> {
        let config = Agent::config_builder()
            .user_agent(concat!("zeroplay/", env!("CARGO_PKG_VERSION")))
            .proxy(network.proxy.as_ref().map(to_ureq).transpose()?)
            .https_only(url.as_str().starts_with("https"))
            .max_redirects(REDIRECTS)
            .timeout_resolve(Some(NETWORK_SILENCE))
            .timeout_connect(Some(NETWORK_SILENCE))
            .build();
        let connector = ConnectProxyConnector::default();
        let connector = Connector::<()>::chain(connector, TcpConnector::default())
            .chain(Cancellable::new(url.cancelled.clone()))
            .chain(TlsConnector::new(network.roots.clone()));
        let (address, authorization) = split_login(&utf8_percent_encode(url.as_str(), UNFIT_FOR_REQUEST).to_string());
        Ok(Self { agent: Agent::with_parts(config, connector, DefaultResolver::default()), address, authorization })
    }

    pub fn get(&self, from: u64) -> Result<Response, Failure> {
        let mut request = self.agent.get(&self.address).header(header::RANGE, format!("bytes={from}-"));
        if let Some(authorization) = &self.authorization {
            request = request.header(header::AUTHORIZATION, authorization);
        }
        let (head, body) = request.header(header::ACCEPT_ENCODING, "identity").call()?.into_parts();
        let (position, length) = match head.status {
            StatusCode::OK => (0, body.content_length()),
            StatusCode::PARTIAL_CONTENT => text(&head.headers, header::CONTENT_RANGE)
                .and_then(start_and_length)
                .filter(|&(start, _)| start <= from)
                .ok_or_else(|| Failure::lasting("the server sends another part of the file than was asked for"))?,
            other => return Err(Failure::of_status(other.as_u16())),
        };
        let version = Version { length, modified: text(&head.headers, header::LAST_MODIFIED).map(str::to_owned) };
        let is_range = head.status == StatusCode::PARTIAL_CONTENT;
        Ok(Response { body: body.into_reader(), position, is_range, version })
    }
}

/// The address without `name:password@`, and those for Basic authentication. ureq would leave their escapes in.
fn split_login(address: &str) -> (String, Option<String>) {
    let (scheme, rest) = address.split_once("://").unwrap_or_default();
    let authority = rest.split(['/', '?', '#']).next().unwrap_or_default();
    let Some((login, _)) = authority.rsplit_once('@') else { return (address.to_owned(), None) };
    let (name, password) = login.split_once(':').unwrap_or((login, ""));
    let decoded: Vec<u8> = percent_decode_str(&format!("{name}:{password}")).collect();
    (format!("{scheme}://{}", &rest[login.len() + 1..]), Some(format!("Basic {}", BASE64_STANDARD.encode(decoded))))
}

fn to_ureq(proxy: &Proxy) -> Result<ureq::Proxy, ureq::Error> {
    let builder = ureq::Proxy::builder(ProxyProtocol::Http).host(&proxy.host).port(proxy.port);
    proxy.exclusions.iter().fold(builder, |builder, host| builder.no_proxy(host)).build()
}

fn text(headers: &HeaderMap, name: header::HeaderName) -> Option<&str> {
    headers.get(name)?.to_str().ok()
}

/// From `bytes 100-199/1000`, or `bytes 100-199/*` if the length is not known.
fn start_and_length(content_range: &str) -> Option<(u64, Option<u64>)> {
    let (range, length) = content_range.strip_prefix("bytes")?.split_once('/')?;
    let start = range.trim_start_matches([' ', '=']).split_once('-')?.0.parse().ok()?;
    Some((start, length.trim().parse().ok().filter(|&length: &u64| i64::try_from(length).is_ok())))
}
