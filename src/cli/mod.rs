//! The `vicecity` command: its subcommands and exit codes.

mod backend;
mod dot;
mod input;
mod pipeline;
mod render;
mod serve;
mod solve;
mod terminal;

use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::Result;
use clap::{Args, Parser};
use tokio::runtime::Runtime;

use crate::client::{Credentials, Remote, parse_url};

/// Exact fastest trips through a city where you may change vehicles on the way
#[derive(Parser)]
#[command(name = "vicecity", version, max_term_width = 100)]
enum Command {
    /// Run the gRPC server
    Serve(serve::Flags),
    /// Solve contest text, here or on a server
    Solve(solve::Flags),
    /// Ask a server whether it is serving; exits 0 if so and 1 if not
    Health(HealthFlags),
}

#[derive(Args)]
struct HealthFlags {
    /// The server to ask
    #[arg(long, value_name = "URL", value_parser = parse_url)]
    #[arg(default_value = "http://127.0.0.1:50051")]
    server: String,

    #[command(flatten)]
    credentials: Credentials,
}

/// Runs the command in the process's arguments. A wrong call exits with 2.
pub fn main() -> ExitCode {
    let result = match Command::parse() {
        Command::Serve(flags) => serve::run(flags),
        Command::Solve(flags) => solve::run(flags),
        Command::Health(flags) => health(&flags),
    };
    result.unwrap_or_else(|error| {
        let kind = error.downcast_ref::<io::Error>().map(io::Error::kind);
        if kind == Some(io::ErrorKind::BrokenPipe) {
            return ExitCode::SUCCESS;
        }
        let _ = writeln!(io::stderr(), "vicecity: {error:#}");
        ExitCode::FAILURE
    })
}

fn health(flags: &HealthFlags) -> Result<ExitCode> {
    let remote = Remote::new(&flags.server, &flags.credentials)?;
    Runtime::new()?.block_on(remote.check_health())?;
    writeln!(io::stdout(), "SERVING")?;
    Ok(ExitCode::SUCCESS)
}
