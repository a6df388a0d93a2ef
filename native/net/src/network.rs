//! What a system says of its network.

use std::path::PathBuf;

use zeroplay_core::Login;

/// Where Linux systems keep their roots: Debian's place, Fedora's, openSUSE's and Alpine's.
const LINUX_ROOTS: [&str; 4] = [
    "/etc/ssl/certs/ca-certificates.crt",
    "/etc/pki/tls/certs/ca-bundle.crt",
    "/etc/ssl/ca-bundle.pem",
    "/etc/ssl/cert.pem",
];

#[derive(Clone, Default)]
pub struct Network {
    /// Files of certificates in PEM or DER, or folders of such files. The file that `SSL_CERT_FILE` names is trusted too.
    pub roots: Vec<PathBuf>,
    pub http_proxy: Option<Proxy>,
    pub https_proxy: Option<Proxy>,
}

#[derive(Clone, PartialEq)]
pub struct Proxy {
    pub host: String,
    pub port: u16,
    pub login: Option<Login>,
    /// The hosts that are reached without it. A `*` may begin or end each.
    pub exclusions: Vec<String>,
}

impl Network {
    /// By the variables that curl heeds.
    pub fn of_linux() -> Self {
        let variable = |name: &str| std::env::var(name).ok().filter(|value| !value.is_empty());
        let in_either_case = |name: &str| variable(name).or_else(|| variable(&name.to_ascii_uppercase()));
        let exclusions = in_either_case("no_proxy").unwrap_or_default();
        let proxy = |address: Option<String>| Proxy::parse(&address?, &exclusions);
        let system = LINUX_ROOTS.into_iter().map(PathBuf::from).find(|file| file.exists());
        Self {
            roots: system.into_iter().chain(variable("SSL_CERT_DIR").map(PathBuf::from)).collect(),
            http_proxy: proxy(variable("http_proxy")),
            https_proxy: proxy(in_either_case("https_proxy").or(variable("http_proxy"))),
        }
    }
}

impl Proxy {
    fn parse(address: &str, exclusions: &str) -> Option<Self> {
        let address = if address.contains("://") { address.to_owned() } else { format!("http://{address}") };
        let address = crate::Address::parse(&address).ok()?;
        // A domain stands for the hosts in it too.
        let domains = exclusions.split([',', ' ']).map(|it| it.trim_start_matches('.')).filter(|it| !it.is_empty());
        let exclusions = domains.flat_map(|domain| [domain.to_owned(), format!("*.{domain}")]).collect();
        Some(Self {
            host: address.host().to_owned(),
            port: address.port(),
            login: address.login().cloned(),
            exclusions,
        })
    }
}
