//! `lightfed path …`

use clap::{Args, Subcommand};

use super::Global;
use super::output::{chain, fields, or_dash, table};
use crate::daemon::pb::{Deleted, Path, PathRequest};
use crate::error::Error;

#[derive(Subcommand)]
pub enum Command {
    /// Find a path, and reserve nothing
    #[command(after_help = "Example:\n  lightfed path compute d1/a d5/z")]
    Compute(Request),
    /// Set up a lightpath
    #[command(after_help = "Example:\n  lightfed path create d1/a d5/z --name video")]
    Create {
        #[command(flatten)]
        request: Request,
        /// Name it. Repeating the command then gives the same lightpath
        #[arg(long)]
        name: Option<String>,
        /// Have the PCEP client that is connected from this address light it
        #[arg(long, value_name = "ADDRESS")]
        pcc: Option<String>,
    },
    /// List the lightpaths that start in, cross or end in this domain
    #[command(after_help = "Example:\n  lightfed path list --json")]
    List,
    /// Show one lightpath, with its history
    #[command(after_help = "Example:\n  lightfed path show video")]
    Show {
        /// Its id or name
        id: String,
    },
    /// Release a lightpath in every domain
    #[command(after_help = "Example:\n  lightfed path delete video")]
    Delete {
        /// Its id or name
        id: String,
    },
}

#[derive(Args)]
pub struct Request {
    /// An endpoint of this domain, as domain/node or node
    #[arg(value_name = "SRC")]
    source: String,
    /// Any endpoint, as domain/node or an IP address
    #[arg(value_name = "DST")]
    destination: String,
    /// Light only the direction from SRC to DST
    #[arg(long)]
    one_way: bool,
    /// Share no link or risk group with this lightpath, which starts in this domain too
    #[arg(long, value_name = "ID")]
    diverse_from: Option<String>,
    /// Share no transit node with it either
    #[arg(long, requires = "diverse_from")]
    node_diverse: bool,
    /// Keep out of these domains
    #[arg(long, value_name = "DOMAIN", value_delimiter = ',')]
    avoid: Vec<String>,
    /// Cross exactly these domains, in this order
    #[arg(long, value_name = "DOMAIN", value_delimiter = ',')]
    via: Vec<String>,
}

impl From<Request> for PathRequest {
    fn from(
        Request { source, destination, one_way, diverse_from, node_diverse, avoid, via }: Request,
    ) -> Self {
        Self { source, destination, one_way, name: None, diverse_from, node_diverse, avoid, via, pcc: None }
    }
}

pub async fn run(global: &Global, command: Command) -> Result<(), Error> {
    let client = global.client().await?;
    match command {
        Command::Compute(request) => global.show(&client.compute(request.into()).await?, describe),
        Command::Create { request, name, pcc } => {
            global.show(&client.create(PathRequest { name, pcc, ..request.into() }).await?, describe)
        }
        Command::List => global.show(&client.paths().await?, |paths| list(paths)),
        Command::Show { id } => global.show(&client.path(&id).await?, |path| {
            let changes = path
                .history
                .iter()
                .map(|change| [change.time.clone(), change.event.clone(), change.detail.clone()]);
            let history = if path.history.is_empty() {
                String::new()
            } else {
                table(["TIME", "EVENT", "DETAIL"], changes)
            };
            format!("{}\n{history}", describe(path))
        }),
        Command::Delete { id } => global.show(&client.delete(&id).await?, |Deleted { id, pending }| {
            let rest =
                if *pending { "; a domain on its chain is away, and lets go when it returns" } else { "" };
            format!("deleted {id}{rest}")
        }),
    }
}

fn describe(path: &Path) -> String {
    fields([
        ("id", path.id.clone()),
        ("name", path.name().into()),
        ("state", path.state.clone()),
        ("source", path.source.clone()),
        ("destination", path.destination.clone()),
        ("direction", if path.one_way { "one way" } else { "both" }.into()),
        ("chain", chain(&path.chain)),
        (
            "wavelength",
            path.wavelength.map(|slot| format!("{slot} ({} THz)", path.frequency_thz())).unwrap_or_default(),
        ),
        ("hops here", chain(&path.hops)),
        ("cost", path.cost.map(|cost| cost.to_string()).unwrap_or_default()),
        ("backtracks", path.backtracks.to_string()),
        (if path.node_diverse { "node-diverse from" } else { "diverse from" }, path.diverse_from().into()),
        ("PCEP client", path.pcc().into()),
        ("avoids", path.avoid.join(", ")),
        ("fixed chain", chain(&path.via)),
    ])
}

fn list(paths: &[Path]) -> String {
    let rows = paths.iter().map(|path| {
        [
            path.id.clone(),
            or_dash(path.name.as_ref()),
            path.state.clone(),
            path.source.clone(),
            path.destination.clone(),
            if path.one_way { "one" } else { "both" }.into(),
            or_dash(path.wavelength),
            chain(&path.chain),
        ]
    });
    table(["ID", "NAME", "STATE", "SOURCE", "DESTINATION", "WAYS", "WAVELENGTH", "CHAIN"], rows)
}
