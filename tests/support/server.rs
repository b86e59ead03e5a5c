//! A real server process on a loopback port.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use tonic::{Status, Streaming, transport::Channel};
use vicecity::v1::{TestCase, TestResult, route_service_client::RouteServiceClient};

/// Only a hang takes this long.
pub const PATIENCE: Duration = Duration::from_secs(90);

/// Half of the budget, 2 MB, is for messages, and half for cities.
pub const SMALL_BUDGET: [&str; 2] = ["--max-message-bytes=1000000", "--max-inflight-bytes=4000000"];
pub const RIVERSIDE: [&str; 2] =
    ["--city=riverside=examples/riverside/map.osm", "--fleet=riverside=examples/riverside/feed"];

pub type Client = RouteServiceClient<Channel>;

pub struct Server {
    process: Child,
    log: Arc<Mutex<String>>,
    pub address: String,
}

impl Server {
    pub fn command(flags: &[&str]) -> Command {
        Self::command_of(super::BINARY.as_ref(), flags)
    }

    pub fn command_of(binary: &Path, flags: &[&str]) -> Command {
        let mut command = Command::new(binary);
        command.arg("serve").args(flags);
        command.env("VICECITY_LISTEN", "127.0.0.1:0").env("VICECITY_METRICS_LISTEN", "127.0.0.1:0");
        command
    }

    pub fn start(flags: &[&str]) -> Self {
        Self::spawn(Self::command(flags))
    }

    /// Runs any command that logs `listening on ADDRESS`.
    pub fn spawn(command: Command) -> Self {
        let mut server = Self::launch(command);
        server.wait_until_listening();
        server
    }

    pub fn wait_until_listening(&mut self) {
        self.address = self.logged_address("listening on ");
    }

    /// Does not wait for the server to listen.
    pub fn launch(mut command: Command) -> Self {
        let mut process = command.stderr(Stdio::piped()).spawn().unwrap();
        let log = Arc::new(Mutex::new(String::new()));
        let (stderr, sink) = (process.stderr.take().unwrap(), log.clone());
        std::thread::spawn(move || {
            for line in BufReader::new(stderr).lines() {
                *sink.lock().unwrap() += &(line.unwrap() + "\n");
            }
        });
        Self { process, log, address: String::new() }
    }

    pub fn url(&self) -> String {
        format!("http://{}", self.address)
    }

    /// A new connection.
    pub async fn channel(&self) -> Channel {
        vicecity::endpoint(self.url()).unwrap().connect().await.unwrap()
    }

    pub async fn client(&self) -> Client {
        Client::new(self.channel().await).max_decoding_message_size(usize::MAX)
    }

    /// The results of one `SolveStream` call, which must end OK.
    pub async fn solve_all(&self, cases: Vec<TestCase>) -> Vec<TestResult> {
        let count = cases.len();
        let call = self.client().await.solve_stream(tokio_stream::iter(cases)).await;
        let (results, ending) = read_all(call.unwrap().into_inner()).await;
        ending.unwrap();
        assert_eq!(results.len(), count);
        results
    }

    /// The log so far, once it has `text`.
    pub fn log_with(&self, text: &str) -> String {
        let started = Instant::now();
        loop {
            let log = self.log.lock().unwrap().clone();
            if log.contains(text) {
                return log;
            }
            assert!(started.elapsed() < PATIENCE, "no {text:?} in the log:\n{log}");
            std::thread::sleep(Duration::from_millis(5));
        }
    }

    fn logged_address(&self, after: &str) -> String {
        let log = self.log_with(after);
        let rest = log.split_once(after).unwrap().1;
        rest.split(['\n', '"', '/']).next().unwrap().into()
    }

    /// The whole response to a GET on the metrics port.
    pub fn http_get(&self, path: &str) -> String {
        let mut socket = TcpStream::connect(self.logged_address("metrics at http://")).unwrap();
        socket.write_all(format!("GET {path} HTTP/1.1\r\nhost: test\r\n\r\n").as_bytes()).unwrap();
        let mut response = String::new();
        socket.read_to_string(&mut response).unwrap();
        response
    }

    /// The value of a series, named without `vicecity_`.
    pub fn metric(&self, series: &str) -> f64 {
        self.sum_of(&[series])
    }

    /// The sum of several series at one moment.
    pub fn sum_of(&self, series: &[&str]) -> f64 {
        let metrics = self.http_get("/metrics");
        let value = |series: &&str| {
            let prefix = format!("vicecity_{series} ");
            let value = metrics.lines().find_map(|line| line.strip_prefix(&prefix));
            value.unwrap_or_else(|| panic!("no {series} in:\n{metrics}")).parse::<f64>().unwrap()
        };
        series.iter().map(value).sum()
    }

    pub async fn wait_for_metric(&self, series: &str, wanted: impl Fn(f64) -> bool) {
        let started = Instant::now();
        while let value = self.metric(series)
            && !wanted(value)
        {
            assert!(started.elapsed() < PATIENCE, "{series} stays at {value}");
            tokio::time::sleep(Duration::from_millis(10)).await;
        }
    }

    /// Waits until no call, search or byte is left.
    pub async fn wait_until_idle(&self) {
        for series in ["open_streams", "busy_workers", MESSAGE_BYTES, CITY_BYTES] {
            self.wait_for_metric(series, |value| value == 0.0).await;
        }
    }

    pub fn memory_mib(&self, field: &str) -> f64 {
        super::memory_mib(&self.process, field)
    }

    /// Linux only.
    pub fn thread_count(&self) -> usize {
        std::fs::read_dir(format!("/proc/{}/task", self.process.id())).unwrap().count()
    }

    /// Linux only.
    pub fn socket_count(&self) -> usize {
        let files = std::fs::read_dir(format!("/proc/{}/fd", self.process.id())).unwrap();
        let targets = files.filter_map(|file| file.ok()?.path().read_link().ok());
        targets.filter(|target| target.to_string_lossy().starts_with("socket:")).count()
    }

    /// The CPU time used so far, by all threads. Linux only.
    pub fn cpu_seconds(&self) -> f64 {
        const TICKS_PER_SECOND: f64 = 100.0;
        let stat = std::fs::read_to_string(format!("/proc/{}/stat", self.process.id())).unwrap();
        let user_and_system = stat.rsplit_once(") ").unwrap().1.split(' ').skip(11).take(2);
        user_and_system.map(|ticks| ticks.parse::<f64>().unwrap()).sum::<f64>() / TICKS_PER_SECOND
    }

    pub fn signal(&self, name: &str) {
        let kill = format!("kill -{name} {}", self.process.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    }

    pub async fn exit_status(&mut self) -> ExitStatus {
        let started = Instant::now();
        loop {
            if let Some(status) = self.process.try_wait().unwrap() {
                return status;
            }
            assert!(started.elapsed() < PATIENCE, "the server does not exit");
            tokio::time::sleep(Duration::from_millis(10)).await;
        }
    }
}

pub const PREPARED: &str = r#"preparations_total{outcome="prepared"}"#;
pub const ROUTES: &str = r#"cases_total{outcome="route"}"#;
pub const STALLS: &str = r#"refusals_total{reason="STALLED"}"#;
pub const SWEPT: &str = r#"matrix_cells_total{method="sweep"}"#;
pub const SINGLE: &str = r#"matrix_cells_total{method="single_trip"}"#;
pub const MESSAGE_BYTES: &str = r#"inflight_bytes{kind="messages"}"#;
pub const UNUSED_BYTES: &str = r#"inflight_bytes{kind="unused_weights"}"#;
pub const CITY_BYTES: &str = r#"inflight_bytes{kind="cities"}"#;

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

/// A response's results, which must be numbered in order, and how it ended.
pub async fn read_all(mut stream: Streaming<TestResult>) -> (Vec<TestResult>, Result<(), Status>) {
    let mut results: Vec<TestResult> = Vec::new();
    loop {
        match tokio::time::timeout(PATIENCE, stream.message()).await.expect("no result comes") {
            Ok(Some(result)) => {
                assert!(results.last().is_none_or(|last| last.index + 1 == result.index));
                results.push(result);
            }
            ending => return (results, ending.map(drop)),
        }
    }
}
