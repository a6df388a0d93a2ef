//! Makes the requests of one playback: over kept connections, along redirects, and with secrets only for their server.

use std::sync::Arc;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use parking_lot::Mutex;
use ureq::http::{self, StatusCode, header};
use ureq::unversioned::resolver::DefaultResolver;
use ureq::unversioned::transport::{ConnectProxyConnector, Connector};
use ureq::{Agent, Body, ProxyProtocol};
use zeroplay_core::limits::{NETWORK_SILENCE, REDIRECTS};
use zeroplay_core::stats::Counters;
use zeroplay_core::{Access, Login, Url};

use super::cancellable::{CancellableConnector, within};
use super::cookies::Cookies;
use super::plain_proxy::PlainProxyConnector;
use super::response::Response;
use super::tls::TlsConnector;
use super::trust::Trusted;
use crate::{Address, Failure, Network, Proxy, Wait};

/// A stream downloads pictures, sound and two tracks of subtitles at once.
const KEPT_CONNECTIONS_TO_A_HOST: usize = 4;
/// Servers close an idle connection themselves, most of them after a minute or more.
const LONGEST_KEPT: std::time::Duration = std::time::Duration::from_secs(45);

#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub method: &'static str,
    pub headers: &'a [(&'static str, String)],
    pub body: &'static str,
}

impl<'a> Request<'a> {
    pub fn get(headers: &'a [(&'static str, String)]) -> Self {
        Self { method: "GET", headers, body: "" }
    }
}

#[derive(Clone)]
pub struct Client(Arc<Inner>);

struct Inner {
    plain: Agent,
    encrypted: Agent,
    /// The address that the user gave, and so the one server that gets the secrets.
    home: Address,
    at_home: Access,
    elsewhere: Access,
    cookies: Mutex<Cookies>,
    counters: Arc<Counters>,
}

impl Client {
    pub fn new(url: &Url, network: &Network) -> Result<Self, Failure> {
        let (home, mut at_home) = (Address::parse(url.as_str())?, url.access().clone());
        at_home.login = home.login().cloned().or(at_home.login);
        let trusted = Trusted { roots: network.roots.clone(), exceptions: at_home.trusted.clone() };
        Ok(Self(Arc::new(Inner {
            plain: agent(network.http_proxy.as_ref(), trusted.clone())?,
            encrypted: agent(network.https_proxy.as_ref(), trusted)?,
            home,
            elsewhere: at_home.without_secrets(),
            at_home,
            cookies: Mutex::default(),
            counters: Arc::clone(url.counters()),
        })))
    }

    pub fn home(&self) -> &Address {
        &self.0.home
    }

    pub fn counters(&self) -> &Counters {
        &self.0.counters
    }

    /// Fails unless the status is a success.
    pub(crate) fn send(&self, address: &Address, request: Request, wait: &Wait) -> Result<Response, Failure> {
        let mut address = address.clone();
        for _ in 0..=REDIRECTS {
            let (head, body) = self.send_once(&address, request, wait)?.into_parts();
            for cookie in head.headers.get_all(header::SET_COOKIE).iter().filter_map(|value| value.to_str().ok()) {
                self.0.cookies.lock().set(&address, cookie);
            }
            let location = head.headers.get(header::LOCATION).filter(|_| head.status.is_redirection());
            let next = match (head.status, location) {
                (status, _) if status.is_success() => return Ok(Response::new(address, head, body)),
                (_, Some(location)) => address.follow(location),
                (StatusCode::UNAUTHORIZED, _) if address.is_on_server_of(self.home()) => Err(self.refusal(&head)),
                (status, None) => Err(Failure::of_status(status.as_u16())),
            };
            Response::new(address, head, body).discard(wait);
            address = next?;
        }
        Err(Failure::lasting(format!("there are more than {REDIRECTS} redirects")))
    }

    fn refusal(&self, head: &http::response::Parts) -> Failure {
        let challenges = head.headers.get_all(header::WWW_AUTHENTICATE).iter().filter_map(|value| value.to_str().ok());
        let challenges = challenges.collect::<String>().to_ascii_lowercase();
        if challenges.is_empty() || challenges.contains("basic") {
            return Failure::of_login(self.0.at_home.login.is_some());
        }
        Failure::lasting("the server wants another kind of login than Basic authentication")
    }

    fn send_once(&self, address: &Address, request: Request, wait: &Wait) -> Result<http::Response<Body>, Failure> {
        let inner = &*self.0;
        let access = if address.is_on_server_of(&inner.home) { &inner.at_home } else { &inner.elsewhere };
        let mut headers: Vec<_> = request.headers.iter().map(|(name, value)| (*name, value.clone())).collect();
        let mut cookies = inner.cookies.lock().pairs_for(address);
        for (name, value) in access.headers() {
            match name.as_str() {
                "cookie" => cookies.push(value.clone()),
                name => headers.push((name, value.clone())),
            }
        }
        headers.extend((!cookies.is_empty()).then(|| ("cookie", cookies.join("; "))));
        if headers.iter().all(|(name, _)| *name != "authorization") {
            let login = address.login().or(access.login.as_ref());
            headers.extend(login.map(|login| ("authorization", basic_authorization(login))));
        }
        headers.push(("accept-encoding", "identity".to_owned()));

        let builder = http::Request::builder().method(request.method).uri(address.for_request());
        let builder = headers.into_iter().fold(builder, |builder, (name, value)| builder.header(name, value));
        let agent = if address.is_encrypted() { &inner.encrypted } else { &inner.plain };
        let response = within(wait, || match request.body {
            "" => agent.run(builder.body(())?),
            body => agent.run(builder.body(body)?),
        });
        Ok(response?)
    }
}

fn agent(proxy: Option<&Proxy>, trusted: Trusted) -> Result<Agent, ureq::Error> {
    let config = Agent::config_builder()
        .user_agent(concat!("zeroplay/", env!("CARGO_PKG_VERSION")))
        .proxy(proxy.map(to_ureq).transpose()?)
        // ureq would refuse a redirect to a name that is not ASCII, and heeds no port when it passes a password on.
        .max_redirects(0)
        .http_status_as_error(false)
        .allow_non_standard_methods(true)
        .max_idle_connections_per_host(KEPT_CONNECTIONS_TO_A_HOST)
        .max_idle_age(LONGEST_KEPT)
        .timeout_resolve(Some(NETWORK_SILENCE))
        .build();
    let connector = PlainProxyConnector::new(proxy)
        .chain(ConnectProxyConnector::default())
        .chain(CancellableConnector)
        .chain(TlsConnector::new(trusted));
    Ok(Agent::with_parts(config, connector, DefaultResolver::default()))
}

fn to_ureq(proxy: &Proxy) -> Result<ureq::Proxy, ureq::Error> {
    let mut builder = ureq::Proxy::builder(ProxyProtocol::Http).host(&proxy.host).port(proxy.port);
    if let Some(login) = &proxy.login {
        builder = builder.username(&login.user).password(&login.password);
    }
    proxy.exclusions.iter().fold(builder, |builder, host| builder.no_proxy(host)).build()
}

pub fn basic_authorization(login: &Login) -> String {
    format!("Basic {}", BASE64_STANDARD.encode(format!("{}:{}", login.user, login.password)))
}
