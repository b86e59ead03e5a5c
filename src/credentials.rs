//! Tokens, certificates and keys, read from files for the server and the client alike.

use std::{fs, path::Path};

use anyhow::{Context, Result, ensure};
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer, pem::PemObject};

/// The bearer token in a file, without the blanks around it. Errors never show it.
pub fn read_token(path: &Path) -> Result<String> {
    let text =
        fs::read_to_string(path).with_context(|| format!("cannot read the token file {path:?}"))?;
    let token = text.trim_start_matches('\u{feff}').trim();
    ensure!(!token.is_empty(), "the token file {path:?} is empty");
    ensure!(
        token.bytes().all(|byte| byte.is_ascii_graphic()),
        "the token file {path:?} must hold one word of printable ASCII"
    );
    Ok(token.into())
}

/// A PEM file that is known to hold what it should.
pub struct Pem<T> {
    pub text: Vec<u8>,
    pub content: T,
}

pub fn read_certificates(path: &Path) -> Result<Pem<Vec<CertificateDer<'static>>>> {
    let context = || format!("cannot read certificates from {path:?}");
    let text = fs::read(path).with_context(context)?;
    let content: Vec<_> =
        CertificateDer::pem_slice_iter(&text).collect::<Result<_, _>>().with_context(context)?;
    ensure!(!content.is_empty(), "{path:?} holds no PEM certificate");
    Ok(Pem { text, content })
}

pub fn read_key(path: &Path) -> Result<Pem<PrivateKeyDer<'static>>> {
    let text = fs::read(path).with_context(|| format!("cannot read the key {path:?}"))?;
    // The parser's own error may quote a line of the key.
    let content = PrivateKeyDer::from_pem_slice(&text)
        .ok()
        .with_context(|| format!("{path:?} holds no unencrypted PEM private key"))?;
    Ok(Pem { text, content })
}
