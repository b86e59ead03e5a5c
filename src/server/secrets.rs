//! The server's token and TLS settings, which can be read again while it runs.

use std::sync::{Arc, Mutex};

use anyhow::{Context, Result};
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::{
    RootCertStore, ServerConfig, crypto::ring, server::WebPkiClientVerifier,
};
use tracing::{error, info};

use super::{Settings, lock};
use crate::credentials::{read_certificates, read_key, read_token};

pub struct Secrets {
    settings: Settings,
    token: Mutex<Option<Arc<str>>>,
    tls: Mutex<Option<TlsAcceptor>>,
}

impl Secrets {
    pub fn read(settings: &Settings) -> Result<Self> {
        Ok(Self {
            tls: Mutex::new(read_tls(settings)?),
            token: Mutex::new(read_optional_token(settings)?),
            settings: settings.clone(),
        })
    }

    /// Applies to new calls and new connections. What cannot be read stays as it was.
    pub fn reread(&self) {
        let token = read_optional_token(&self.settings).map(|token| *lock(&self.token) = token);
        let tls = read_tls(&self.settings).map(|tls| *lock(&self.tls) = tls);
        if token.is_ok() && tls.is_ok() {
            info!("reread the token and the certificates");
        }
        for (kept, reread) in [("token", token), ("certificates", tls)] {
            if let Err(error) = reread {
                error!(error = format!("{error:#}"), "kept the old {kept}");
            }
        }
    }

    pub(super) fn token(&self) -> Option<Arc<str>> {
        lock(&self.token).clone()
    }

    pub(super) fn tls(&self) -> Option<TlsAcceptor> {
        lock(&self.tls).clone()
    }
}

fn read_optional_token(settings: &Settings) -> Result<Option<Arc<str>>> {
    settings.token_file.as_deref().map(|path| Ok(read_token(path)?.into())).transpose()
}

/// The acceptor that the settings ask for, if any.
fn read_tls(settings: &Settings) -> Result<Option<TlsAcceptor>> {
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
