//! `lightfed agent`

use std::path::Path;

use clap::Args;

use super::Global;
use super::serve::Log;
use super::signals::Stop;
use crate::agent;
use crate::error::Error;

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
        let agent::Config { node, fibres, .. } = agent::Config::load(path)?;
        let each = fibres.iter().map(|fibre| serde_json::json!({"name": fibre.name, "km": fibre.km, "net_loss_db": fibre.net_loss_db(), "in_use": fibre.in_use}));
        let summary = serde_json::json!({"node": node.name, "address": node.address, "tunes": node.tunes(), "fibres": each.collect::<Vec<_>>()});
        return global.show(&summary, |_| {
            format!(
                "{} is valid: {} has {}",
                path.display(),
                node.name,
                super::output::count(fibres.len(), "fibre")
            )
        });
    }
    arguments.log.start(global);
    let mut stop = Stop::listen()?;
    tokio::select! {
        () = stop.requested() => Ok(()),
        result = agent::run(path) => result,
    }
}
