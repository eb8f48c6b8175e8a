//! The arguments of `lightfed simulate`, and the experiment that they describe.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{Args, ValueEnum};
use serde_json::Value;

use super::call_flags::CallFlags;
use super::domain_flags::DomainFlags;
use super::list::distinct_or;
use super::preset::{Defaults, Preset};
use super::service_flags::{Service, ServiceFlags};
use crate::cli::numbers::{self, Loads, real, whole};
use crate::cli::optics::OpticsFlags;
use crate::cli::output::note;
use crate::domain::Routing;
use crate::error::Error;
use crate::federation::{MAX_BACKTRACKS, Tuning, TuningOverrides};
use crate::files;
use crate::sim::{
    Experiment, Failures, Holding, LinkDelay, NamedTopology, Parameters, Strategy, report,
};
use crate::spectrum::{Direction, Grid};
use crate::text::Problem;
use crate::topology::{Demands, Topology, read_demands};

const DEFAULT_WAVELENGTHS: u16 = 16;
const DEFAULT_CALLS: u64 = 100_000;
const DEFAULT_SERVICE_REQUESTS: u64 = 5000;

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub struct Arguments {
    /// A topology file, or the name of a built-in one. Each node is a domain
    #[arg(long, value_name = "FILE|NAME", required_unless_present = "preset")]
    topology: Option<PathBuf>,
    /// A published experiment. Any other flag changes it
    #[arg(long)]
    preset: Option<Preset>,
    /// Any of federated, paper, obgp and central [default: all four]
    #[arg(long, value_name = "S,S", value_delimiter = ',')]
    scheme: Vec<Strategy>,
    /// Erlang over the whole network: 140, or 100,140, or 20:200:20 [default: 140]
    #[arg(long, value_parser = numbers::loads)]
    load: Option<Loads>,
    /// Counted in each replication [default: 100000, or 5000 circuits or multicast sessions]
    #[arg(long, value_name = "N", value_parser = whole::<u64>(1, 1_000_000_000))]
    calls: Option<u64>,
    /// Calls before counting starts [default: 10 times the load, and at least 1000]
    #[arg(long, alias = "warmup", value_name = "N", value_parser = whole::<u64>(0, 1_000_000_000))]
    warm_up: Option<u64>,
    /// Independent runs of each scheme at each load
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = whole::<u32>(1, 10_000))]
    replications: u32,
    /// The same seed gives the same output, on any number of threads
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// The mean of the exponential holding time
    #[arg(long, value_name = "SECONDS", default_value_t = 120.0, value_parser = real(0.001, 1e8))]
    holding_time: f64,
    /// Which fibres of each pair a call lights [default: one-way]
    #[arg(long)]
    direction: Option<DirectionFlag>,
    /// SNDlib demands, or CSV of from,to,demand [default: uniform pairs]
    #[arg(long, alias = "matrix", alias = "demands", value_name = "FILE")]
    traffic: Option<PathBuf>,
    /// How long a message takes between neighbours: a time such as 5ms, or `fibre` for 5 µs per km
    #[arg(long, value_name = "TIME|fibre", default_value = "0ms")]
    link_delay: LinkDelay,
    /// Cuts per link per hour [default: none]
    #[arg(long, value_name = "PER_HOUR", value_parser = real(1e-9, 3600.0))]
    failure_rate: Option<f64>,
    /// The mean time to mend a cut
    #[arg(
        long,
        value_name = "SECONDS",
        default_value_t = 600.0,
        requires = "failure_rate",
        value_parser = real(0.001, 1e8)
    )]
    repair_time: f64,
    /// A pool at each domain's core, or with --single-domain at each node. Several sizes are
    /// compared on the same calls [default: none]
    #[arg(long, value_name = "N,N", value_delimiter = ',', value_parser = numbers::pool_size)]
    regenerators: Vec<u32>,
    /// For federated: the detour that each round allows [default: 0,1,2,4,8,16, and no 0 for a
    /// route of up to three domains]
    #[arg(long, alias = "detours", value_name = "N,N", value_delimiter = ',')]
    rounds: Vec<i64>,
    /// Per request [default: 1024 for federated, 32 for paper]
    #[arg(long, value_name = "N", value_parser = whole::<u32>(0, MAX_BACKTRACKS.into()))]
    backtracks: Option<u32>,
    /// How often OBGP sends changes to its neighbours [default: 30]
    #[arg(long, value_name = "SECONDS", value_parser = real(0.01, 86_400.0))]
    obgp_timer: Option<f64>,
    /// [default: one per core]
    #[arg(long, value_name = "N", value_parser = whole::<usize>(1, 1024))]
    pub threads: Option<usize>,
    /// Write CSV, settings, SVG charts and report.html here, in place of any from an earlier run
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    #[command(flatten)]
    optics: OpticsFlags,
    #[command(flatten)]
    domain_flags: DomainFlags,
    #[command(flatten)]
    call_flags: CallFlags,
    #[command(flatten)]
    pub service_flags: ServiceFlags,
}

#[derive(Clone, Copy, ValueEnum)]
enum DirectionFlag {
    OneWay,
    Both,
}

impl Arguments {
    pub(super) fn experiment(&self) -> Result<Experiment, Error> {
        let defaults = self.defaults();
        let optics = self.optics_or(&defaults);
        let mut topologies = Vec::new();
        for source in self.topology_sources(&defaults) {
            let read = self.read_topology(&optics, source)?;
            topologies.extend(self.with_each_pool_size(&read, &defaults)?);
        }
        let policies = self.policies(&defaults)?;
        let grid = optics.grid(&topologies[0].topology, DEFAULT_WAVELENGTHS)?;
        let parameters = self.parameters(defaults, &policies, grid)?;
        Ok(Experiment {
            topologies,
            parameters,
        })
    }

    /// The service that is simulated in place of plain lightpaths.
    pub(super) fn service(&self) -> Option<Service> {
        self.service_flags.service.or(self.defaults().service)
    }

    /// The settings of the experiment, as JSON.
    pub(super) fn settings(&self, experiment: &Experiment) -> Value {
        let traffic = self.traffic.as_deref().map(Path::to_string_lossy);
        report::settings(experiment, traffic.as_deref())
    }

    fn defaults(&self) -> Defaults {
        self.preset.map(Preset::defaults).unwrap_or_default()
    }

    fn optics_or(&self, defaults: &Defaults) -> OpticsFlags {
        let mut optics = self.optics.clone();
        optics.wavelengths = optics.wavelengths.or(defaults.wavelengths);
        optics.spacing = optics.spacing.or(defaults.spacing_ghz);
        optics.guard_band = optics.guard_band.or(defaults.guard_band_ghz);
        optics
    }

    /// There is at least one, since `--topology` is required without a preset.
    fn topology_sources(&self, defaults: &Defaults) -> Vec<&Path> {
        match &self.topology {
            Some(source) => vec![source],
            None => defaults.topologies.iter().map(Path::new).collect(),
        }
    }

    fn read_topology(&self, optics: &OpticsFlags, source: &Path) -> Result<NamedTopology, Error> {
        let topology = optics.topology(source)?;
        let matrix = match &self.traffic {
            Some(path) => Some(read_matrix(path, &topology)?),
            None => None,
        };
        let file_name = source.file_name().unwrap_or_default();
        Ok(NamedTopology {
            name: file_name.to_string_lossy().into(),
            topology,
            matrix,
        })
    }

    fn with_each_pool_size(
        &self,
        read: &NamedTopology,
        defaults: &Defaults,
    ) -> Result<Vec<NamedTopology>, Error> {
        let mut sizes = distinct_or(&self.regenerators, &[0]);
        sizes.sort_unstable();
        if sizes.len() > 1 && self.service().is_some() {
            return Err(Error::input(
                "several sizes of pool can be compared only for lightpaths, and not with --service",
            ));
        }
        let mut topologies = Vec::new();
        for size in sizes {
            let mut equipped = read.clone();
            if self.is_single_domain(defaults) {
                equipped.topology.add_pools_at_all_nodes(size);
            } else {
                equipped.topology.add_pools_at_cores(size);
            }
            topologies.push(equipped);
        }
        Ok(topologies)
    }

    fn is_single_domain(&self, defaults: &Defaults) -> bool {
        self.domain_flags.single_domain || (defaults.single_domain && self.scheme.is_empty())
    }

    fn policies(&self, defaults: &Defaults) -> Result<Vec<Routing>, Error> {
        let policies = self.domain_flags.policies(defaults.routing);
        if policies.len() > 1 && !self.is_single_domain(defaults) {
            return Err(Error::input(
                "several policies can be compared only with --single-domain",
            ));
        }
        Ok(policies)
    }

    fn parameters(
        &self,
        defaults: Defaults,
        policies: &[Routing],
        grid: Grid,
    ) -> Result<Parameters, Error> {
        let single_domain = self.is_single_domain(&defaults);
        let strategies = if single_domain {
            policies.iter().copied().map(Strategy::Policy).collect()
        } else {
            distinct_or(&self.scheme, &Strategy::BETWEEN_DOMAINS)
        };
        let default_calls = match self.service() {
            Some(_) => DEFAULT_SERVICE_REQUESTS,
            None => DEFAULT_CALLS,
        };
        Ok(Parameters {
            strategies,
            loads: self.load.clone().map_or(defaults.loads, |loads| loads.0),
            grid,
            single_domain,
            routing: policies[0],
            signals: self.call_flags.signals(defaults.signals)?,
            signalling: self.domain_flags.signalling(),
            calls: self.calls.unwrap_or(default_calls),
            warm_up: self.warm_up.or(defaults.warm_up),
            replications: self.replications,
            seed: self.seed,
            holding: Holding {
                mean_seconds: self.holding_time,
                truncated: defaults.truncated_holding,
            },
            direction: match self.direction {
                Some(DirectionFlag::Both) => Direction::Both,
                Some(DirectionFlag::OneWay) | None => Direction::OneWay,
            },
            link_delay: self.link_delay,
            failures: self.failures(),
            overrides: self.overrides()?,
        })
    }

    fn failures(&self) -> Option<Failures> {
        Some(Failures {
            per_hour: self.failure_rate?,
            repair_seconds: self.repair_time,
        })
    }

    fn overrides(&self) -> Result<TuningOverrides, Error> {
        let mut detours = None;
        if !self.rounds.is_empty() {
            let checked = Tuning::check_detours(&self.rounds);
            detours = Some(checked.map_err(|error| Error::input(format!("--rounds: {error}")))?);
        }
        Ok(TuningOverrides {
            detours,
            backtracks: self.backtracks,
            update_period: self.obgp_timer.map(Duration::from_secs_f64),
        })
    }
}

/// Reads a traffic matrix, and prints its warnings.
fn read_matrix(path: &Path, topology: &Topology) -> Result<Demands, Problem> {
    let bytes = files::read(path)?;
    let matrix =
        read_demands(&bytes, topology).map_err(|problem| problem.in_file(path.display()))?;
    for warning in &matrix.warnings {
        note("warning", warning.clone().in_file(path.display()));
    }
    Ok(matrix)
}
