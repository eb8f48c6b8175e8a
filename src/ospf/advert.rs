//! What an agent says about its node and about each of its fibres. These types are both the content
//! of optical LSAs and the tables of a node's description in `agent.toml`.

use std::net::Ipv4Addr;

use serde::Deserialize;

use crate::spectrum::SlotSet;
use crate::text::{DomainId, Name};
use crate::topology::Span;

#[derive(Clone, Debug, PartialEq)]
pub enum OpticalAdvert {
    Node(NodeAdvert),
    Fibre(FibreAdvert),
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct NodeAdvert {
    pub name: Name,
    pub address: Ipv4Addr,
    /// How many channels the node can switch at once.
    pub capacity: Option<u32>,
    /// How many ways it can split a channel.
    pub fan_out: Option<u32>,
    /// How many lightpaths its packet layer can end.
    pub ports: Option<u32>,
    pub input_amplifier: Option<Amplifier>,
    pub output_amplifier: Option<Amplifier>,
    /// A node that has any transponder is an endpoint.
    #[serde(default, rename = "transponder")]
    pub transponders: Vec<Transponder>,
    /// How many regenerators its pool has.
    #[serde(default)]
    pub regenerators: u16,
    /// The slots that they can tune to, on either side. An empty set means any slot.
    #[serde(default)]
    pub regenerator_tunes: SlotSet,
    /// How many of them a new LSP cannot have.
    #[serde(skip)]
    pub regenerators_in_use: u16,
    /// For how many seconds all that the agent says holds without a refresh. Release 0.1.0 gives
    /// none.
    #[serde(skip)]
    pub lifetime_seconds: Option<u32>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Amplifier {
    pub gain_db: f32,
    /// The spontaneous emission factor.
    pub nsp: f32,
    pub saturation_mw: f32,
    /// The distance from the node that describes the fibre.
    pub position_km: f32,
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Transponder {
    pub rate_gbps: f32,
    /// How many there are of this kind.
    pub count: u32,
    /// The slots that it can tune to. An empty set means any slot.
    pub tunes: SlotSet,
    /// The range of powers in which it works.
    pub min_dbm: Option<f32>,
    pub max_dbm: Option<f32>,
    /// The slots on which some of them are at work for something else, one on each.
    pub in_use: SlotSet,
    /// The power at which it transmits.
    pub power_dbm: Option<f32>,
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FibreAdvert {
    /// Both ends give the fibre the same name.
    pub name: Name,
    /// The address of the node at the far end.
    pub remote: Ipv4Addr,
    /// The domain of that node, if it is another domain.
    pub peer: Option<DomainId>,
    /// This end's address in ospfd's own TE LSA, which then gives the link its metric and more risk
    /// groups.
    pub local_address: Option<Ipv4Addr>,
    pub km: f32,
    #[serde(default = "usual_attenuation")]
    pub attenuation_db_per_km: f32,
    #[serde(default, rename = "amplifier")]
    pub amplifiers: Vec<Amplifier>,
    #[serde(default)]
    pub risk_groups: Vec<Name>,
    /// The slots that are lit in either direction.
    #[serde(default)]
    pub in_use: SlotSet,
    /// The most power that it takes in one channel, and in all together.
    pub max_channel_dbm: Option<f32>,
    pub max_total_dbm: Option<f32>,
    /// The slots that this end has failed to disconnect. They are in use too.
    #[serde(skip)]
    pub stuck: SlotSet,
    /// The far end's agent does not answer this end's Hellos.
    #[serde(skip)]
    pub is_unheard: bool,
    /// This end has lost the signal.
    #[serde(skip)]
    pub down: bool,
    /// The interface whose carrier shows whether the fibre is whole. It is not advertised.
    pub interface: Option<String>,
    /// The address that the far end's RSVP messages come from, if that is not `remote`. It is not
    /// advertised.
    pub neighbour: Option<Ipv4Addr>,
    /// The id that the far end has for the fibre, if that is another maker's node. It is not
    /// advertised.
    pub remote_interface_id: Option<u32>,
}

fn usual_attenuation() -> f32 {
    0.2
}

impl Default for Transponder {
    fn default() -> Self {
        Self {
            rate_gbps: 0.0,
            count: 1,
            tunes: SlotSet::EMPTY,
            min_dbm: None,
            max_dbm: None,
            in_use: SlotSet::EMPTY,
            power_dbm: None,
        }
    }
}

impl Transponder {
    /// How many of this kind a lightpath may take.
    pub fn available(&self) -> u32 {
        self.count.saturating_sub(self.in_use.iter().count() as u32)
    }
}

impl Amplifier {
    /// The noise factor is twice the spontaneous emission factor.
    fn noise_figure_db(&self) -> f64 {
        10.0 * f64::from(2.0 * self.nsp).log10()
    }
}

impl NodeAdvert {
    pub fn available_transponders(&self) -> impl Iterator<Item = &Transponder> {
        self.transponders.iter().filter(|kind| kind.available() > 0)
    }

    /// The slots that at least one of the node's transponders can tune to. `None` is any slot.
    pub fn tunes(&self) -> Option<SlotSet> {
        let mut tunes = SlotSet::EMPTY;
        for transponder in self.available_transponders() {
            if transponder.tunes.is_empty() {
                return None;
            }
            tunes |= &transponder.tunes;
        }
        (!tunes.is_empty()).then_some(tunes)
    }
}

impl FibreAdvert {
    pub fn new(name: Name, remote: Ipv4Addr, km: f32) -> Self {
        Self {
            name,
            remote,
            peer: None,
            local_address: None,
            km,
            attenuation_db_per_km: usual_attenuation(),
            amplifiers: Vec::new(),
            risk_groups: Vec::new(),
            in_use: SlotSet::EMPTY,
            down: false,
            interface: None,
            neighbour: None,
            remote_interface_id: None,
            max_channel_dbm: None,
            max_total_dbm: None,
            stuck: SlotSet::EMPTY,
            is_unheard: false,
        }
    }

    /// The stretches of the fibre between its amplifiers. There are none unless it has amplifiers,
    /// each with a place and a noise factor.
    pub fn spans(&self) -> Vec<Span> {
        if self.amplifiers.is_empty() {
            return Vec::new();
        }
        let mut amplifiers = self.amplifiers.clone();
        amplifiers.sort_by(|a, b| a.position_km.total_cmp(&b.position_km));

        let mut spans = Vec::new();
        let mut start_km = 0.0;
        for amplifier in &amplifiers {
            spans.push(self.span(amplifier.position_km - start_km, Some(amplifier)));
            start_km = amplifier.position_km;
        }
        spans.push(self.span(self.km - start_km, None));
        let valid: Result<Vec<Span>, _> = spans.iter().map(Span::check).collect();
        valid.unwrap_or_default()
    }

    /// A stretch of this length, which ends at this amplifier or else at the far node.
    fn span(&self, km: f32, amplifier: Option<&Amplifier>) -> Span {
        Span {
            km: km.into(),
            loss_db_per_km: self.attenuation_db_per_km.into(),
            launch_dbm: self
                .max_channel_dbm
                .map_or(0.0, |most| f64::from(most).min(0.0)),
            amplified: amplifier.is_some(),
            noise_figure_db: amplifier.map_or(0.0, Amplifier::noise_figure_db),
            ..Span::default()
        }
    }

    /// What the fibre and its amplifiers together take from a signal.
    pub fn net_loss_db(&self) -> f32 {
        let gain_db: f32 = self
            .amplifiers
            .iter()
            .map(|amplifier| amplifier.gain_db)
            .sum();
        self.km * self.attenuation_db_per_km - gain_db
    }
}
