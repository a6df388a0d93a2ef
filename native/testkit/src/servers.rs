//! Real servers on loopback, as `scripts/test-server` sets them up.

use std::net::{TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use tempfile::TempDir;

/// As it is written in an address.
pub const LOGIN: &str = "me:s3cret";
const SCRIPT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../scripts/test-server");
const STARTS_WITHIN: Duration = Duration::from_secs(60);
/// Another process can take a port between our choice of it and the server's start.
const TRIES: usize = 3;

pub struct Server {
    process: Child,
    work: TempDir,
    pub port: u16,
    /// Only nginx listens there.
    pub tls_port: u16,
}

impl Server {
    pub fn nginx(folder: &Path) -> Self {
        Self::start("nginx", folder, "")
    }

    /// `options` is a line for the global section of its configuration.
    pub fn samba(folder: &Path, options: &str) -> Self {
        Self::start("samba", folder, options)
    }

    /// With `scheme` and no login, as in `http://127.0.0.1:1234`.
    pub fn origin(&self, scheme: &str) -> String {
        format!("{scheme}://127.0.0.1:{}", if scheme.ends_with('s') { self.tls_port } else { self.port })
    }

    pub fn certificate(&self) -> PathBuf {
        self.work.path().join("certificate.pem")
    }

    /// The value of `--trust` for that certificate.
    pub fn trust(&self) -> String {
        let mut openssl = Command::new("openssl");
        let output =
            openssl.args(["x509", "-noout", "-fingerprint", "-sha256", "-in"]).arg(self.certificate()).output();
        let line = String::from_utf8(output.expect("openssl is installed").stdout).expect("text");
        format!("127.0.0.1={}", line.trim().rsplit('=').next().unwrap_or_default())
    }

    /// Those that nginx has finished since the last call, each as its method, path, status and connection's number.
    pub fn take_requests(&self) -> Vec<String> {
        let log = self.work.path().join("access.log");
        let text = std::fs::read_to_string(&log).expect("nginx's log");
        std::fs::write(log, "").expect("a writable log");
        text.lines().map(str::to_owned).collect()
    }

    fn start(name: &str, folder: &Path, options: &str) -> Self {
        let attempt = |_| {
            let listeners = [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").expect("a free port"));
            let [port, tls_port] = listeners.map(|listener| listener.local_addr().expect("an address").port());
            let (work, mut command) = (TempDir::new().expect("a temporary folder"), Command::new(SCRIPT));
            command.arg(name).args([folder, work.path()]).args([port, tls_port].map(|port| port.to_string()));
            let process =
                command.env("SAMBA_OPTIONS", options).stdin(Stdio::piped()).spawn().expect("bash is installed");
            let mut server = Self { process, work, port, tls_port };
            server.comes_up().then_some(server)
        };
        (0..TRIES).find_map(attempt).unwrap_or_else(|| panic!("{name} does not start"))
    }

    fn comes_up(&mut self) -> bool {
        let began = Instant::now();
        while began.elapsed() < STARTS_WITHIN && matches!(self.process.try_wait(), Ok(None)) {
            if TcpStream::connect(("127.0.0.1", self.port)).is_ok() {
                return true;
            }
            std::thread::sleep(Duration::from_millis(20));
        }
        false
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        // `Child::kill` would leave Samba's children running.
        let _ = Command::new("kill").arg(self.process.id().to_string()).status();
        let _ = self.process.wait();
    }
}
