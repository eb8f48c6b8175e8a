//! `lightfed lab …`: writes and runs a whole federation on this machine.

use std::env;
use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};
use serde_json::json;

use super::global::Global;
use super::numbers;
use super::optics::OpticsFlags;
use super::output::{count, note, print, table};
use super::signals::Stop;
use crate::error::{Context, Error};
use crate::federation::Scheme;
use crate::lab::{self, Lab, LabKind, Page, Plan};
use crate::setup::Ports;
use crate::spectrum::Grid;
use crate::text::slug;
use crate::topology::Topology;

#[derive(Subcommand)]
pub enum Command {
    /// Write a folder for each domain, with its configuration, network and certificates
    #[command(after_help = "Example:\n  lightfed lab init --topology five-domains --dir lab")]
    Init(InitArguments),
    /// Run one PCE process for each domain, and a web page for them all, until Ctrl-C
    #[command(after_help = "Example:\n  lightfed lab up lab")]
    Up {
        /// The folder that `lab init` wrote
        dir: PathBuf,
        /// For the lab's web page, on loopback [default: any free one]
        #[arg(long, value_name = "P", default_value_t = 0, hide_default_value = true)]
        http_port: u16,
    },
}

#[derive(Args)]
pub struct InitArguments {
    /// A topology file, or the name of a built-in one
    #[arg(long, value_name = "FILE|NAME")]
    topology: PathBuf,
    /// Where to write the lab
    #[arg(long)]
    dir: PathBuf,
    /// The first loopback port. Each domain takes four
    #[arg(
        long,
        value_name = "P",
        default_value_t = 7400,
        value_parser = clap::value_parser!(u16).range(1..)
    )]
    base_port: u16,
    /// How the PCEs route: federated, paper or obgp
    #[arg(long, value_name = "S", default_value_t)]
    scheme: Scheme,
    /// Give each node an agent, FRR's ospfd and a network namespace. `lab up` then needs root and
    /// FRR
    #[arg(long)]
    gmpls: bool,
    /// Make the whole topology the interior of one domain, named after its file
    #[arg(long)]
    single_domain: bool,
    /// A pool of so many regenerators at each domain's core, or with --single-domain at each node
    #[arg(long, value_name = "N", default_value_t = 0, value_parser = numbers::pool_size)]
    regenerators: u32,
    /// For one container per domain: peers are dialled by name, and peering and HTTP listen on
    /// every address
    #[arg(long, conflicts_with = "gmpls")]
    containers: bool,
    #[command(flatten)]
    optics: OpticsFlags,
}

impl InitArguments {
    fn topology(&self) -> Result<Topology, Error> {
        let file_name = self.topology.file_stem().unwrap_or_default();
        let name = slug(&file_name.to_string_lossy())
            .parse()
            .map_err(Error::input)?;
        let mut topology = self.optics.topology(&self.topology)?;
        if self.single_domain {
            topology = topology.into_one_domain(name);
            topology.add_pools_at_all_nodes(self.regenerators);
        } else {
            topology.add_pools_at_cores(self.regenerators);
        }
        topology.check_federation()?;
        Ok(topology)
    }

    fn kind(&self) -> LabKind {
        if self.gmpls {
            LabKind::Gmpls
        } else if self.containers {
            LabKind::Containers
        } else {
            LabKind::Loopback
        }
    }
}

pub async fn run(global: &Global, command: Command) -> Result<(), Error> {
    match command {
        Command::Init(arguments) => init(global, &arguments),
        Command::Up { dir, http_port } => up(global, &dir, http_port).await,
    }
}

fn init(global: &Global, arguments: &InitArguments) -> Result<(), Error> {
    let topology = arguments.topology()?;
    let plan = Plan {
        topology: &topology,
        ports: Ports::counting_from(arguments.base_port, topology.sites.len())?,
        grid: arguments.optics.grid(&topology, Grid::default().slots)?,
        scheme: arguments.scheme,
        kind: arguments.kind(),
    };
    let configs = lab::init(&plan, &arguments.dir)?;

    let mut domains = Vec::new();
    for (site, config) in topology.sites.iter().zip(configs) {
        domains.push(json!({"domain": site.name, "config": config.to_string_lossy()}));
    }
    let dir = arguments.dir.to_string_lossy();
    global.show(&json!({"dir": dir, "domains": domains}), |_| {
        let domains = count(topology.sites.len(), "domain");
        let links = count(topology.edges.len(), "border link");
        format!("wrote {domains} and {links} in {dir}\nstart them with: lightfed lab up {dir}")
    })
}

async fn up(global: &Global, dir: &Path, http_port: u16) -> Result<(), Error> {
    let mut stop = Stop::listen()?;
    let program = env::current_exe().context("cannot find this program")?;
    let mut lab = Lab::spawn(&program, dir)?;
    let result = tokio::select! {
        () = stop.requested() => Ok(()),
        result = supervise(global, &mut lab, http_port) => result,
    };
    lab.stop().await;
    result
}

/// Serves the lab's page for as long as any PCE runs. A PCE that ends does not take the others with
/// it, so that the user can stop one to see what happens.
async fn supervise(global: &Global, lab: &mut Lab, http_port: u16) -> Result<(), Error> {
    lab.ready().await?;
    let members = lab.members.iter();
    let configs: Vec<PathBuf> = members.map(|member| member.config.path.clone()).collect();
    let page = Page::start(&configs, http_port).await?;
    if global.json {
        print_ready_as_json(lab, &page)?;
    } else {
        print_ready(lab, &page)?;
    }
    while let Some(report) = lab.next_exit().await {
        note("warning", report);
    }
    Err(Error::Failed("every PCE of the lab has stopped".into()))
}

/// The JSON is one line, so that a script can read it while the lab runs on.
fn print_ready_as_json(lab: &Lab, page: &Page) -> Result<(), Error> {
    let mut domains = Vec::new();
    for member in &lab.members {
        domains.push(json!({
            "domain": member.config.domain,
            "pid": member.pid,
            "config": member.config.path.to_string_lossy(),
            "log": member.log.to_string_lossy(),
        }));
    }
    print(&json!({"ready": true, "url": page.url, "domains": domains}).to_string())
}

fn print_ready(lab: &Lab, page: &Page) -> Result<(), Error> {
    let rows = lab.members.iter().map(|member| {
        [
            member.config.domain.to_string(),
            member.pid.to_string(),
            member.config.path.display().to_string(),
            member.log.display().to_string(),
        ]
    });
    print(&table(["DOMAIN", "PID", "CONFIG", "LOG"], rows))?;
    print(&format!(
        "ready: routes have converged in {}, which are on show at {} until Ctrl-C",
        count(lab.members.len(), "domain"),
        page.url
    ))
}
