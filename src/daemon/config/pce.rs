//! All that a PCE needs in order to run, read from its files and checked as a whole.

use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use toml::Spanned;

use super::file::{File, Gmpls, Http};
use super::pcep::PcepConfig;
use super::peer::{PeerConfig, read_peers};
use super::reader::ConfigReader;
use super::settings::read_settings;
use crate::federation::{Mode, Settings};
use crate::net::tls::{self, Identity, Trust};
use crate::service::Grooming;
use crate::text::{DomainId, Problem};
use crate::topology::Network;

const DEFAULT_STORE: &str = "lightpaths.redb";
const DEFAULT_AUDIT_LOG: &str = "audit.log";
const DEFAULT_KEEPALIVE: Duration = Duration::from_secs(2);

/// A PCE's configuration.
pub struct Config {
    pub path: PathBuf,
    pub settings: Settings,
    pub store: PathBuf,
    pub peering_address: SocketAddr,
    pub api_address: SocketAddr,
    /// How often a quiet session is pinged.
    pub keepalive: Duration,
    pub identity: Identity,
    /// Who may call the operator API.
    pub clients: Trust,
    /// The names of the clients who may change things. `None` is all of them.
    pub operators: Option<Vec<String>>,
    /// The file of the audit log.
    pub audit: PathBuf,
    /// The transceiver modes.
    pub modes: Vec<Mode>,
    pub grooming: Grooming,
    pub pcep: Option<PcepConfig>,
    pub gmpls: Option<Gmpls>,
    pub http: Option<Http>,
    /// What each certificate is for, and when it expires, in Unix time.
    pub expiries: Vec<(String, i64)>,
    pub peers: Vec<Arc<PeerConfig>>,
    /// What is wrong, but no reason to keep the other sessions and the lightpaths from running.
    pub faults: Vec<Problem>,
    /// What was assumed in reading the network.
    pub warnings: Vec<Problem>,
}

impl Config {
    pub fn load(path: &Path) -> Result<Self, Problem> {
        ConfigReader::with(path, Self::read)
    }

    pub fn peer(&self, domain: &DomainId) -> Option<&Arc<PeerConfig>> {
        self.peers.iter().find(|peer| peer.domain == *domain)
    }

    fn read(reader: ConfigReader, file: File) -> Result<Self, Problem> {
        let identity = read_identity(reader, &file)?;
        let clients = reader.trust(&file.api.client_ca)?;
        let peers = read_peers(reader, &file, &clients)?;
        let mut warnings = Vec::new();
        let settings = read_settings(reader, &file, &mut warnings)?;
        // Only `peer export` uses this address, but a mistake in it should show at once.
        reader.address(&file.peering.address)?;
        let pcep = match &file.pcep {
            Some(table) => Some(PcepConfig::read(
                reader,
                table,
                &peers,
                settings.tuning.deadline,
            )?),
            None => None,
        };
        let keepalive = reader.seconds(&file.peering.keepalive_seconds)?;
        let grooming = reader.check_optional(&file.circuits, Grooming::check)?;
        let mut modes = Vec::new();
        for mode in &file.mode {
            modes.push(reader.check(mode, Mode::check)?);
        }
        warnings.extend(unknown_modes(&settings.network, &modes));
        let mut faults = invalid_authorities(reader, &file);
        faults.extend(peers_without_links(reader, &file, &settings));
        let expiries = expiries(reader, &file);
        Ok(Self {
            path: reader.file().into(),
            settings,
            store: reader.resolve(&file.store.unwrap_or(DEFAULT_STORE.into())),
            peering_address: file.peering.listen.into_inner(),
            api_address: file.api.listen.into_inner(),
            keepalive: keepalive.unwrap_or(DEFAULT_KEEPALIVE),
            identity,
            clients,
            operators: file.api.operators,
            audit: reader.resolve(&file.api.audit_log.unwrap_or(DEFAULT_AUDIT_LOG.into())),
            modes,
            grooming: grooming.unwrap_or_default(),
            pcep,
            gmpls: file.gmpls.map(Spanned::into_inner),
            http: file.http,
            expiries,
            peers,
            faults,
            warnings,
        })
    }
}

/// This PCE's certificate and key, checked as its peers will check them.
fn read_identity(reader: ConfigReader, file: &File) -> Result<Identity, Problem> {
    let identity = reader.identity(&file.tls.certificate, &file.tls.key)?;
    let name = reader.tls_name(&file.domain, &file.tls.name)?;
    let trust = reader.trust(&file.tls.ca)?;
    if let Err(error) = trust.verify_own(&identity, &name) {
        let reason = tls::explain(&error);
        let message = format!("peers would refuse this certificate: {reason}");
        let help = format!(
            "it must come from `tls.ca`, name {:?}, and serve for both client and server",
            name.to_str()
        );
        return Err(reader.problem(&file.tls.certificate, message).help(help));
    }
    Ok(identity)
}

/// A problem for each CA that has expired or is not valid yet.
fn invalid_authorities(reader: ConfigReader, file: &File) -> Vec<Problem> {
    let mut authorities = vec![&file.tls.ca, &file.api.client_ca];
    authorities.extend(file.peer.iter().map(|peer| &peer.ca));
    authorities
        .into_iter()
        .filter_map(|ca| reader.validity_problem(ca))
        .collect()
}

/// A problem for each peer that no border link leads to.
fn peers_without_links(reader: ConfigReader, file: &File, settings: &Settings) -> Vec<Problem> {
    // With GMPLS, the border links come from OSPF and not from the network file.
    if file.gmpls.is_some() {
        return Vec::new();
    }
    let borders = &settings.network.borders;
    let mut problems = Vec::new();
    for table in &file.peer {
        let peer = table.domain.get_ref();
        if !borders.iter().any(|border| border.peer == *peer) {
            let message = format!("no border link leads to the peer {peer:?}");
            let help = "add a [[border]] table for it to the network file";
            problems.push(reader.problem(&table.domain, message).help(help));
        }
    }
    problems
}

/// The value of [`Config::expiries`].
fn expiries(reader: ConfigReader, file: &File) -> Vec<(String, i64)> {
    let mut certificates = vec![
        ("pce".to_owned(), &file.tls.certificate),
        ("ca".to_owned(), &file.tls.ca),
        ("operators-ca".to_owned(), &file.api.client_ca),
    ];
    for peer in &file.peer {
        certificates.push((format!("peer/{}", peer.domain.get_ref()), &peer.ca));
    }
    certificates
        .into_iter()
        .filter_map(|(role, path)| Some((role, reader.expiry(path)?)))
        .collect()
}

/// A pool may list a mode that only other domains send, but more likely it is a slip.
fn unknown_modes(network: &Network, modes: &[Mode]) -> Vec<Problem> {
    let known = || modes.iter().map(|mode| mode.name.as_str());
    let mut warnings = Vec::new();
    for node in &network.nodes {
        for mode in node.regenerators.modes.iter().flatten() {
            if known().all(|name| name != mode.as_str()) {
                let message = format!(
                    "the regenerators at {:?} support {mode:?}, which is no [[mode]] of this PCE",
                    node.name
                );
                warnings.push(Problem::new(message).suggest(mode.as_str(), known()));
            }
        }
    }
    warnings
}
