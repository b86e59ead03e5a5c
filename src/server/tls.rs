//! TLS and mutual TLS, through rustls.

use std::sync::Arc;

use anyhow::{Context, Result};
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::{
    RootCertStore, ServerConfig, crypto::ring, server::WebPkiClientVerifier,
};

use super::Settings;
use crate::credentials::{read_certificates, read_key};

/// The acceptor that the settings ask for, if any.
pub fn acceptor(settings: &Settings) -> Result<Option<TlsAcceptor>> {
    let (Some(cert_path), Some(key_path)) = (&settings.tls_cert, &settings.tls_key) else {
        return Ok(None);
    };
    #[allow(
        deprecated,
        reason = "ring has no post-quantum key exchange, but is far quicker to build"
    )]
    let provider = Arc::new(ring::default_provider());
    let verifier = match &settings.tls_client_ca {
        None => WebPkiClientVerifier::no_client_auth(),
        Some(path) => {
            let mut roots = RootCertStore::empty();
            for certificate in read_certificates(path)?.content {
                let added = roots.add(certificate);
                added.with_context(|| format!("{path:?} holds an unusable certificate"))?;
            }
            WebPkiClientVerifier::builder_with_provider(Arc::new(roots), provider.clone())
                .build()?
        }
    };
    let (chain, key) = (read_certificates(cert_path)?, read_key(key_path)?);
    let mut config = ServerConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()?
        .with_client_cert_verifier(verifier)
        .with_single_cert(chain.content, key.content)
        .with_context(|| format!("cannot use the key {key_path:?} with {cert_path:?}"))?;
    config.alpn_protocols = vec![b"h2".to_vec()];
    Ok(Some(Arc::new(config).into()))
}
