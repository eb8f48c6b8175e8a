//! The command line: arguments and printing, one file per command.

mod agent;
mod backup;
mod cert;
mod check;
mod circuit;
mod commands;
mod demo;
mod events;
mod faults;
mod global;
mod gsnr;
mod init;
mod lab;
mod link;
mod links;
mod logging;
mod manual;
mod numbers;
mod optics;
mod output;
mod path;
mod pcep;
mod peer;
mod peer_remove;
mod peers;
mod regenerators;
mod reload;
mod resume;
mod routes;
mod serve;
mod signals;
mod simulate;
mod status;
mod topology;
mod tree;

use std::process::ExitCode;

use clap::Parser;
use serde_json::{Value, json};
use tokio::runtime;

use crate::error::{Context, Error};
use commands::{Cli, Command};
use global::Global;
use output::{note, print_json};

pub fn main() -> ExitCode {
    let Cli { global, command } = Cli::parse();
    let Err(error) = run(&global, command) else {
        return ExitCode::SUCCESS;
    };
    note("error", &error);
    if global.json
        && let Some(result) = blocked_result(&error)
    {
        drop(print_json(&result));
    }
    match error {
        Error::Failed(_) => ExitCode::from(1),
        Error::Input(_) => ExitCode::from(2),
        Error::Blocked { .. } => ExitCode::from(3),
    }
}

fn run(global: &Global, command: Command) -> Result<(), Error> {
    // One thread is enough: the engine is a single task, and the store has a thread of its own.
    let runtime = runtime::Builder::new_current_thread()
        .enable_all()
        .build()
        .context("cannot start")?;
    runtime.block_on(commands::run(global, command))
}

/// What `--json` prints for a request that was blocked. Other errors have no JSON.
fn blocked_result(error: &Error) -> Option<Value> {
    let Error::Blocked {
        message,
        cause,
        backtracks,
        steps,
    } = error
    else {
        return None;
    };
    let mut result = json!({
        "state": "blocked",
        "cause": cause,
        "backtracks": backtracks,
        "message": message,
    });
    if !steps.is_empty() {
        result["steps"] = json!(steps);
    }
    Some(result)
}
