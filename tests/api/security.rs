//! Tokens, TLS and mutual TLS.

use std::{fs, process::Command};

use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, IsCa, KeyPair};
use tempfile::TempDir;
use tonic::Code;
use tonic_reflection::pb::v1::server_reflection_client::ServerReflectionClient;

use crate::calls::{assert_has, assert_status};
use crate::command::{Ran, SAMPLE, SAMPLE_ANSWERS, vicecity};
use crate::raw::RawConnection;
use crate::support::BINARY;
use crate::support::server::{ROUTES, Server};

const TOKEN: &str = "s3cret-t0ken";

/// Tokens, two authorities, and certificates from each.
struct Files(TempDir);

impl Files {
    fn new() -> Self {
        let files = Self(tempfile::tempdir().unwrap());
        let write = |name: &str, text: &str| fs::write(files.0.path().join(name), text).unwrap();
        write("token", &format!("\u{feff}{TOKEN}\r\n"));
        write("wrong-token", "s3cret-t0keN");
        write("blank", " \n");
        for (authority, holders) in [("ca", &["server", "client"][..]), ("other-ca", &["stranger"])]
        {
            let mut params = CertificateParams::default();
            params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
            let issuer =
                CertifiedIssuer::self_signed(params, KeyPair::generate().unwrap()).unwrap();
            write(authority, &issuer.pem());
            for holder in holders {
                let key = KeyPair::generate().unwrap();
                let params =
                    CertificateParams::new(["127.0.0.1".into(), "routes.test".into()]).unwrap();
                write(&format!("{holder}.crt"), &params.signed_by(&key, &issuer).unwrap().pem());
                write(&format!("{holder}.key"), &key.serialize_pem());
            }
        }
        files
    }

    /// Makes flags of words such as `token-file=token`.
    fn flags(&self, words: &str) -> Vec<String> {
        let directory = format!("={}/", self.0.path().display());
        words
            .split_whitespace()
            .map(|word| format!("--{}", word.replace('=', &directory)))
            .collect()
    }

    fn serve(&self, words: &str) -> Server {
        let mut command = Server::command(&["--log-level=trace"]);
        command.args(self.flags(words));
        Server::spawn(command)
    }

    fn run(&self, arguments: &[&str], words: &str) -> Ran {
        let flags = self.flags(words);
        let flags = flags.iter().map(String::as_str);
        vicecity(&Vec::from_iter(arguments.iter().copied().chain(flags)), SAMPLE)
    }
}

#[tokio::test]
async fn a_token_guards_everything_but_health_and_is_never_logged() {
    let files = Files::new();
    let server = files.serve("token-file=token");
    let connection = RawConnection::new(&server).await;
    let (longer, basic) = (format!("Bearer {TOKEN}x"), format!("Basic {TOKEN}"));
    for method in ["Solve", "SolveStream", "SolveText", "ListCities", "Guess"] {
        for given in [None, Some("Bearer "), Some("Bearer s3cret"), Some(&longer), Some(&basic)] {
            let headers = Vec::from_iter(given.map(|value| ("authorization", value)));
            // No message is sent, so the refusal cannot have waited for one.
            let (_, status) = connection.call(method, &headers).await.read().await;
            assert_status(&status, Code::Unauthenticated, "UNAUTHENTICATED", "Bearer");
        }
    }
    let mut reflection = ServerReflectionClient::new(server.channel().await);
    let status = reflection.server_reflection_info(tokio_stream::empty()).await.unwrap_err();
    assert_eq!(status.code(), Code::Unauthenticated);

    let url = server.url();
    assert_eq!(files.run(&["health", "--server", &url], ""), Ran::ok("SERVING\n"));
    let solve = |words| files.run(&["solve", "--server", &url], words);
    let refused = solve("token-file=wrong-token");
    refused.assert_fails(1, "", "Unauthenticated");
    assert_has(&refused.stderr, "--token-file");
    assert_eq!(solve("token-file=token"), Ran::ok(SAMPLE_ANSWERS));
    assert!(!server.log_with("code=Ok").contains("s3cret"));
}

#[test]
fn tls_proves_the_server() {
    let files = Files::new();
    let server = files.serve("tls-cert=server.crt tls-key=server.key");
    let url = format!("https://{}", server.address);
    let solve = |url: &str, words| files.run(&["solve", "--server", url], words);
    assert_eq!(solve(&url, "tls-ca=ca"), Ran::ok(SAMPLE_ANSWERS));
    let untrusted = solve(&url, "tls-ca=other-ca");
    untrusted.assert_fails(1, "", "invalid peer certificate");
    assert_has(&untrusted.stderr, "with --tls-ca");
    files.run(&["solve", "--server", &url, "--tls-name=other.test"], "tls-ca=ca").assert_fails(
        1,
        "",
        "with --tls-name",
    );
    solve(&server.url(), "").assert_fails(1, "", "TLS");
    solve(&server.url(), "tls-ca=ca").assert_fails(1, "", "need an https:// URL");
}

#[test]
fn https_to_a_plain_server_gets_a_hint() {
    let server = Server::start(&[]);
    let url = format!("https://{}", server.address);
    let ran = Files::new().run(&["solve", "--server", &url], "tls-ca=ca");
    ran.assert_fails(1, "", "if the server has no TLS, use http://");
}

#[test]
fn mutual_tls_proves_the_client() {
    let files = Files::new();
    let server = files.serve("tls-cert=server.crt tls-key=server.key tls-client-ca=ca");
    let url = format!("https://{}", server.address);
    let trusted = "tls-ca=ca tls-cert=client.crt tls-key=client.key";
    assert_eq!(files.run(&["solve", "--server", &url], trusted), Ran::ok(SAMPLE_ANSWERS));
    assert_eq!(files.run(&["health", "--server", &url], trusted), Ran::ok("SERVING\n"));
    for untrusted in ["tls-ca=ca", "tls-ca=ca tls-cert=stranger.crt tls-key=stranger.key"] {
        files.run(&["solve", "--server", &url], untrusted).assert_fails(1, "", &url);
    }
    assert_eq!(server.metric(ROUTES), 1.0);
}

#[cfg(unix)]
#[test]
fn sighup_rereads_the_token_and_the_certificates_and_keeps_them_if_it_cannot() {
    let files = Files::new();
    let server = files.serve("tls-cert=server.crt tls-key=server.key token-file=token");
    let url = format!("https://{}", server.address);
    let solve = |words| files.run(&["solve", "--server", &url], words);
    let copy = |from, to| fs::copy(files.0.path().join(from), files.0.path().join(to)).unwrap();

    copy("token", "old-token");
    copy("wrong-token", "token");
    copy("stranger.crt", "server.crt");
    copy("stranger.key", "server.key");
    assert_eq!(solve("tls-ca=ca token-file=old-token"), Ran::ok(SAMPLE_ANSWERS));
    server.signal("HUP");
    server.log_with("reread");
    solve("tls-ca=ca token-file=token").assert_fails(1, "", "invalid peer certificate");
    solve("tls-ca=other-ca token-file=old-token").assert_fails(1, "", "Unauthenticated");

    copy("blank", "token");
    copy("client.key", "server.key");
    server.signal("HUP");
    assert_has(&server.log_with("kept the old certificates"), "kept the old token");
    assert_eq!(solve("tls-ca=other-ca token-file=wrong-token"), Ran::ok(SAMPLE_ANSWERS));
}

#[test]
fn health_finds_its_server_in_the_environment() {
    let files = Files::new();
    let server = files.serve("tls-cert=server.crt tls-key=server.key tls-client-ca=ca");
    let health = |name: &str| {
        let mut command = Command::new(BINARY);
        command.arg("health").current_dir(files.0.path()).envs([
            ("VICECITY_LISTEN", &*server.address.replace("127.0.0.1", "0.0.0.0")),
            ("VICECITY_TLS_CERT", "server.crt"),
            ("VICECITY_HEALTH_TLS_CA", "ca"),
            ("VICECITY_HEALTH_TLS_CERT", "client.crt"),
            ("VICECITY_HEALTH_TLS_KEY", "client.key"),
            ("VICECITY_HEALTH_TLS_NAME", name),
        ]);
        command.output().unwrap().status.code()
    };
    assert_eq!([health("routes.test"), health("other.test")], [Some(0), Some(1)]);
}

#[test]
fn unusable_files_fail_at_start() {
    let files = Files::new();
    for (words, cause) in [
        ("token-file=blank", "blank\" is empty"),
        ("token-file=absent", "cannot read the token file"),
        ("token-file=ca", "one word"),
        ("tls-cert=server.crt tls-key=absent", "cannot read the key"),
        ("tls-cert=server.crt tls-key=server.crt", "no unencrypted PEM private key"),
        ("tls-cert=server.crt tls-key=client.key", "cannot use the key"),
        ("tls-cert=blank tls-key=server.key", "no PEM certificate"),
        ("tls-cert=server.crt tls-key=server.key tls-client-ca=blank", "no PEM certificate"),
    ] {
        files.run(&["serve", "--listen=127.0.0.1:0"], words).assert_fails(1, "", cause);
    }
}

#[test]
fn listening_beyond_loopback_unguarded_is_warned_of() {
    let files = Files::new();
    let mutual = "tls-cert=server.crt tls-key=server.key tls-client-ca=ca";
    for (address, words, is_warned) in [
        ("0.0.0.0:0", "", true),
        ("0.0.0.0:0", "tls-cert=server.crt tls-key=server.key", true),
        ("0.0.0.0:0", "token-file=token", false),
        ("0.0.0.0:0", mutual, false),
        ("127.0.0.1:0", "", false),
    ] {
        let mut command = Server::command(&["--listen", address]);
        command.args(files.flags(words));
        let log = Server::spawn(command).log_with("listening on");
        assert_eq!(log.contains("WARN open beyond loopback"), is_warned, "{address} {words}");
    }
}
