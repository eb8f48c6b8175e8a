//! `lightfed path …`: computes, creates, lists and deletes lightpaths.

use clap::{Args, Subcommand};
use serde_json::json;

use super::global::Global;
use super::numbers;
use super::output::{chain, fields, or_dash, or_empty, table};
use crate::daemon::pb::{Deleted, Explanation, Path, PathRequest, Section};
use crate::error::Error;

#[derive(Subcommand)]
pub enum Command {
    /// Find a path, and reserve nothing
    #[command(after_help = "Example:\n  lightfed path compute d1/a d5/z")]
    Compute {
        #[command(flatten)]
        request: Request,
        /// Say what this PCE tried, and why each exit was dropped or backtracked
        #[arg(long)]
        explain: bool,
    },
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
    /// Take a lightpath that the store has forgotten back into it
    #[command(after_help = "Example:\n  lightfed path keep 5f0c9e27a1b3d846")]
    Keep {
        /// Its id
        id: String,
    },
    /// Release a lightpath in every domain
    #[command(after_help = "Example:\n  lightfed path delete video")]
    Delete {
        /// Its id or name
        id: String,
        /// At any domain on its chain: free this domain's part at once, and keep it out
        #[arg(long)]
        force: bool,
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
    /// The signal's width, which with the guard band is rounded up to whole slots
    #[arg(long, value_name = "GHZ", value_parser = numbers::gigahertz, conflicts_with = "rate")]
    width: Option<f64>,
    /// Take the narrowest transceiver mode that carries this rate, such as 400G
    #[arg(long, value_parser = numbers::rate)]
    rate: Option<f64>,
    /// The lowest GSNR that will do, in each section between regenerators
    #[arg(long, value_name = "DB", value_parser = numbers::decibels, allow_negative_numbers = true)]
    min_gsnr: Option<f64>,
    /// The longest that light may take
    #[arg(long, value_name = "MS", value_parser = numbers::milliseconds)]
    max_latency: Option<f64>,
    /// The most regenerators that it may take. 0 asks for transparent light [default: any number]
    #[arg(long, value_name = "N", value_parser = numbers::whole::<u32>(0, 255))]
    max_regenerators: Option<u32>,
}

impl From<Request> for PathRequest {
    fn from(request: Request) -> Self {
        Self {
            source: request.source,
            destination: request.destination,
            one_way: request.one_way,
            name: None,
            diverse_from: request.diverse_from,
            node_diverse: request.node_diverse,
            avoid: request.avoid,
            via: request.via,
            pcc: None,
            width_ghz: request.width,
            rate_gbps: request.rate,
            min_gsnr_db: request.min_gsnr,
            max_latency_ms: request.max_latency,
            max_regenerators: request.max_regenerators,
        }
    }
}

pub async fn run(global: &Global, command: Command) -> Result<(), Error> {
    let client = global.client().await?;
    match command {
        Command::Compute { request, explain } => {
            if explain {
                show_explanation(global, client.explain(request.into()).await?)
            } else {
                global.show(&client.compute(request.into()).await?, describe)
            }
        }
        Command::Create { request, name, pcc } => {
            let request = PathRequest {
                name,
                pcc,
                ..request.into()
            };
            global.show(&client.create(request).await?, describe)
        }
        Command::List => global.show(&client.paths().await?, |paths| list(paths)),
        Command::Show { id } => global.show(&client.path(&id).await?, describe_with_history),
        Command::Keep { id } => global.show(&client.keep(&id).await?, describe),
        Command::Delete { id, force: false } => {
            global.show(&client.delete(&id).await?, describe_deletion)
        }
        Command::Delete { id, force: true } => {
            global.show(&client.delete_by_force(&id).await?, describe_deletion)
        }
    }
}

/// Shows the steps of a search, and then its path. A search that found none fails as blocked.
fn show_explanation(global: &Global, explanation: Explanation) -> Result<(), Error> {
    let mut steps = String::new();
    for (step, number) in explanation.steps.iter().zip(1..) {
        steps += &format!("{number:>3}. {step}\n");
    }
    if let Some(path) = &explanation.path {
        let mut result = json!(path);
        result["steps"] = json!(explanation.steps);
        return global.show(&result, |_| format!("{steps}\n{}", describe(path)));
    }
    // With --json, the steps are printed as a part of the error.
    if !global.json {
        global.show(&(), |()| steps)?;
    }
    Err(Error::Blocked {
        message: explanation.message().into(),
        cause: explanation.cause().into(),
        backtracks: explanation.backtracks,
        steps: explanation.steps,
    })
}

fn describe(path: &Path) -> String {
    let direction = if path.one_way { "one way" } else { "both" };
    let wavelength = path
        .wavelength
        .map(|slot| format!("{slot} ({} THz)", path.frequency_thz()));
    let diversity = if path.node_diverse {
        "node-diverse from"
    } else {
        "diverse from"
    };
    let circuits = (path.circuits > 0).then_some(path.circuits);
    let regenerators = (path.regenerators > 0).then_some(path.regenerators);
    let gsnr = regenerators.map_or("GSNR", |_| "worst section");
    let summary = fields([
        ("id", path.id.clone()),
        ("name", path.name().into()),
        ("state", path.state.clone()),
        orphan_advice(path),
        ("source", path.source.clone()),
        ("destination", path.destination.clone()),
        ("direction", direction.into()),
        ("chain", chain(&path.chain)),
        ("wavelength", or_empty(wavelength)),
        ("width", format!("{} GHz", path.width_ghz)),
        ("rate", with_unit(path.rate_gbps, "Gb/s")),
        ("mode", path.mode().into()),
        ("regenerators", or_empty(regenerators)),
        ("regenerator limit", or_empty(path.max_regenerators)),
        (gsnr, end_to_end(path, path.gsnr_db, "dB")),
        ("needs", with_unit(path.min_gsnr_db, "dB")),
        ("margin", with_unit(path.margin_db, "dB")),
        ("latency", end_to_end(path, path.latency_ms, "ms")),
        ("latency limit", with_unit(path.max_latency_ms, "ms")),
        ("hops here", chain(&path.hops)),
        ("cost", or_empty(path.cost)),
        ("backtracks", path.backtracks.to_string()),
        (diversity, path.diverse_from().into()),
        ("circuits", or_empty(circuits)),
        ("PCEP client", path.pcc().into()),
        ("avoids", path.avoid.join(", ")),
        ("fixed chain", chain(&path.via)),
    ]);
    match regenerators {
        Some(_) => format!("{summary}\n{}", sections(&path.sections)),
        None => summary,
    }
}

/// This domain's part of a regenerated lightpath.
fn sections(sections: &[Section]) -> String {
    let rows = sections.iter().map(|section| {
        let wavelength = if section.foreign_grid {
            "the neighbour's".into()
        } else {
            section.wavelength.to_string()
        };
        [
            chain(&section.hops),
            or_dash((!section.links.is_empty()).then(|| section.links.join(", "))),
            wavelength,
            section.frequency_thz.to_string(),
            or_dash(section.gsnr_db),
        ]
    });
    table(
        ["SECTION HERE", "LINKS", "WAVELENGTH", "THz", "GSNR HERE"],
        rows,
    )
}

/// A field that says why a lightpath is orphaned, and is empty for any other.
fn orphan_advice(path: &Path) -> (&'static str, String) {
    if path.forgotten {
        let advice = "by this domain's store; use `path keep` or `path delete`";
        return ("forgotten", advice.into());
    }
    let advice = "a store on its chain lost it or went back; that operator keeps or deletes it";
    (
        "because",
        or_empty((path.state == "orphaned").then_some(advice)),
    )
}

fn with_unit(value: Option<f64>, unit: &str) -> String {
    or_empty(value.map(|value| format!("{value} {unit}")))
}

/// A figure that only the source can know. The source says so if it does not, and the other
/// domains leave the figure out.
fn end_to_end(path: &Path, value: Option<f64>, unit: &str) -> String {
    // Only the source has the cost.
    let is_at_source = path.cost.is_some();
    match value {
        None if is_at_source => "unknown".into(),
        _ => with_unit(value, unit),
    }
}

fn describe_with_history(path: &Path) -> String {
    let mut text = describe(path) + "\n";
    if !path.history.is_empty() {
        let rows = path
            .history
            .iter()
            .map(|change| [&change.time, &change.event, &change.detail].map(String::clone));
        text += &table(["TIME", "EVENT", "DETAIL"], rows);
    }
    text
}

fn describe_deletion(deleted: &Deleted) -> String {
    let id = &deleted.id;
    if deleted.pending {
        format!("deleted {id}; a domain on its chain is away, and lets go when it returns")
    } else {
        format!("deleted {id}")
    }
}

fn list(paths: &[Path]) -> String {
    let header = [
        "ID",
        "NAME",
        "STATE",
        "SOURCE",
        "DESTINATION",
        "WAYS",
        "WAVELENGTH",
        "CHAIN",
    ];
    table(header, paths.iter().map(row))
}

fn row(path: &Path) -> [String; 8] {
    let ways = if path.one_way { "one" } else { "both" };
    [
        path.id.clone(),
        or_dash(path.name.as_ref()),
        path.state.clone(),
        path.source.clone(),
        path.destination.clone(),
        ways.into(),
        or_dash(slots(path)),
        chain(&path.chain),
    ]
}

/// The lightpath's slot, or the range of them.
fn slots(path: &Path) -> Option<String> {
    let first = path.wavelength?;
    if path.width > 1 {
        Some(format!("{first}-{}", first + path.width - 1))
    } else {
        Some(first.to_string())
    }
}
