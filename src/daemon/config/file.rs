//! The keys of `pce.toml`, as they are written. A `Spanned` value knows its place in the file, so
//! that a problem with it can name the line.

use std::collections::BTreeMap;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::path::PathBuf;

use ipnet::IpNet;
use serde::Deserialize;
use toml::Spanned;

use crate::domain::Routing;
use crate::federation::{Mode, Scheme};
use crate::ospf;
use crate::rsvp::quality;
use crate::service::Grooming;
use crate::spectrum::SlotSet;
use crate::text::DomainId;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct File {
    pub domain: DomainId,
    pub network: Spanned<PathBuf>,
    pub store: Option<PathBuf>,
    #[serde(default)]
    pub scheme: Scheme,
    pub accept_from: Option<Vec<DomainId>>,
    #[serde(default)]
    pub quota_from: BTreeMap<String, Spanned<i64>>,
    pub tls: TlsTable,
    pub peering: PeeringTable,
    pub api: ApiTable,
    pub client: Option<ClientTable>,
    pub http: Option<Http>,
    pub gmpls: Option<Spanned<Gmpls>>,
    pub pcep: Option<PcepTable>,
    #[serde(default)]
    pub search: SearchTable,
    pub circuits: Option<Spanned<Grooming>>,
    pub routing: Option<Spanned<Routing>>,
    #[serde(default)]
    pub mode: Vec<Spanned<Mode>>,
    #[serde(default)]
    pub peer: Vec<PeerTable>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct TlsTable {
    pub ca: Spanned<PathBuf>,
    pub certificate: Spanned<PathBuf>,
    pub key: Spanned<PathBuf>,
    pub name: Option<Spanned<String>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PeeringTable {
    pub listen: Spanned<SocketAddr>,
    pub address: Option<Spanned<String>>,
    pub keepalive_seconds: Option<Spanned<f64>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ApiTable {
    pub listen: Spanned<SocketAddr>,
    pub client_ca: Spanned<PathBuf>,
    pub operators: Option<Vec<String>>,
    pub audit_log: Option<PathBuf>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ClientTable {
    pub certificate: Spanned<PathBuf>,
    pub key: Spanned<PathBuf>,
    pub address: Option<Spanned<String>>,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SearchTable {
    pub detours: Option<Spanned<Vec<i64>>>,
    pub backtracks: Option<Spanned<i64>>,
    pub obgp_timer_seconds: Option<Spanned<f64>>,
    pub deadline_seconds: Option<Spanned<f64>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PeerTable {
    pub domain: Spanned<DomainId>,
    pub address: Option<Spanned<String>>,
    pub ca: Spanned<PathBuf>,
    pub tls_name: Option<Spanned<String>>,
    pub as_number: Option<u32>,
    pub transit: Option<Spanned<toml::Value>>,
    pub preference: Option<Spanned<i64>>,
    pub quota: Option<Spanned<i64>>,
    pub max_regenerators: Option<Spanned<i64>>,
    pub slots: Option<Spanned<SlotSet>>,
    pub accept_prefixes: Option<Vec<IpNet>>,
    pub max_rate: Option<Spanned<i64>>,
    pub max_requests: Option<Spanned<i64>>,
    pub max_holds: Option<Spanned<i64>>,
    pub max_routes: Option<Spanned<i64>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PcepTable {
    pub listen: Option<SocketAddr>,
    pub allow: Option<Vec<Spanned<String>>>,
    pub client_ca: Option<Spanned<PathBuf>>,
    pub hold_seconds: Option<Spanned<f64>>,
    pub keepalive_seconds: Option<Spanned<i64>>,
    pub pce_id: Option<IpAddr>,
    pub max_sessions: Option<Spanned<i64>>,
    pub max_rate: Option<Spanned<i64>>,
    #[serde(default)]
    pub upstream: Vec<UpstreamTable>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct UpstreamTable {
    pub address: IpAddr,
    pub domain: Spanned<DomainId>,
}

/// The `[http]` table, for the web page and the metrics.
#[derive(Clone, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Http {
    pub listen: SocketAddr,
    /// The names that the server answers to, besides `localhost` and IP addresses.
    pub hosts: Vec<String>,
}

impl Default for Http {
    fn default() -> Self {
        Self {
            listen: (Ipv4Addr::LOCALHOST, 7403).into(),
            hosts: Vec::new(),
        }
    }
}

/// The `[gmpls]` table, whose presence chooses the `gmpls` back end.
#[derive(Clone, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Gmpls {
    pub ospfd: SocketAddr,
    /// The RSVP error values of the notices about signal quality, as the agents have them.
    pub sub_codes: quality::SubCodes,
}

impl Default for Gmpls {
    fn default() -> Self {
        Self {
            ospfd: (Ipv4Addr::LOCALHOST, ospf::api::PORT).into(),
            sub_codes: quality::Settings::default().sub_codes,
        }
    }
}
