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
