//! `vicecity serve`: logging, signals and the runtime around the server.

use std::sync::{Arc, mpsc};
use std::{io, pin::pin, process::ExitCode};

use anyhow::Result;
use clap::{Args, ValueEnum};
use tokio::runtime::{Builder, Runtime};
use tracing::level_filters::LevelFilter;
use tracing_subscriber::{Layer, filter::Targets, prelude::*};

use crate::server::{Secrets, Server, Settings, threads_or_cores};

#[derive(Args)]
pub struct Flags {
    #[command(flatten)]
    settings: Settings,

    /// How log lines are written to standard error
    #[arg(long, env = "VICECITY_LOG_FORMAT", value_name = "FORMAT", default_value = "text")]
    log_format: LogFormat,

    /// off, error, warn, info (a line for each call) or debug (and for each case)
    #[arg(long, env = "VICECITY_LOG_LEVEL", value_name = "LEVEL", default_value = "info")]
    log_level: LevelFilter,
}

#[derive(Clone, Copy, ValueEnum)]
enum LogFormat {
    Text,
    Json,
}

pub fn run(flags: Flags) -> Result<ExitCode> {
    start_logging(flags.log_format, flags.log_level);
    let runtime = start_runtime(&flags.settings)?;
    let served = runtime.block_on(async {
        let mut shutdown = pin!(shutdown_signal()?);
        #[cfg(unix)]
        let hangup = tokio::signal::unix::signal(tokio::signal::unix::SignalKind::hangup())?;
        let secrets = Arc::new(Secrets::read(&flags.settings)?);
        // One request waits while the server starts or reloads, and does for any that follow it.
        let (_request_reload, reloads) = mpsc::sync_channel(1);
        #[cfg(unix)]
        tokio::spawn(reread_on_hangup(hangup, secrets.clone(), _request_reload));
        let server = tokio::select! {
            server = Server::bind(&flags.settings, &secrets, reloads) => server?,
            () = &mut shutdown => return Ok(()),
        };
        server.run(shutdown).await
    });
    // A worker that is still building a city must not hold up the exit.
    runtime.shutdown_background();
    served.map(|()| ExitCode::SUCCESS)
}

/// Unless capped, tokio adds a thread whenever a job starts just before the last one's thread is
/// idle, and each keeps memory of its own. The one beyond the workers is for rereading the secrets.
fn start_runtime(settings: &Settings) -> io::Result<Runtime> {
    let threads = threads_or_cores(settings.threads) + 1;
    Builder::new_multi_thread().max_blocking_threads(threads).enable_all().build()
}

fn start_logging(format: LogFormat, level: LevelFilter) {
    let layer = tracing_subscriber::fmt::layer()
        .with_writer(io::stderr)
        .with_target(false)
        .log_internal_errors(false);
    let layer = match format {
        LogFormat::Text => layer.boxed(),
        LogFormat::Json => layer.json().flatten_event(true).boxed(),
    };
    // The libraries' own debug logs could show a header, and with it the token.
    let targets =
        Targets::new().with_target("vicecity", level).with_default(level.min(LevelFilter::WARN));
    tracing_subscriber::registry().with(layer).with(targets).init();
    std::panic::set_hook(Box::new(|panic| {
        tracing::error!(panic = panic.to_string(), "a bug in vicecity");
    }));
}

#[cfg(unix)]
async fn reread_on_hangup(
    mut hangup: tokio::signal::unix::Signal,
    secrets: Arc<Secrets>,
    request_reload: mpsc::SyncSender<()>,
) {
    while hangup.recv().await.is_some() {
        let _ = request_reload.try_send(());
        tokio::task::block_in_place(|| secrets.reread());
    }
}

/// Listens from now on, so that a signal right after the `listening on` line is not fatal.
#[cfg(unix)]
fn shutdown_signal() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let mut terminate = signal(SignalKind::terminate())?;
    let mut interrupt = signal(SignalKind::interrupt())?;
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}

#[cfg(windows)]
fn shutdown_signal() -> io::Result<impl Future<Output = ()>> {
    let mut interrupt = tokio::signal::windows::ctrl_c()?;
    Ok(async move {
        interrupt.recv().await;
    })
}
