//! Drives real equipment through an operator's own program. The program is run once per operation,
//! without a shell, with one JSON object on its standard input.

use std::io::{Read, Write};
use std::num::NonZeroUsize;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process_group};
use serde_json::{Value, json};

use super::guard::Guard;
use super::interface::{ChannelPath, Device, DeviceError};
use super::turns::Turns;
use crate::error::{Context, Error};
use crate::rsvp::quality::{Reading, seconds};

const DEFAULT_TIMEOUT_SECONDS: f32 = 5.0;
const MAX_OUTPUT_BYTES: u64 = 1 << 20;
const DEFAULT_PARALLEL: usize = 8;
/// How often to look whether a program that has closed its output has ended too.
const EXIT_POLL: Duration = Duration::from_millis(1);

pub struct Program {
    /// The program runs in this folder.
    folder: PathBuf,
    program: PathBuf,
    arguments: Vec<String>,
    timeout: Duration,
    knows_read_all: bool,
    turns: Turns,
    guard: Option<Guard>,
}

pub struct Options {
    pub timeout_seconds: Option<f32>,
    pub parallel: Option<NonZeroUsize>,
    pub knows_read_all: bool,
}

impl Program {
    /// `words` are the program and its arguments.
    pub fn new(folder: &Path, words: &[String], options: &Options) -> Result<Self, Error> {
        let timeout_seconds = options.timeout_seconds.unwrap_or(DEFAULT_TIMEOUT_SECONDS);
        let (program, arguments) = match words {
            [program, arguments @ ..] if (0.01..=3600.0).contains(&timeout_seconds) => {
                (program, arguments)
            }
            _ => {
                return Err(Error::input(
                    "`device.program` must name a program, \
                     and `timeout_seconds` be from 0.01 to 3600",
                ));
            }
        };
        let folder = std::path::absolute(folder).context("cannot find the agent's folder")?;
        // A bare name is looked for on the PATH.
        let program = if program.contains('/') {
            folder.join(program)
        } else {
            program.into()
        };
        Ok(Self {
            folder,
            program,
            arguments: arguments.into(),
            timeout: seconds(timeout_seconds),
            knows_read_all: options.knows_read_all,
            turns: Turns::new(options.parallel.map_or(DEFAULT_PARALLEL, NonZeroUsize::get)),
            guard: Guard::start().inspect_err(|error| tracing::warn!(%error, "without /bin/sh, a driver may outlive the agent")).ok(),
        })
    }

    /// `request` has the keys that only this operation needs. Returns what the program printed.
    fn run(
        &self,
        operation: &'static str,
        path: &ChannelPath,
        mut request: Value,
    ) -> Result<Vec<u8>, DeviceError> {
        request["from"] = json!(path.from);
        request["to"] = json!(path.to);
        request["slot"] = json!(path.slot);
        request["width"] = json!(path.width);
        if let Some(port) = path.from_regenerator {
            request["from_regenerator"] = json!(port);
        }
        if let Some(port) = path.to_regenerator {
            request["to_regenerator"] = json!(port);
        }
        self.run_with(operation, request)
    }

    fn run_with(
        &self,
        operation: &'static str,
        mut request: Value,
    ) -> Result<Vec<u8>, DeviceError> {
        request["operation"] = json!(operation);
        let _turn = self.turns.wait_for_turn();
        let child = self.spawn()?;
        let group = child.id();
        if let Some(guard) = &self.guard {
            guard.watch(group);
        }
        let output = self.converse(child, operation, request);
        if let Some(guard) = &self.guard {
            guard.release(group);
        }
        output
    }

    fn converse(
        &self,
        mut child: Child,
        operation: &'static str,
        request: Value,
    ) -> Result<Vec<u8>, DeviceError> {
        let deadline = Instant::now() + self.timeout;
        let program = self.program.clone();
        if let Some(output) = exchange_within(&mut child, request, self.timeout) {
            while Instant::now() < deadline {
                match child.try_wait().map_err(DeviceError::CannotWait)? {
                    Some(status) if status.success() => return Ok(output),
                    Some(status) => {
                        return Err(DeviceError::Failed {
                            program,
                            operation,
                            status,
                        });
                    }
                    None => thread::sleep(EXIT_POLL),
                }
            }
        }
        kill(child);
        Err(DeviceError::TimedOut { program, operation })
    }

    /// It ends at a run that hangs, since each further one might take the whole time limit too.
    fn read_in_turn(&self, paths: &[ChannelPath]) -> Vec<Result<Reading, DeviceError>> {
        let mut readings = Vec::new();
        for path in paths {
            readings.push(self.read(path));
            if let Some(Err(DeviceError::TimedOut { .. })) = readings.last() {
                break;
            }
        }
        readings
    }

    fn read_at_once(&self, paths: &[ChannelPath]) -> Result<Vec<Reading>, DeviceError> {
        let output = self.run_with("read-all", json!({ "receivers": paths }))?;
        let readings: Vec<Reading> =
            serde_json::from_slice(&output).map_err(DeviceError::BadReading)?;
        if readings.len() != paths.len() {
            return Err(DeviceError::WrongCount {
                given: readings.len(),
                asked: paths.len(),
            });
        }
        Ok(readings)
    }

    /// The program gets a process group of its own, so that whatever it starts can be killed too.
    fn spawn(&self) -> Result<Child, DeviceError> {
        Command::new(&self.program)
            .args(&self.arguments)
            .current_dir(&self.folder)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .process_group(0)
            .spawn()
            .map_err(|error| DeviceError::CannotRun {
                program: self.program.clone(),
                error,
            })
    }
}

/// Writes the request, and reads the output to its end. That is done in a thread, since a pipe has
/// no time limit.
fn exchange_within(child: &mut Child, request: Value, timeout: Duration) -> Option<Vec<u8>> {
    let stdin = child.stdin.take();
    let stdout = child.stdout.take();
    let (sender, receiver) = mpsc::channel();
    let exchange = move || {
        if let Some(mut stdin) = stdin {
            // A program need not read its request, so an error does not matter.
            drop(stdin.write_all(format!("{request}\n").as_bytes()));
        }
        let mut output = Vec::new();
        if let Some(stdout) = stdout {
            drop(stdout.take(MAX_OUTPUT_BYTES).read_to_end(&mut output));
        }
        drop(sender.send(output));
    };
    thread::Builder::new().spawn(exchange).ok()?;
    receiver.recv_timeout(timeout).ok()
}

/// Errors are passed over, since the program may have ended meanwhile.
fn kill(mut child: Child) {
    let _ = kill_process_group(Pid::from_child(&child), Signal::KILL);
    drop(child.wait());
}

impl Device for Program {
    fn connect(&self, path: &ChannelPath) -> Result<(), DeviceError> {
        self.run("connect", path, json!({})).map(drop)
    }

    fn disconnect(&self, path: &ChannelPath) -> Result<(), DeviceError> {
        self.run("disconnect", path, json!({})).map(drop)
    }

    fn tune(&self, path: &ChannelPath, frequency_thz: f64) -> Result<(), DeviceError> {
        let request = json!({ "frequency_thz": frequency_thz });
        self.run("tune", path, request).map(drop)
    }

    fn set_gain(&self, path: &ChannelPath, gain_db: f32) -> Result<(), DeviceError> {
        let request = json!({ "gain_db": gain_db });
        self.run("set-gain", path, request).map(drop)
    }

    fn read(&self, path: &ChannelPath) -> Result<Reading, DeviceError> {
        let output = self.run("read", path, json!({}))?;
        serde_json::from_slice(&output).map_err(DeviceError::BadReading)
    }

    fn read_all(&self, paths: &[ChannelPath]) -> Vec<Result<Reading, DeviceError>> {
        if !self.knows_read_all {
            return self.read_in_turn(paths);
        }
        match self.read_at_once(paths) {
            Ok(readings) => readings.into_iter().map(Ok).collect(),
            Err(error) => vec![Err(error)],
        }
    }
}
