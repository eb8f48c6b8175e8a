//! `lightfed peer …`: exchanges public files with a neighbour, in order to peer with it.

use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};
use serde_json::json;

use super::global::Global;
use super::numbers::real;
use super::output::{fields, note, print};
use super::peer_remove;
use super::reload::{self, Outcome};
use crate::error::Error;
use crate::files;
use crate::setup::{self, BorderOptions, CaChange, PeerFile};
use crate::text::{DomainId, Name};

#[derive(Subcommand)]
pub enum Command {
    /// Write the public file that a neighbour needs: name, address, CA, grid and border links
    #[command(after_help = "Example:\n  lightfed peer export --out alpha.peer")]
    Export {
        /// [default: standard output]
        #[arg(long, short, value_name = "FILE")]
        out: Option<PathBuf>,
        /// List only the border links to this neighbour
        #[arg(long = "for", value_name = "DOMAIN")]
        peer: Option<DomainId>,
    },
    /// Add or update a neighbour from its file. A running PCE takes the change at once
    #[command(after_help = "Example:\n  lightfed peer add beta.peer --node frankfurt --km 310")]
    Add(AddArguments),
    /// End a peering, and take its border links out of the network file
    #[command(after_help = "Example:\n  lightfed peer remove beta --force")]
    Remove(peer_remove::Arguments),
}

#[derive(Args)]
pub struct AddArguments {
    /// What its `peer export` wrote
    file: PathBuf,
    /// Where the border link ends in this domain [default: its only node]
    #[arg(long)]
    node: Option<Name>,
    /// The link's name, the same on both sides [default: those in the file, or else both domains'
    /// names]
    #[arg(long, value_name = "NAME")]
    link: Option<Name>,
    /// The link's length
    #[arg(long, value_parser = real(0.0, 1e6))]
    km: Option<f64>,
    /// Refuse the file unless its CA has this fingerprint. It is needed to replace a peer's CA
    #[arg(long, value_name = "SHA256")]
    fingerprint: Option<String>,
}

pub async fn run(global: &Global, command: Command) -> Result<(), Error> {
    match command {
        Command::Export { out, peer } => export(global, out.as_deref(), peer.as_ref()),
        Command::Add(arguments) => add(global, arguments).await,
        Command::Remove(arguments) => peer_remove::run(global, &arguments).await,
    }
}

fn export(global: &Global, out: Option<&Path>, peer: Option<&DomainId>) -> Result<(), Error> {
    let file = PeerFile::of(global.config()?, peer)?;
    let text = file.to_toml()?;
    let fingerprint = file.fingerprint();
    if file.address.is_none() {
        let warning = "the file has no address, so this PCE must do the dialling; \
                       to give one, set `peering.address`";
        note("warning", warning);
    }
    if let Some(out) = out {
        check_may_overwrite(out, &file.domain)?;
        files::write(out, &text)?;
    } else if !global.json {
        note("fingerprint", fingerprint);
        return print(&text);
    }
    let result = json!({"domain": file.domain, "fingerprint": fingerprint, "toml": text});
    let wrote = out.unwrap_or(Path::new("")).display().to_string();
    global.show(&result, |_| {
        fields([("wrote", wrote), ("fingerprint", fingerprint)])
    })
}

/// An export may replace an earlier one of the same domain, and no other file.
fn check_may_overwrite(out: &Path, domain: &DomainId) -> Result<(), Error> {
    if !out.exists() || PeerFile::read(out).is_ok_and(|old| old.domain == *domain) {
        return Ok(());
    }
    let message = format!("{} exists already; give another --out", out.display());
    Err(Error::input(message))
}

async fn add(global: &Global, arguments: AddArguments) -> Result<(), Error> {
    let peer = PeerFile::read(&arguments.file)?;
    let fingerprint = peer.fingerprint();
    let ca_change = match &arguments.fingerprint {
        Some(expected) if digits(expected) == digits(&fingerprint) => CaChange::Accept,
        Some(_) => {
            return Err(Error::input(format!(
                "nothing was added, because the CA in {} has another fingerprint: {fingerprint}",
                arguments.file.display()
            )));
        }
        None => CaChange::Refuse,
    };
    let options = BorderOptions {
        node: arguments.node,
        link: arguments.link,
        km: arguments.km,
    };
    let links = setup::add_peer(global.config()?, &peer, &options, ca_change)?;
    let outcome = reload::if_running(global).await?;

    let result = json!({
        "domain": peer.domain,
        "fingerprint": fingerprint,
        "links": links,
        "reloaded": outcome == Outcome::Reloaded,
    });
    let address = peer
        .address
        .as_deref()
        .unwrap_or("none, so it must dial this PCE");
    let links: Vec<&str> = links.iter().map(Name::as_str).collect();
    let advice = match arguments.fingerprint {
        Some(_) => "",
        None => "compare the fingerprint with its operator's, by another channel",
    };
    global.show(&result, |_| {
        fields([
            ("peer", peer.domain.to_string()),
            ("address", address.into()),
            ("new links", links.join(", ")),
            ("grid", peer.grid.to_string()),
            ("fingerprint", fingerprint),
            ("check", advice.into()),
            ("PCE", outcome.describe().into()),
        ])
    })
}

/// A fingerprint without its case and its separators, which differ from tool to tool.
fn digits(fingerprint: &str) -> String {
    fingerprint.to_uppercase().replace([':', ' '], "")
}
