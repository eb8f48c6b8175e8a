//! The one public file that neighbours exchange in order to peer. `peer export` writes it, and
//! `peer add` reads it.

use std::path::Path;

use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;
use serde::{Deserialize, Serialize};

use crate::daemon::{Config, ConfigPaths};
use crate::error::{Context, Error};
use crate::files;
use crate::net::tls;
use crate::spectrum::Grid;
use crate::text::{DomainId, Name, Problem, TomlFile};
use crate::topology::{GridTable, write_grid};

const BEGIN_CERTIFICATE: &str = "-----BEGIN CERTIFICATE-----";
const END_CERTIFICATE: &str = "-----END CERTIFICATE-----";

/// What a neighbour must know of a domain. Unknown keys are passed over, so that a later release
/// can add some.
#[derive(Serialize, Deserialize)]
pub struct PeerFile {
    pub domain: DomainId,
    /// Where to dial the domain's PCE. Without an address, that PCE does the dialling.
    pub address: Option<String>,
    pub(super) tls_name: String,
    /// The domain's CA, in PEM.
    ca: String,
    #[serde(default, rename = "border", skip_serializing_if = "Vec::is_empty")]
    pub(super) borders: Vec<Border>,
    /// The grid is written and read apart from the other keys, in the form of a network file.
    #[serde(skip)]
    pub grid: Grid,
}

/// A border link of the domain that wrote the file.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Border {
    pub name: Name,
    pub peer: DomainId,
    pub km: Option<f64>,
}

/// The part of the file that [`PeerFile`] skips.
#[derive(Deserialize)]
struct GridKeys {
    grid: GridTable,
}

impl PeerFile {
    /// The file of the PCE that `config` describes. It lists the border links to `peer`, or else
    /// all of them.
    pub fn of(config: &Path, peer: Option<&DomainId>) -> Result<Self, Error> {
        let paths = ConfigPaths::load(config)?;
        let network = Config::load(config)?.settings.network;
        let mut borders = Vec::new();
        for border in network.borders {
            if peer.is_none_or(|peer| border.peer == *peer) {
                borders.push(Border {
                    name: border.fibre.name,
                    peer: border.peer,
                    km: border.fibre.km,
                });
            }
        }
        Ok(Self {
            domain: paths.domain,
            address: paths.address,
            tls_name: paths.tls_name,
            ca: certificates_in(&files::read_text(&paths.pce.ca)?),
            borders,
            grid: network.grid,
        })
    }

    pub fn read(path: &Path) -> Result<Self, Problem> {
        let text = files::read_text(path)?;
        Self::parse(TomlFile(&text)).map_err(|problem| {
            let help = "it should be what the neighbour's `lightfed peer export` wrote";
            problem.help(help).in_file(path.display())
        })
    }

    fn parse(toml: TomlFile) -> Result<Self, Problem> {
        let grid = toml.parse::<GridKeys>()?.grid.read(toml)?;
        let mut file: Self = toml.parse()?;
        file.grid = grid;
        if file.certificates().is_empty() {
            return Err(Problem::new("`ca` holds no certificate"));
        }
        Ok(file)
    }

    pub fn to_toml(&self) -> Result<String, Error> {
        let domain = &self.domain;
        let keys = toml::to_string(self).context("cannot write TOML")?;
        let grid = write_grid(self.grid);
        Ok(format!(
            "# All that a neighbour needs in order to peer with {domain}. \
             Nothing here is secret.\n\n{keys}\n{grid}"
        ))
    }

    /// The fingerprint of the CA, for two operators to compare.
    pub fn fingerprint(&self) -> String {
        tls::fingerprint(&self.certificates())
    }

    /// The CA's certificates in PEM, and nothing else that `ca` may hold.
    pub(super) fn ca_pem(&self) -> String {
        certificates_in(&self.ca)
    }

    /// The CA's certificates. If one cannot be read, there are none.
    pub(super) fn certificates(&self) -> Vec<CertificateDer<'static>> {
        CertificateDer::pem_slice_iter(self.ca_pem().as_bytes())
            .collect::<Result<_, _>>()
            .unwrap_or_default()
    }
}

/// Only the certificates in a PEM text, which may hold a private key too.
fn certificates_in(pem: &str) -> String {
    let mut certificates = String::new();
    for block in pem.split(BEGIN_CERTIFICATE).skip(1) {
        if let Some((body, _rest)) = block.split_once(END_CERTIFICATE) {
            let lines: Vec<&str> = body.split_whitespace().collect();
            let body = lines.join("\n");
            certificates += &format!("{BEGIN_CERTIFICATE}\n{body}\n{END_CERTIFICATE}\n");
        }
    }
    certificates
}
