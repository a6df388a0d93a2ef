//! Which servers are who they say they are.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use ring::digest::{SHA256, digest};
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{WebPkiServerVerifier, verify_server_name};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{CertificateError, ClientConfig, DigitallySignedStruct, Error, RootCertStore, SignatureScheme};

pub fn client_config(places: &[PathBuf]) -> Result<Arc<ClientConfig>, Error> {
    let named = std::env::var_os("SSL_CERT_FILE").map(PathBuf::from);
    let trusted: Vec<_> = places.iter().chain(&named).flat_map(|place| certificates_at(place)).collect();
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(trusted.iter().filter(|certificate| may_sign(certificate)).cloned());
    // The provider that rustls prefers needs CMake and the SDK's toolchain file.
    #[allow(deprecated)]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let chains = WebPkiServerVerifier::builder_with_provider(Arc::new(roots), Arc::clone(&provider))
        .build()
        .map_err(|_| Error::General("the system has no certificates to check the server's against".to_owned()))?;
    let builder = ClientConfig::builder_with_provider(provider).with_safe_default_protocol_versions()?;
    let verifier = Arc::new(Verifier { chains, trusted });
    Ok(Arc::new(builder.dangerous().with_custom_certificate_verifier(verifier).with_no_client_auth()))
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

/// rustls's own, but for a server whose very certificate is trusted, and with causes that a user can act on.
#[derive(Debug)]
struct Verifier {
    chains: Arc<WebPkiServerVerifier>,
    trusted: Vec<CertificateDer<'static>>,
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        ocsp_response: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        let outcome = match self.chains.verify_server_cert(certificate, intermediates, name, ocsp_response, now) {
            // A self-signed certificate often calls itself an authority, which a server's may not. Its dates have
            // been checked before that.
            Err(Error::InvalidCertificate(CertificateError::Other(_) | CertificateError::UnknownIssuer))
                if self.trusted.contains(certificate) =>
            {
                verify_server_name(&ParsedCertificate::try_from(certificate)?, name)
                    .map(|()| ServerCertVerified::assertion())
            }
            outcome => outcome,
        };
        outcome.map_err(|error| Error::General(explain(&error, certificate)))
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        self.chains.verify_tls12_signature(message, certificate, signature)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        self.chains.verify_tls13_signature(message, certificate, signature)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.chains.supported_verify_schemes()
    }
}

fn explain(error: &Error, certificate: &[u8]) -> String {
    use CertificateError::{Expired, ExpiredContext, NotValidForNameContext, NotValidYetContext};
    let fault = match error {
        Error::InvalidCertificate(Expired | ExpiredContext { .. }) => "has expired".to_owned(),
        Error::InvalidCertificate(NotValidYetContext { .. }) => "is not valid yet".to_owned(),
        Error::InvalidCertificate(NotValidForNameContext { .. }) => "is for another host".to_owned(),
        _ => {
            let bytes = digest(&SHA256, certificate);
            let fingerprint: Vec<_> = bytes.as_ref().iter().map(|byte| format!("{byte:02X}")).collect();
            format!("is not trusted (SHA-256 {})", fingerprint.join(":"))
        }
    };
    format!("the server's certificate {fault}")
}
