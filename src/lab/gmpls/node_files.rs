//! The configuration files of one node of a GMPLS lab: its agent's, and those of FRR's daemons.

use std::fs;
use std::net::{Ipv4Addr, SocketAddrV4};
use std::path::Path;

use crate::error::{Context, Error};
use crate::files::{self, Access};
use crate::spectrum::Grid;
use crate::text::{DomainId, quoted};
use crate::topology::{Fibre, NodeSpec, Pool, write_grid};

/// Adding and dropping each lose this much, so that a lightpath arrives at about -15 dBm.
const END_LOSS_DB: f32 = 17.0;
const FIBRE_LOSS_DB_PER_KM: f64 = 0.2;
/// How many transponders an endpoint gets if the topology sets no limit.
const AMPLE_TRANSPONDERS: u32 = 1000;

/// The text of a node's files, which grows with each fibre.
pub struct NodeFiles {
    address: Ipv4Addr,
    agent: String,
    zebra: String,
    ospfd_interfaces: String,
}

/// A fibre, as the node at one of its ends sees it.
pub struct NodeFibre<'a> {
    pub fibre: &'a Fibre,
    pub interface: &'a str,
    /// The address of the node at the far end.
    pub remote: Ipv4Addr,
    pub kind: FibreKind<'a>,
}

pub enum FibreKind<'a> {
    /// OSPF and RSVP run on the link, between these two interface addresses.
    Interior {
        local: Ipv4Addr,
        neighbour: Ipv4Addr,
    },
    Border {
        peer: &'a DomainId,
    },
}

impl NodeFiles {
    /// The files of a node without fibres, whose agent speaks PCEP to `pce`.
    pub fn new(node: &NodeSpec, address: Ipv4Addr, grid: Grid, pce: SocketAddrV4) -> Self {
        let grid = write_grid(grid);
        let name = quoted(&node.name);
        let fan_out = node.fan_out.unwrap_or(1);
        let ports = node.ports.unwrap_or(0);
        let mut agent = format!(
            r#"pce = "{pce}"

{grid}
# An emulator stands in for the optics.
[device]
driver = "emulated"
plant = "../../../plant"
add_loss_db = {END_LOSS_DB}
drop_loss_db = {END_LOSS_DB}

[quality]
warm_up_seconds = 1

[node]
name = {name}
address = "{address}"
fan_out = {fan_out}
ports = {ports}
"#
        );
        agent += &pool_keys(&node.regenerators);
        if node.endpoint {
            let count = node.transponders.unwrap_or(AMPLE_TRANSPONDERS);
            agent += &format!("\n[[node.transponder]]\nrate_gbps = 100\ncount = {count}\n");
        }
        Self {
            address,
            agent,
            zebra: String::new(),
            ospfd_interfaces: String::new(),
        }
    }

    pub fn add_fibre(&mut self, end: &NodeFibre) {
        self.agent += &fibre_table(end);
        if let FibreKind::Interior { .. } = end.kind {
            self.zebra += &zebra_interface(end.interface, end.fibre.metric);
            self.ospfd_interfaces += &ospfd_interface(end.interface);
        }
    }

    pub fn write(self, folder: &Path) -> Result<(), Error> {
        let ospfd = self.ospfd_interfaces + &ospfd_router(self.address);
        fs::create_dir_all(folder).context(format!("cannot make {}", folder.display()))?;
        files::create(&folder.join("agent.toml"), self.agent, Access::Public)?;
        files::create(&folder.join("zebra.conf"), self.zebra, Access::Public)?;
        files::create(&folder.join("ospfd.conf"), ospfd, Access::Public)
    }
}

/// The keys of `[node]` for its regenerators. An agent has at most 65,535.
fn pool_keys(pool: &Pool) -> String {
    let mut keys = String::new();
    if pool.count > 0 {
        keys += &format!("regenerators = {}\n", pool.count.min(u16::MAX.into()));
    }
    if let Some(tunes) = &pool.tunes {
        keys += &format!("regenerator_tunes = \"{tunes}\"\n");
    }
    keys
}

/// The agent's `[[fibre]]` table. One amplifier makes up for the fibre's loss.
fn fibre_table(end: &NodeFibre) -> String {
    let NodeFibre {
        fibre,
        interface,
        remote,
        kind,
    } = end;
    let name = quoted(&fibre.name);
    let far_end = match kind {
        FibreKind::Interior { local, neighbour } => {
            format!("local_address = \"{local}\"\nneighbour = \"{neighbour}\"")
        }
        FibreKind::Border { peer } => format!("peer = \"{peer}\""),
    };
    let km = fibre.km.unwrap_or(1.0);
    let gain_db = km * FIBRE_LOSS_DB_PER_KM;
    let risk_groups: Vec<String> = fibre.risk_groups.iter().map(quoted).collect();
    let risk_groups = risk_groups.join(", ");
    let in_use = &fibre.barred;
    format!(
        r#"
[[fibre]]
name = {name}
remote = "{remote}"
interface = "{interface}"
{far_end}
km = {km}
amplifier = [{{ gain_db = {gain_db:.2} }}]
risk_groups = [{risk_groups}]
in_use = "{in_use}"
"#
    )
}

fn zebra_interface(interface: &str, metric: u32) -> String {
    format!(
        "\
interface {interface}
 link-params
  enable
  metric {metric}
 exit-link-params
"
    )
}

fn ospfd_interface(interface: &str) -> String {
    format!(
        "\
interface {interface}
 ip ospf area 0
 ip ospf network point-to-point
 ip ospf hello-interval 1
 ip ospf dead-interval 4
"
    )
}

fn ospfd_router(address: Ipv4Addr) -> String {
    format!(
        "\
router ospf
 ospf router-id {address}
 capability opaque
 mpls-te on
 mpls-te router-address {address}
 timers throttle lsa all 0
 timers lsa min-arrival 0
"
    )
}
