//! What to try after a failed connection or call, in terms of the command line's flags.

use std::{error::Error, io};

const NO_TLS: &str = "if the server has no TLS, use http://";
const OTHER_AUTHORITY: &str = "give the authority that signed it with --tls-ca";

/// rustls's errors arrive as text, so these are words from them.
const FOR_TLS_ERRORS: [(&str, &str); 5] = [
    ("corrupt message", NO_TLS),
    ("UnknownIssuer", OTHER_AUTHORITY),
    ("BadSignature", OTHER_AUTHORITY),
    ("not valid for name", "give one of its names with --tls-name"),
    ("CertificateRequired", "give a certificate with --tls-cert and --tls-key"),
];

pub const FOR_NO_TOKEN: &str = "give it with --token-file";
pub const FOR_A_BROKEN_CALL: &str = "are both ends set up alike for TLS?";

pub fn for_connecting(cause: &(dyn Error + 'static)) -> Option<&'static str> {
    match cause.downcast_ref().map(io::Error::kind) {
        Some(io::ErrorKind::UnexpectedEof) => Some(NO_TLS),
        _ => for_cause(cause),
    }
}

pub fn for_cause(cause: &(dyn Error + 'static)) -> Option<&'static str> {
    if cause.downcast_ref().map(io::Error::kind) == Some(io::ErrorKind::ConnectionRefused) {
        return Some("is `vicecity serve` running there?");
    }
    let text = cause.to_string();
    FOR_TLS_ERRORS.into_iter().find(|(words, _)| text.contains(words)).map(|(_, advice)| advice)
}
