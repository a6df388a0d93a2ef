//! Which servers are who they say they are.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use ring::digest::{SHA256, digest};
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{WebPkiSupportedAlgorithms, verify_tls13_signature_with_raw_key};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, ServerName, SubjectPublicKeyInfoDer, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{
    CertificateError, ClientConfig, DigitallySignedStruct, Error, OtherError, RootCertStore, SignatureScheme,
};
use zeroplay_core::Certificate;

#[derive(Clone, Debug)]
pub struct Trusted {
    /// As [`crate::Network::roots`].
    pub roots: Vec<PathBuf>,
    /// The user has vouched for these, whatever their names, dates and issuers.
    pub exceptions: Vec<Certificate>,
}

impl Trusted {
    pub fn client_config(&self) -> Result<Arc<ClientConfig>, Error> {
        let named = std::env::var_os("SSL_CERT_FILE").map(PathBuf::from);
        let installed: Vec<_> = self.roots.iter().chain(&named).flat_map(|place| certificates_at(place)).collect();
        let mut roots = RootCertStore::empty();
        roots.add_parsable_certificates(installed.iter().filter(|certificate| may_sign(certificate)).cloned());
        // The provider that rustls prefers needs CMake and the SDK's toolchain file.
        #[allow(deprecated)]
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        let algorithms = provider.signature_verification_algorithms;
        let builder = ClientConfig::builder_with_provider(provider).with_safe_default_protocol_versions()?;
        let verifier = Arc::new(Verifier { roots, algorithms, installed, exceptions: self.exceptions.clone() });
        Ok(Arc::new(builder.dangerous().with_custom_certificate_verifier(verifier).with_no_client_auth()))
    }
}

/// Why a server's certificate is refused.
#[derive(Debug)]
pub struct Refusal {
    fault: &'static str,
    pub certificate: Certificate,
}

impl std::error::Error for Refusal {}

impl std::fmt::Display for Refusal {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "the server's certificate {} (SHA-256 {})", self.fault, self.certificate.fingerprint)
    }
}

/// A system need not have each of its places, nor let an app read it.
fn certificates_at(place: &Path) -> Vec<CertificateDer<'static>> {
    let files = match place.read_dir() {
        Ok(entries) => entries.flatten().map(|entry| entry.path()).collect(),
        Err(_) => vec![place.to_owned()],
    };
    let contents = files.iter().filter_map(|file| std::fs::read(file).ok());
    let in_file = |bytes: Vec<u8>| -> Vec<_> {
        let in_pem: Vec<_> = CertificateDer::pem_slice_iter(&bytes).flatten().collect();
        if in_pem.is_empty() { vec![bytes.into()] } else { in_pem }
    };
    contents.flat_map(in_file).collect()
}

/// webpki would take any certificate for an authority, even a server's own.
fn may_sign(certificate: &[u8]) -> bool {
    /// The extension `basicConstraints`, in DER: its name, perhaps the mark that it is critical, and then `CA:FALSE`.
    const NO_AUTHORITY: [&[u8]; 2] =
        [b"\x06\x03\x55\x1d\x13\x04\x02\x30\x00", b"\x06\x03\x55\x1d\x13\x01\x01\xff\x04\x02\x30\x00"];
    !NO_AUTHORITY.iter().any(|mark| certificate.windows(mark.len()).any(|bytes| bytes == *mark))
}

/// rustls's own checks, but for a server whose very certificate is trusted, and with causes that a user can act on.
#[derive(Debug)]
struct Verifier {
    roots: RootCertStore,
    algorithms: WebPkiSupportedAlgorithms,
    installed: Vec<CertificateDer<'static>>,
    exceptions: Vec<Certificate>,
}

impl Verifier {
    fn check(
        &self,
        certificate: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        now: UnixTime,
    ) -> Result<(), Error> {
        let parsed = ParsedCertificate::try_from(certificate)?;
        match verify_server_cert_signed_by_trust_anchor(&parsed, &self.roots, intermediates, now, self.algorithms.all) {
            // A self-signed certificate often calls itself an authority, which a server's may not. Its dates have
            // been checked before that.
            Err(Error::InvalidCertificate(CertificateError::Other(_) | CertificateError::UnknownIssuer))
                if self.installed.contains(certificate) => {}
            outcome => outcome?,
        }
        verify_server_name(&parsed, name)
    }
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        _ocsp_response: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        let digits: String = digest(&SHA256, certificate).as_ref().iter().map(|byte| format!("{byte:02X}")).collect();
        let shown = Certificate::new(&name.to_str(), &digits).map_err(|error| Error::General(error.to_string()))?;
        match self.check(certificate, intermediates, name, now) {
            Err(error) if !self.exceptions.contains(&shown) => {
                let refusal = Refusal { fault: fault_of(&error), certificate: shown };
                Err(CertificateError::Other(OtherError(Arc::new(refusal))).into())
            }
            _ => Ok(ServerCertVerified::assertion()),
        }
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        let key = public_key(certificate)?;
        let signer = webpki::RawPublicKeyEntity::try_from(&key).map_err(|_| CertificateError::BadEncoding)?;
        // In TLS 1.2 a scheme leaves the curve open, so it stands for several algorithms.
        let of_scheme = self.algorithms.mapping.iter().filter(|(scheme, _)| *scheme == signature.scheme);
        let mut algorithms = of_scheme.flat_map(|(_, algorithms)| algorithms.iter());
        match algorithms.any(|&algorithm| signer.verify_signature(algorithm, message, signature.signature()).is_ok()) {
            true => Ok(HandshakeSignatureValid::assertion()),
            false => Err(CertificateError::BadSignature.into()),
        }
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        verify_tls13_signature_with_raw_key(message, &public_key(certificate)?, signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}

/// An older NAS has an X.509 version 1 certificate, which webpki reads only as a root.
fn public_key(certificate: &CertificateDer<'_>) -> Result<SubjectPublicKeyInfoDer<'static>, Error> {
    const SEQUENCE: u8 = 0x30;
    let anchor = webpki::anchor_from_trusted_cert(certificate).map_err(|_| CertificateError::BadEncoding)?;
    let content = anchor.subject_public_key_info.as_ref();
    let header = match (content.len() as u16).to_be_bytes() {
        [0, length @ ..0x80] => vec![SEQUENCE, length],
        [0, length] => vec![SEQUENCE, 0x81, length],
        [high, low] => vec![SEQUENCE, 0x82, high, low],
    };
    Ok([&header, content].concat().into())
}

fn fault_of(error: &Error) -> &'static str {
    use CertificateError::{Expired, ExpiredContext, NotValidForNameContext, NotValidYetContext};
    match error {
        Error::InvalidCertificate(Expired | ExpiredContext { .. }) => "has expired",
        Error::InvalidCertificate(NotValidYetContext { .. }) => "is not valid yet",
        Error::InvalidCertificate(NotValidForNameContext { .. }) => "is for another host",
        _ => "is not trusted",
    }
}
