//! An X server of our own, so that nothing covers or throttles a window.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

pub struct XServer {
    process: Child,
    /// The value for `DISPLAY`.
    pub display: String,
}

impl XServer {
    /// Its root window is white, and its keys do not repeat.
    pub fn start(width: u32, height: u32) -> Self {
        let mut process = Command::new("Xvfb")
            .args(["-displayfd", "1", "-noreset", "-nolisten", "tcp", "-wr", "-r", "-screen", "0"])
            .arg(format!("{width}x{height}x24"))
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .expect("Xvfb is installed");
        let number = process.stdout.as_mut().and_then(|pipe| BufReader::new(pipe).lines().next()?.ok());
        Self { process, display: format!(":{}", number.expect("Xvfb starts")) }
    }
}

impl Drop for XServer {
    fn drop(&mut self) {
        // `Child::kill` would leave it no time to remove its socket.
        let _ = Command::new("kill").arg(self.process.id().to_string()).status();
        let _ = self.process.wait();
    }
}
