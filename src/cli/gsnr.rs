//! `lightfed gsnr`: the noise budget of a path, span by span, from the files alone.

use std::path::{Path, PathBuf};

use clap::Args;
use serde::Serialize;

use super::global::Global;
use super::optics::OpticsFlags;
use super::output::{chain, fields, note, or_dash, table};
use crate::domain::{BudgetRow, Domain, Egress, Need, PartKind, Port, Routing, Segment, Wanted};
use crate::error::Error;
use crate::federation::Cause;
use crate::files;
use crate::spectrum::{Direction, Grid, SlotSet};
use crate::text::{Name, Problem, slug};
use crate::topology::{Network, peers_in_network, read_network_with};

#[derive(Args)]
pub struct Arguments {
    /// A domain's network file, or any file or name that `topology show` takes
    #[arg(value_name = "NETWORK")]
    network: PathBuf,
    /// The node where the light starts
    #[arg(value_name = "SRC")]
    source: String,
    /// The node where it ends
    #[arg(value_name = "DST")]
    destination: String,
    #[command(flatten)]
    optics: OpticsFlags,
}

#[derive(Serialize)]
struct Report {
    hops: Vec<String>,
    gsnr_db: Option<f64>,
    latency_ms: Option<f64>,
    parts: Vec<BudgetRow>,
}

pub fn run(global: &Global, arguments: &Arguments) -> Result<(), Error> {
    let mut network = read(arguments)?;
    // The budget does not depend on what a node has, or on which slots are barred.
    for node in &mut network.nodes {
        node.endpoint = true;
    }
    for link in &mut network.links {
        link.fibre.barred = SlotSet::EMPTY;
    }
    let mut domain = Domain::new(&network, Routing::default());
    let from = find_node(&network, &domain, &arguments.source)?;
    let to = find_node(&network, &domain, &arguments.destination)?;
    if from == to {
        return Err(Error::input(
            "the source and the destination are the same node",
        ));
    }
    let segment = cheapest(&mut domain, from, to)?;
    let budget = domain.budget(&segment);
    for missing in &budget.missing {
        note("warning", format!("the GSNR is unknown, since {missing}"));
    }
    if !budget.missing.is_empty() && network.optics.band_thz.is_none() {
        note(
            "help",
            "give --span-km 80 for equal spans, or --equipment for a GNPy network",
        );
    }
    let quality = domain.quality(&segment, Direction::OneWay);
    let report = Report {
        hops: domain
            .node_names(&segment)
            .iter()
            .map(Name::to_string)
            .collect(),
        gsnr_db: budget.rows.last().and_then(|row| row.gsnr_db),
        latency_ms: quality.latency_ms(),
        parts: budget.rows,
    };
    global.show(&report, describe)
}

fn read(arguments: &Arguments) -> Result<Network, Error> {
    let Arguments {
        network: path,
        optics,
        ..
    } = arguments;
    if path
        .extension()
        .is_some_and(|extension| extension == "toml")
        && let Some(network) = read_network_file(path)?
    {
        return optics.adjust_network(network);
    }
    let topology = optics.topology(path)?;
    let (network, _) = topology.as_one_network(optics.grid(&topology, Grid::default().slots)?);
    Ok(network)
}

/// `None` if the file is something else.
fn read_network_file(path: &Path) -> Result<Option<Network>, Problem> {
    let bytes = files::read(path)?;
    let Some(peers) = peers_in_network(&bytes) else {
        return Ok(None);
    };
    let read_beside = |name: &str| files::read(&files::folder_of(path).join(name));
    let mut warnings = Vec::new();
    let network = read_network_with(&bytes, &peers, &read_beside, &mut warnings);
    for warning in warnings {
        note("warning", warning.in_file(path.display()));
    }
    network
        .map(Some)
        .map_err(|problem| problem.in_file(path.display()))
}

/// A node goes by its name, its label, or the uid of its ROADM or its transceiver in GNPy's file.
fn find_node(network: &Network, domain: &Domain, given: &str) -> Result<Port, Problem> {
    let names = || network.nodes.iter().map(|node| &node.name);
    let plain = slug(given);
    let city = plain.strip_prefix("trx-").or(plain.strip_prefix("roadm-"));
    let with_slug = |wanted: &str| names().find(|name| slug(name.as_str()) == wanted);
    let found = names()
        .find(|name| name.as_str() == given)
        .or_else(|| with_slug(&plain))
        .or_else(|| with_slug(city?));
    found.and_then(|name| domain.endpoint(name)).ok_or_else(|| {
        Problem::new(format!("the network has no node {given:?}"))
            .suggest(given, names().map(Name::as_str))
    })
}

/// The path that a PCE would take on an empty network.
fn cheapest(domain: &mut Domain, from: Port, to: Port) -> Result<Segment, Error> {
    let slots = domain.grid().all();
    let entries = [(from, slots.clone())];
    let exits = [Egress::end(to, slots)];
    match domain
        .cheapest(Need::LEAST, &entries, &exits, Wanted::Cheapest)
        .first()
    {
        Some(crossing) => Ok(crossing.segment.clone()),
        None => Err(Error::Blocked {
            message: "no links join the two nodes".into(),
            cause: Cause::NoRoute.code().into(),
            backtracks: 0,
            steps: Vec::new(),
        }),
    }
}

fn describe(report: &Report) -> String {
    let header = [
        "PART", "AT", "KM", "IN dBm", "LOSS dB", "NF dB", "ASE dB", "NLI dB", "SNR dB", "GSNR dB",
    ];
    let with_unit = |value: Option<f64>, unit| {
        value.map_or("unknown".into(), |value| format!("{value} {unit}"))
    };
    let summary = fields([
        ("path", chain(&report.hops)),
        ("GSNR", with_unit(report.gsnr_db, "dB")),
        ("latency", with_unit(report.latency_ms, "ms")),
    ]);
    format!("{}\n{summary}", table(header, report.parts.iter().map(row)))
}

fn row(row: &BudgetRow) -> [String; 10] {
    let span = row.span.as_ref();
    let part = match (row.part, span.map(|span| span.count)) {
        (PartKind::Span, Some(count @ 2..)) => format!("{count} spans"),
        (PartKind::Span, _)
            if let Some(span) = span
                && span.km == 0.0 =>
        {
            match span.noise_figure_db {
                Some(_) => "amplifier".into(),
                None => "passive".into(),
            }
        }
        (PartKind::Span, _) => "span".into(),
        (PartKind::Transmitter, _) => "transmitter".into(),
        (PartKind::Add, _) => "add".into(),
        (PartKind::Express, _) => "express".into(),
        (PartKind::Drop, _) => "drop".into(),
        (PartKind::Unknown, _) => "unknown".into(),
    };
    let figure = |value: Option<f64>| or_dash(value.map(|value| format!("{value:.2}")));
    [
        part,
        row.at.to_string(),
        or_dash(span.map(|span| span.km)),
        figure(span.map(|span| span.launch_dbm)),
        figure(span.map(|span| span.loss_db)),
        figure(span.and_then(|span| span.noise_figure_db)),
        figure(span.and_then(|span| span.amplifier_snr_db)),
        figure(span.and_then(|span| span.nonlinear_snr_db)),
        figure(row.snr_db),
        figure(row.gsnr_db),
    ]
}
