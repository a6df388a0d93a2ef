//! How a certificate is named to the user, and by the user.

/// One certificate of one host.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Certificate {
    /// In lower case, without a port or brackets.
    pub host: String,
    /// Its SHA-256, as in `0A:1B:...`.
    pub fingerprint: String,
}

impl Certificate {
    /// The fingerprint's case and colons do not count.
    pub fn new(host: &str, fingerprint: &str) -> Result<Self, &'static str> {
        let digits = fingerprint.replace(':', "").to_ascii_uppercase();
        if host.is_empty() || digits.len() != 64 || !digits.bytes().all(|digit| digit.is_ascii_hexdigit()) {
            return Err("a certificate is named by its host and its SHA-256");
        }
        let pairs: Vec<_> = (0..digits.len()).step_by(2).map(|at| &digits[at..at + 2]).collect();
        Ok(Self { host: host.trim_matches(['[', ']']).to_ascii_lowercase(), fingerprint: pairs.join(":") })
    }
}
