//! `lightfed agent`: runs the process on an optical node, or only checks its files.

use std::path::Path;

use clap::Args;
use serde_json::{Value, json};

use super::global::Global;
use super::logging::Log;
use super::output::count;
use super::signals::Stop;
use crate::agent::{self, Config};
use crate::error::Error;
use crate::ospf::FibreAdvert;

#[derive(Args)]
pub struct Arguments {
    /// Check the configuration and the node's description, and start nothing
    #[arg(long)]
    check: bool,
    #[command(flatten)]
    log: Log,
}

pub async fn run(global: &Global, arguments: Arguments) -> Result<(), Error> {
    let path = global.config.as_deref().unwrap_or(Path::new("agent.toml"));
    if arguments.check {
        return check(global, path);
    }
    arguments.log.start(global);
    let mut stop = Stop::listen()?;
    tokio::select! {
        () = stop.requested() => Ok(()),
        result = agent::run(path) => result,
    }
}

fn check(global: &Global, path: &Path) -> Result<(), Error> {
    let Config {
        node,
        fibres,
        unusable_regenerators,
        ..
    } = Config::load(path)?;
    let summary = json!({
        "node": node.name,
        "address": node.address,
        "tunes": node.tunes(),
        "regenerators": node.regenerators,
        "fibres": fibres.iter().map(fibre_to_json).collect::<Vec<_>>(),
    });
    global.show(&summary, |_| {
        let fibres = count(fibres.len(), "fibre");
        let mut text = format!("{} is valid: {} has {fibres}", path.display(), node.name);
        if node.regenerators > 0 {
            text += &format!(" and {}", count(node.regenerators.into(), "regenerator"));
        }
        if unusable_regenerators > 0 {
            text += ", and offers no regenerator since `device.regenerates` is not set";
        }
        text
    })
}

fn fibre_to_json(fibre: &FibreAdvert) -> Value {
    json!({
        "name": fibre.name,
        "km": fibre.km,
        "net_loss_db": fibre.net_loss_db(),
        "in_use": fibre.in_use,
    })
}
