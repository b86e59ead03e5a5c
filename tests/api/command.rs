//! Runs the binary to its end.

use std::io::{BufRead, BufReader, Lines, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

use crate::support::BINARY;

pub const SAMPLE: &str = include_str!("../../examples/sample.txt");
pub const SAMPLE_ANSWERS: &str = include_str!("../../examples/sample.out");

#[derive(Debug, PartialEq)]
pub struct Ran {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Ran {
    pub fn ok(stdout: &str) -> Self {
        Self { code: 0, stdout: stdout.into(), stderr: String::new() }
    }

    #[track_caller]
    pub fn assert_fails(&self, code: i32, stdout: &str, cause: &str) {
        assert_eq!((self.code, self.stdout.as_str()), (code, stdout), "{}", self.stderr);
        crate::calls::assert_has(&self.stderr, cause);
    }
}

/// Files that last as long as a test.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> String {
        self.0.path().join(name).to_str().unwrap().into()
    }

    /// Returns the file's path.
    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> String {
        std::fs::write(self.path(name), content).unwrap();
        self.path(name)
    }

    /// Saves a city, and returns the flag that serves it.
    pub fn named_city(&self, name: &str, city: &vicecity::v1::City) -> String {
        format!("--city={name}={}", self.write(name, prost::Message::encode_to_vec(city)))
    }
}

pub fn gzip(content: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(content.as_ref()).unwrap();
    encoder.finish().unwrap()
}

pub fn zstd(content: impl AsRef<[u8]>) -> Vec<u8> {
    zstd::encode_all(content.as_ref(), 1).unwrap()
}

pub fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

pub fn windows_1252(text: &str) -> Vec<u8> {
    encoding_rs::WINDOWS_1252.encode(text).0.into()
}

/// A `solve` that is fed its input bit by bit.
pub struct Typist {
    child: Child,
    printed: Lines<BufReader<ChildStdout>>,
}

impl Typist {
    pub fn start(flags: &[&str]) -> Self {
        let mut command = Command::new(BINARY);
        command.arg("solve").args(flags).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = command.spawn().unwrap();
        Self { printed: BufReader::new(child.stdout.take().unwrap()).lines(), child }
    }

    pub fn send(&mut self, text: &str) {
        self.child.stdin.as_ref().unwrap().write_all(text.as_bytes()).unwrap();
    }

    pub fn next_line(&mut self) -> String {
        self.printed.next().expect("the command has ended").unwrap()
    }

    pub fn ask(&mut self, text: &str) -> String {
        self.send(text);
        self.next_line()
    }

    #[cfg(target_os = "linux")]
    pub fn peak_mib(&self) -> f64 {
        crate::support::memory_mib(&self.child, "VmHWM")
    }

    /// Ends the input, and returns the exit code.
    pub fn finish(mut self) -> i32 {
        self.child.wait().unwrap().code().unwrap()
    }
}

pub fn vicecity(arguments: &[&str], stdin: impl AsRef<[u8]>) -> Ran {
    let mut command = Command::new(BINARY);
    command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let (mut pipe, stdin) = (child.stdin.take().unwrap(), stdin.as_ref().to_vec());
    // The command may rightly exit without reading.
    std::thread::spawn(move || pipe.write_all(&stdin));
    let output = child.wait_with_output().unwrap();
    Ran {
        code: output.status.code().unwrap(),
        stdout: String::from_utf8(output.stdout).unwrap(),
        stderr: String::from_utf8(output.stderr).unwrap(),
    }
}

/// `vicecity solve`, with flags that are split at blanks.
pub fn solve(flags: &str, stdin: impl AsRef<[u8]>) -> Ran {
    vicecity(&Vec::from_iter(["solve"].into_iter().chain(flags.split_whitespace())), stdin)
}
