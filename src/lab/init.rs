//! Writes a lab: a folder for each domain, with all that its operator would have and nothing more.

use std::fs;
use std::path::{Path, PathBuf};

use super::gmpls::{PCE_HOST, WIRING, Wiring, management};
use crate::daemon::{CERTIFICATE_DAYS, Credentials};
use crate::error::{Context, Error};
use crate::federation::Scheme;
use crate::files::{self, Access};
use crate::spectrum::Grid;
use crate::topology::{DomainId, Network, Problem, Topology, write_network};

const MODES: &str = r#"
# For `path create --rate`. These are examples, and no vendor's figures.
[[mode]]
name = "100G-QPSK"
rate_gbps = 100
width_ghz = 37.5
min_gsnr_db = 9

[[mode]]
name = "400G-16QAM"
rate_gbps = 400
width_ghz = 75
min_gsnr_db = 16

[[mode]]
name = "400G-QPSK"
rate_gbps = 400
width_ghz = 150
min_gsnr_db = 9
"#;

pub struct Plan<'a> {
    pub topology: &'a Topology,
    pub grid: Grid,
    pub scheme: Scheme,
    /// For each domain, in name order.
    pub ports: Vec<Ports>,
    /// Each node gets an agent and an ospfd.
    pub gmpls: bool,
}

#[derive(Clone, Copy)]
pub struct Ports {
    pub peering: u16,
    pub api: u16,
    pub pcep: u16,
}

impl Ports {
    const PER_DOMAIN: usize = 4;

    pub fn counting_from(base: u16, domains: usize) -> Result<Vec<Self>, Problem> {
        let needed = domains * Self::PER_DOMAIN;
        if usize::from(base) + needed > 1 << 16 {
            return Err(Problem::new(format!(
                "{domains} domains need {needed} ports, which do not fit above {base}"
            ))
            .help("give a lower --base-port"));
        }
        let firsts = (base..=u16::MAX).step_by(Self::PER_DOMAIN).take(domains);
        Ok(firsts.map(|first| Self { peering: first, api: first + 1, pcep: first + 2 }).collect())
    }
}

/// The configuration of each domain of the lab in `dir`, in name order.
pub fn configs(dir: &Path) -> Vec<PathBuf> {
    let mut folders: Vec<PathBuf> =
        fs::read_dir(dir).into_iter().flatten().flatten().map(|entry| entry.path()).collect();
    folders.sort();
    folders.into_iter().map(|folder| folder.join("pce.toml")).filter(|config| config.is_file()).collect()
}

/// Returns each domain's configuration file.
pub fn init(plan: &Plan, dir: &Path) -> Result<Vec<PathBuf>, Error> {
    let names: Vec<&DomainId> = plan.topology.sites.iter().map(|site| &site.name).collect();
    let in_the_way =
        names.iter().map(|name| dir.join(name.as_str())).find(|folder| folder.symlink_metadata().is_ok());
    if let Some(existing) = configs(dir).into_iter().next().or(in_the_way) {
        let message = format!("{} already exists, and a lab is never overwritten", existing.display());
        return Err(Problem::new(message).help("give another --dir, or remove the old lab").into());
    }
    let networks = plan.topology.networks(plan.grid)?;
    let authorities = names.iter().map(|name| Credentials::new_authority(&format!("{name} peering CA")));
    let authorities = authorities.collect::<Result<Vec<_>, _>>().context("cannot make a CA")?;

    // The folders move into place only when all are written, so a failure leaves no half of a lab.
    let cannot_write = format!("cannot write in {}", dir.display());
    let draft = fs::create_dir_all(dir).and_then(|()| tempfile::tempdir_in(dir)).context(&cannot_write)?;
    for (index, network) in networks.iter().enumerate() {
        let folder = draft.path().join(names[index].as_str());
        fs::create_dir_all(folder.join("peers")).context(&cannot_write)?;
        let peers: Vec<usize> = (0..names.len()).filter(|peer| borders_on(network, names[*peer])).collect();
        for &peer in &peers {
            files::create(
                &folder.join(format!("peers/{}.pem", names[peer])),
                &authorities[peer].certificate,
                Access::Public,
            )?;
        }
        write_credentials(&folder, names[index], &authorities[index])?;
        let bare = || Network {
            grid: network.grid,
            optics: network.optics.clone(),
            prefixes: network.prefixes.clone(),
            ..Network::default()
        };
        let written = if plan.gmpls { bare() } else { network.clone() };
        let heading = format!(
            "# The network of {}. Of all this, its peers see the grid, the prefixes and the border links.\n\n",
            names[index]
        );
        files::create(&folder.join("network.toml"), heading + &write_network(&written), Access::Public)?;
        let peers = peers.iter().map(|&peer| (names[peer], plan.ports[peer].peering));
        files::create(
            &folder.join("pce.toml"),
            config(names[index], plan.scheme, plan.ports[index], plan.gmpls.then_some(index), peers),
            Access::Public,
        )?;
    }
    if plan.gmpls {
        Wiring::write(
            plan.topology,
            &networks,
            &plan.ports.iter().map(|ports| ports.pcep).collect::<Vec<_>>(),
            draft.path(),
        )?;
        fs::rename(draft.path().join(WIRING), dir.join(WIRING)).context(&cannot_write)?;
    }
    for name in names {
        fs::rename(draft.path().join(name.as_str()), dir.join(name.as_str())).context(&cannot_write)?;
    }
    Ok(configs(dir))
}

fn borders_on(network: &Network, peer: &DomainId) -> bool {
    network.borders.iter().any(|border| border.peer == *peer)
}

fn write_credentials(folder: &Path, domain: &DomainId, authority: &Credentials) -> Result<(), Error> {
    let failed = "cannot make a certificate";
    let pce = authority.issue_pce(domain, CERTIFICATE_DAYS).context(failed)?;
    let operators = Credentials::new_authority(&format!("{domain} operators CA")).context(failed)?;
    let operator = operators.issue_client("operator").context(failed)?;
    let reader = operators.issue_client("reader").context(failed)?;
    for (name, credentials) in [
        ("ca", authority),
        ("pce", &pce),
        ("operators-ca", &operators),
        ("operator", &operator),
        ("reader", &reader),
    ] {
        files::create(&folder.join(format!("{name}.pem")), &credentials.certificate, Access::Public)?;
        files::create(&folder.join(format!("{name}.key")), &credentials.key, Access::Private)?;
    }
    Ok(())
}

/// `gmpls` is the domain's place in the lab, if it is a GMPLS one.
fn config<'a>(
    domain: &DomainId,
    scheme: Scheme,
    ports: Ports,
    gmpls: Option<usize>,
    peers: impl Iterator<Item = (&'a DomainId, u16)>,
) -> String {
    let Ports { peering, api, pcep } = ports;
    let mut text = format!(
        r#"# The PCE of {domain}. Relative paths start at this file.

domain = "{domain}"
network = "network.toml"
store = "lightpaths.redb"
scheme = "{scheme}"

# Who this PCE is. Its peers have a copy of ca.pem.
[tls]
ca = "ca.pem"
certificate = "pce.pem"
key = "pce.key"

[peering]
listen = "127.0.0.1:{peering}"

# The operator API trusts a CA of its own, so a peer's certificate opens nothing there.
[api]
listen = "127.0.0.1:{api}"
client_ca = "operators-ca.pem"
operators = ["operator"]

# What the command line shows to the operator API. With reader.pem and reader.key it can only look.
[client]
certificate = "operator.pem"
key = "operator.key"
"#
    );
    text += &match gmpls.map(|index| move |host| management(index as u8 + 1, host)) {
        None => format!(
            "\n# Any program on this machine may ask for paths here, and report LSPs.\n[pcep]\nlisten = \"127.0.0.1:{pcep}\"\n"
        ),
        Some(at) => format!(
            "\n[pcep]\nlisten = \"{}:{pcep}\"\nallow = [\"{}/24\"]\n\n# The network comes from the first node's ospfd.\n[gmpls]\nospfd = \"{}:2607\"\n",
            at(PCE_HOST),
            at(0),
            at(1)
        ),
    };
    for (peer, port) in peers {
        text += &format!(
            "\n[[peer]]\ndomain = \"{peer}\"\naddress = \"127.0.0.1:{port}\"\nca = \"peers/{peer}.pem\"\n"
        );
    }
    text + MODES
}
