//! Reads and checks `agent.toml`: the node's description, its driver, and where its PCE and its
//! ospfd are.

use std::collections::BTreeSet;
use std::net::{Ipv4Addr, SocketAddr};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::Deserialize;
use toml::Spanned;

use super::occ;
use crate::error::Error;
use crate::files;
use crate::net::pcep_client::ClientTls;
use crate::ospf::{FibreAdvert, MAX_BODY, NodeAdvert, OpticalAdvert, api};
use crate::rsvp::{FibreId, RsvpError, quality};
use crate::spectrum::Grid;
use crate::text::{Name, Problem, TomlFile, decode, limits};
use crate::topology::{Fibre, GridTable};

const DEFAULT_STATE_FILE: &str = "agent-state.json";
const DEFAULT_REFRESH: Duration = Duration::from_secs(20);
/// The topology dissertation has this period, and a lifetime of four.
const DEFAULT_ADVERT_REFRESH: Duration = Duration::from_secs(10);
const REFRESHES_PER_LIFETIME: u32 = 4;
/// No time in the file may be longer than this.
const MAX_SECONDS: f32 = 3600.0;
const MAX_SAMPLES: usize = 1000;

pub struct Config {
    /// The folder that relative paths start from.
    pub folder: PathBuf,
    pub pce: SocketAddr,
    pub pce_tls: Option<ClientTls>,
    pub ospfd: SocketAddr,
    /// The OSPF area in which the node is advertised.
    pub area: Ipv4Addr,
    /// The file in which the agent keeps its LSPs.
    pub state: PathBuf,
    /// RSVP's refresh period.
    pub refresh: Duration,
    /// How often the optical LSAs are refreshed.
    pub advert_refresh: Duration,
    pub grid: Grid,
    pub node: NodeAdvert,
    pub fibres: Vec<FibreAdvert>,
    /// How many regenerators the file describes that the driver cannot set up. `node` lacks them.
    pub unusable_regenerators: u16,
    pub device: Driver,
    pub quality: quality::Settings,
}

/// The `[device]` table.
#[derive(Clone, Deserialize)]
#[serde(tag = "driver", rename_all = "kebab-case", deny_unknown_fields)]
pub enum Driver {
    /// An emulator of the optics.
    Emulated {
        /// A folder that all emulated nodes share.
        plant: PathBuf,
        #[serde(default)]
        add_loss_db: f32,
        #[serde(default)]
        drop_loss_db: f32,
    },
    /// The operator's own program.
    Command {
        /// The program, and then its arguments.
        program: Vec<String>,
        timeout_seconds: Option<f32>,
        /// How many may run at once.
        parallel: Option<NonZeroUsize>,
        /// The program knows the operation `read-all`.
        #[serde(default)]
        read_all: bool,
        /// The program knows the keys `from_regenerator` and `to_regenerator`.
        #[serde(default)]
        regenerates: bool,
    },
}

impl Driver {
    fn can_regenerate(&self) -> bool {
        match self {
            Self::Emulated { .. } => true,
            Self::Command { regenerates, .. } => *regenerates,
        }
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    pce: SocketAddr,
    tls: Option<TlsTable>,
    ospfd: Option<SocketAddr>,
    area: Option<Ipv4Addr>,
    state: Option<PathBuf>,
    refresh_seconds: Option<Spanned<f32>>,
    advert_seconds: Option<Spanned<f32>>,
    /// An `occ.xml`, in place of `node` and `fibre`.
    description: Option<PathBuf>,
    #[serde(default)]
    grid: GridTable,
    node: Option<NodeAdvert>,
    #[serde(default)]
    fibre: Vec<FibreAdvert>,
    device: Driver,
    quality: Option<Spanned<quality::Settings>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct TlsTable {
    ca: PathBuf,
    certificate: PathBuf,
    key: PathBuf,
    name: String,
}

impl TlsTable {
    fn load(self, folder: &Path) -> Result<ClientTls, Error> {
        let ca = folder.join(self.ca);
        let certificate = folder.join(self.certificate);
        let key = folder.join(self.key);
        ClientTls::load(&ca, &certificate, &key, &self.name)
    }
}

pub fn interface_id(fibre: &FibreAdvert) -> FibreId {
    Fibre::new(fibre.name.clone(), None).interface_id()
}

impl Config {
    pub fn load(path: &Path) -> Result<Self, Error> {
        let folder = files::folder_of(path);
        let in_file = |problem: Problem| problem.in_file(path.display());
        let bytes = files::read(path)?;
        let text = decode(&bytes).map_err(in_file)?;
        let toml = TomlFile(&text);
        let mut file: File = toml.parse().map_err(in_file)?;

        // A mistake in a certificate's file is reported as in that file, and not in this one.
        let tls = file.tls.take();
        let mut config = Self::check(toml, file, folder).map_err(in_file)?;
        if let Some(tls) = tls {
            config.pce_tls = Some(tls.load(folder)?);
        }
        Ok(config)
    }

    fn check(toml: TomlFile, file: File, folder: &Path) -> Result<Self, Problem> {
        let (mut node, fibres) = match (file.node, file.description) {
            (Some(node), None) => (node, file.fibre),
            (None, Some(description)) if file.fibre.is_empty() => {
                let path = folder.join(description);
                occ::read(&files::read(&path)?)
                    .map_err(|problem| problem.in_file(path.display()))?
            }
            _ => {
                return Err(Problem::new("describe the node once")
                    .help("give either [node] and [[fibre]] tables, or `description`"));
            }
        };
        let grid = file.grid.read(toml)?;
        let refresh =
            period(toml, "refresh_seconds", file.refresh_seconds)?.unwrap_or(DEFAULT_REFRESH);
        let advert_refresh =
            period(toml, "advert_seconds", file.advert_seconds)?.unwrap_or(DEFAULT_ADVERT_REFRESH);
        let lifetime = advert_refresh * REFRESHES_PER_LIFETIME;
        node.lifetime_seconds = Some(lifetime.as_secs_f32().ceil() as u32);
        let unusable_regenerators = check_pool(&mut node, &file.device, &grid)?;
        check_powers(&node, &fibres)?;
        check_fits_lsa(&node.name, &OpticalAdvert::Node(node.clone()))?;
        check_fibres(&fibres, &grid)?;
        if let Some(quality) = &file.quality {
            toml.check(quality, check_quality)?;
        }
        Ok(Self {
            folder: folder.into(),
            pce: file.pce,
            pce_tls: None,
            ospfd: file
                .ospfd
                .unwrap_or((Ipv4Addr::LOCALHOST, api::PORT).into()),
            area: file.area.unwrap_or(Ipv4Addr::UNSPECIFIED),
            state: folder.join(file.state.unwrap_or(DEFAULT_STATE_FILE.into())),
            refresh,
            advert_refresh,
            grid,
            node,
            fibres,
            unusable_regenerators,
            device: file.device,
            quality: file.quality.map(Spanned::into_inner).unwrap_or_default(),
        })
    }
}

fn period(
    toml: TomlFile,
    key: &'static str,
    seconds: Option<Spanned<f32>>,
) -> Result<Option<Duration>, Problem> {
    seconds
        .map(|seconds| toml.check(&seconds, |seconds| duration(key, *seconds, 0.1)))
        .transpose()
}

/// Takes the regenerators out of a node whose driver cannot set one up, and returns their count.
fn check_pool(node: &mut NodeAdvert, driver: &Driver, grid: &Grid) -> Result<u16, Problem> {
    if !node.regenerator_tunes.is_subset(&grid.all()) {
        return Err(Problem::new(
            "`regenerator_tunes` has a slot that the grid lacks",
        ));
    }
    if driver.can_regenerate() {
        return Ok(0);
    }
    Ok(std::mem::take(&mut node.regenerators))
}

fn check_powers(node: &NodeAdvert, fibres: &[FibreAdvert]) -> Result<(), Problem> {
    let of_transponders = node
        .transponders
        .iter()
        .flat_map(|kind| [kind.min_dbm, kind.max_dbm, kind.power_dbm]);
    let of_fibres = fibres
        .iter()
        .flat_map(|fibre| [fibre.max_channel_dbm, fibre.max_total_dbm]);
    if !of_transponders
        .chain(of_fibres)
        .flatten()
        .all(|dbm| (-100.0..=100.0).contains(&dbm))
    {
        return Err(Problem::new("a power must be from -100 to 100 dBm"));
    }
    if node.transponders.iter().any(|kind| {
        kind.min_dbm
            .zip(kind.max_dbm)
            .is_some_and(|(least, most)| least >= most)
    }) {
        return Err(Problem::new(
            "a transponder's least power must lie below its greatest",
        ));
    }
    Ok(())
}

fn check_fibres(fibres: &[FibreAdvert], grid: &Grid) -> Result<(), Problem> {
    let mut ids = BTreeSet::new();
    for fibre in fibres {
        let name = &fibre.name;
        // A fibre's LSA is at its longest when every slot is lit.
        let all_lit = FibreAdvert {
            in_use: grid.all(),
            stuck: grid.all(),
            ..fibre.clone()
        };
        check_fits_lsa(name, &OpticalAdvert::Fibre(all_lit))?;
        if !ids.insert(interface_id(fibre)) {
            return Err(Problem::new(format!("two fibres are named {name:?}")));
        }
        if !(0.0..=limits::KM).contains(&f64::from(fibre.km)) || !fibre.net_loss_db().is_finite() {
            let message = format!("the length, attenuation or a gain of {name:?} is out of range");
            return Err(Problem::new(message));
        }
    }
    Ok(())
}

fn check_fits_lsa(name: &Name, advert: &OpticalAdvert) -> Result<(), Problem> {
    if advert.encode(0).len() > MAX_BODY {
        let message = format!("{name:?} does not fit the limit of 1,488 bytes for an LSA");
        return Err(Problem::new(message).help("list fewer parts"));
    }
    Ok(())
}

#[derive(Debug, thiserror::Error)]
enum SettingError {
    #[error("`{key}` must be from {least} to {MAX_SECONDS}")]
    Seconds { key: &'static str, least: f32 },
    #[error("`samples` must be from 1 to {MAX_SAMPLES}")]
    Samples,
    #[error("the gain must rise, in steps above 0, to `max_gain_db`")]
    Gain,
    #[error("failure, sensitivity and saturation must rise in that order")]
    Thresholds,
    #[error(
        "the sub-codes must differ from each other, and from 11, 32772, 32773 and 32785 to 32787"
    )]
    SubCodes,
}

fn duration(key: &'static str, seconds: f32, least: f32) -> Result<Duration, SettingError> {
    if !(least..=MAX_SECONDS).contains(&seconds) {
        return Err(SettingError::Seconds { key, least });
    }
    Ok(quality::seconds(seconds))
}

fn check_quality(settings: &quality::Settings) -> Result<(), SettingError> {
    duration("sample_seconds", settings.sample_seconds, 0.01)?;
    duration("notify_seconds", settings.notify_seconds, 0.01)?;
    duration("command_seconds", settings.command_seconds, 0.0)?;
    duration("warm_up_seconds", settings.warm_up_seconds, 0.0)?;
    if !(1..=MAX_SAMPLES).contains(&settings.samples) {
        return Err(SettingError::Samples);
    }
    let gain_rises =
        settings.gain_step_db > 0.0 && settings.initial_gain_db <= settings.max_gain_db;
    if !gain_rises {
        return Err(SettingError::Gain);
    }
    let thresholds_rise = settings.failure_dbm <= settings.sensitivity_dbm
        && settings.sensitivity_dbm < settings.saturation_dbm;
    if !thresholds_rise {
        return Err(SettingError::Thresholds);
    }
    let mut taken = BTreeSet::from(
        [RsvpError::LOCALLY_FAILED, quality::NO_LIGHT, quality::LIGHT].map(|error| error.value),
    );
    taken.extend(quality::SubCodes::REVERSE.0);
    for sub_code in settings.sub_codes.0 {
        if !taken.insert(sub_code) {
            return Err(SettingError::SubCodes);
        }
    }
    Ok(())
}
