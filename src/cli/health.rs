//! `vicecity health`. It reads the environment, so that a container's probe needs no flags.

use std::io::{self, Write};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::{env, process::ExitCode};

use anyhow::{Context, Result};
use clap::Args;
use tokio::runtime::Runtime;

use crate::client::{Credentials, Remote, parse_url};
use crate::server::DEFAULT_ADDRESS;

#[derive(Args)]
#[command(
    mut_arg("tls_ca", |flag| flag.env("VICECITY_HEALTH_TLS_CA")),
    mut_arg("tls_cert", |flag| flag.env("VICECITY_HEALTH_TLS_CERT")),
    mut_arg("tls_key", |flag| flag.env("VICECITY_HEALTH_TLS_KEY")),
    mut_arg("tls_name", |flag| flag.env("VICECITY_HEALTH_TLS_NAME"))
)]
pub struct Flags {
    /// The server to ask [default: the one that `serve` would start in this environment]
    #[arg(long, env = "VICECITY_HEALTH_SERVER", value_name = "URL", value_parser = parse_url)]
    server: Option<String>,

    #[command(flatten)]
    credentials: Credentials,
}

pub fn run(flags: &Flags) -> Result<ExitCode> {
    let url = flags.server.clone().map_or_else(local_server, Ok)?;
    let remote = Remote::new(&url, &flags.credentials)?;
    Runtime::new()?.block_on(remote.check_health())?;
    writeln!(io::stdout(), "SERVING")?;
    Ok(ExitCode::SUCCESS)
}

fn local_server() -> Result<String> {
    let mut address = env::var("VICECITY_LISTEN").unwrap_or(DEFAULT_ADDRESS.into());
    if let Ok(wildcard) = address.parse::<SocketAddr>()
        && wildcard.ip().is_unspecified()
    {
        let loopback: IpAddr = if wildcard.is_ipv4() {
            Ipv4Addr::LOCALHOST.into()
        } else {
            Ipv6Addr::LOCALHOST.into()
        };
        address = SocketAddr::new(loopback, wildcard.port()).to_string();
    }
    let scheme = if env::var_os("VICECITY_TLS_CERT").is_some() { "https" } else { "http" };
    parse_url(&format!("{scheme}://{address}")).context("VICECITY_LISTEN is not an address")
}
