//! Asks a server for one file, from any byte on.

use ureq::http::{self, HeaderMap, StatusCode, header};
use ureq::unversioned::resolver::DefaultResolver;
use ureq::unversioned::transport::{ConnectProxyConnector, Connector, TcpConnector};
use ureq::{Agent, Body, BodyReader, ProxyProtocol};
use zeroplay_core::Url;
use zeroplay_core::limits::{NETWORK_SILENCE, REDIRECTS};

use crate::address::Address;
use crate::cancellable::Cancellable;
use crate::failure::Failure;
use crate::tls::TlsConnector;
use crate::{Network, Proxy};

pub struct Client {
    agent: Agent,
    given: Address,
    /// Where the redirects led, so that each range comes from the same mirror.
    found: Option<Address>,
}

/// What tells one state of a file from another.
#[derive(Clone)]
pub struct Version {
    pub length: Option<u64>,
    /// Not the entity tag, in which the servers behind one name often differ.
    modified: Option<String>,
}

impl Version {
    pub fn contradicts(&self, other: &Self) -> bool {
        let dates = self.modified.as_ref().zip(other.modified.as_ref());
        self.length != other.length || dates.is_some_and(|(own, other)| own != other)
    }
}

pub struct Response {
    pub body: BodyReader<'static>,
    /// The place in the file of the body's next byte. A server that ignores ranges begins at 0.
    pub position: u64,
    pub has_ranges: bool,
    pub version: Version,
}

impl Client {
    pub fn new(url: &Url, network: &Network) -> Result<Self, Failure> {
        let config = Agent::config_builder()
            .user_agent(concat!("zeroplay/", env!("CARGO_PKG_VERSION")))
            .proxy(network.proxy.as_ref().map(to_ureq).transpose()?)
            // ureq would refuse a redirect to a name that is not ASCII, and heeds no port when it passes a password on.
            .max_redirects(0)
            .timeout_resolve(Some(NETWORK_SILENCE))
            .timeout_connect(Some(NETWORK_SILENCE))
            .build();
        let connector = ConnectProxyConnector::default();
        let connector = Connector::<()>::chain(connector, TcpConnector::default())
            .chain(Cancellable::new(url.cancelled.clone()))
            .chain(TlsConnector::new(network.roots.clone()));
        let agent = Agent::with_parts(config, connector, DefaultResolver::default());
        Ok(Self { agent, given: Address::parse(url.as_str().as_bytes())?, found: None })
    }

    pub fn get(&mut self, from: u64) -> Result<Response, Failure> {
        let (head, body) = match self.found.take().filter(|found| *found != self.given) {
            // A link that a server has signed may run out before the film does.
            Some(found) => self.follow(found, from).or_else(|failure| match failure.may_pass {
                true => Err(failure),
                false => self.follow(self.given.clone(), from),
            }),
            None => self.follow(self.given.clone(), from),
        }?
        .into_parts();
        let (position, length) = match head.status {
            StatusCode::OK => (0, body.content_length()),
            StatusCode::PARTIAL_CONTENT => text(&head.headers, header::CONTENT_RANGE)
                .and_then(start_and_length)
                .filter(|&(start, _)| start <= from)
                .ok_or_else(|| Failure::lasting("the server sends another part of the file than was asked for"))?,
            other => return Err(Failure::of_status(other.as_u16())),
        };
        // A script stamps its answer with the time of the request.
        let modified =
            text(&head.headers, header::LAST_MODIFIED).filter(|&it| Some(it) != text(&head.headers, header::DATE));
        let version = Version { length, modified: modified.map(str::to_owned) };
        let promises_ranges = text(&head.headers, header::ACCEPT_RANGES) == Some("bytes");
        // Asking again would not help with a server that has begun earlier than it was asked to.
        let has_ranges = position == from && (head.status == StatusCode::PARTIAL_CONTENT || promises_ranges);
        Ok(Response { body: body.into_reader(), position, has_ranges, version })
    }

    fn follow(&mut self, mut address: Address, from: u64) -> Result<http::Response<Body>, Failure> {
        for _ in 0..=REDIRECTS {
            let mut request = self.agent.get(address.for_request()).header(header::RANGE, format!("bytes={from}-"));
            if let Some(authorization) = &address.authorization {
                request = request.header(header::AUTHORIZATION, authorization);
            }
            let response = request.header(header::ACCEPT_ENCODING, "identity").call()?;
            match response.headers().get(header::LOCATION).filter(|_| response.status().is_redirection()) {
                Some(location) => address = address.follow(location.as_bytes())?,
                None => {
                    self.found = Some(address);
                    return Ok(response);
                }
            }
        }
        Err(Failure::lasting(format!("there are more than {REDIRECTS} redirects")))
    }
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
