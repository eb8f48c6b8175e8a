//! The node's optics as RSVP sees them. A cross-connect is checked against what the node can do,
//! and put in the driver's terms.

use super::config::Config;
use super::device::{ChannelPath, RegeneratorPort, Side};
use super::fabric::Fabric;
use super::fibres::Fibres;
use super::pool::{Pool, can_regenerate};
use crate::ospf::{FibreAdvert, NodeAdvert, OpticalAdvert, Transponder};
use crate::rsvp::{
    CrossConnect, FibreId, Lsp, Node, Regenerator, RsvpError, Switch, Switched, Toward,
};
use crate::spectrum::{Channel, Grid, Label, SlotSet, WIDTH_STEP_MHZ};

pub struct Optics {
    node: NodeAdvert,
    grid: Grid,
    pub fibres: Fibres,
    pub fabric: Fabric,
}

impl Optics {
    /// The fabric is empty.
    pub fn new(config: &Config) -> Self {
        Self {
            node: config.node.clone(),
            grid: config.grid,
            fibres: Fibres::new(config.fibres.clone()),
            fabric: Fabric::new(config.grid, Vec::new()),
        }
    }

    /// The paths of both directions of a cross-connect. There is none if a label is not on the
    /// grid.
    pub fn paths(&self, connection: CrossConnect) -> Vec<ChannelPath> {
        let mut paths = self.forward_paths(connection).unwrap_or_default();
        if connection.both_ways {
            paths.extend(paths.clone().into_iter().map(ChannelPath::reversed));
        }
        paths
    }

    fn forward_paths(&self, connection: CrossConnect) -> Option<Vec<ChannelPath>> {
        let name = |id: Option<FibreId>| Some(self.fibres.get(id?)?.name.clone());
        let from = name(connection.from);
        let to = name(connection.to);
        let channel = self.grid.channel_of(connection.label)?;
        let Some(Regenerator { number, label }) = connection.regenerator else {
            return Some(vec![ChannelPath::new(from, to, channel)]);
        };
        let port = |side| Some(RegeneratorPort { number, side });
        let inward = ChannelPath {
            to_regenerator: port(Side::Upstream),
            ..ChannelPath::new(from, None, channel)
        };
        let outward = ChannelPath {
            from_regenerator: port(Side::Downstream),
            ..ChannelPath::new(None, to, self.grid.channel_of(label)?)
        };
        Some(vec![inward, outward])
    }

    /// The paths that end at a receiver which is read, each with the way to its transmitter.
    pub fn received_paths(&self, connection: CrossConnect) -> Vec<(Toward, ChannelPath)> {
        let mut received = Vec::new();
        for path in self.forward_paths(connection).unwrap_or_default() {
            received.push((Toward::Ingress, path.clone()));
            if connection.both_ways {
                received.push((Toward::Egress, path.reversed()));
            }
        }
        received.retain(|(_, path)| path.to.is_none() && !path.is_inner());
        received
    }

    pub fn switched(&self, lsp: &Lsp) -> Switched {
        let mut missing = self.paths(lsp.connection);
        missing.retain(|path| !self.fabric.is_connected(path));
        if missing.is_empty() {
            Switched::Fully
        } else if lsp.connection.regenerator.is_none()
            && missing.iter().all(|path| path.from.is_none())
        {
            Switched::AllButTheLaser
        } else {
            Switched::NotYet
        }
    }

    /// The kind of transponder at the end of a path. The driver chooses one, so this is the first
    /// that fits. A regenerator has none.
    pub fn transponder_for(&self, path: &ChannelPath) -> Option<&Transponder> {
        if path.regenerator().is_some() {
            return None;
        }
        let slots = path.channel().slots();
        self.node
            .available_transponders()
            .find(|kind| kind.tunes.is_empty() || slots.is_subset(&kind.tunes))
    }

    /// The highest gain at which a transmitter keeps within the powers that its fibre takes.
    pub fn most_gain_db(&self, path: &ChannelPath) -> Option<f32> {
        let transponder = self.transponder_for(path)?;
        let power_dbm = transponder.power_dbm.or(transponder.max_dbm)?;
        let (_, fibre) = self
            .fibres
            .iter()
            .find(|(_, fibre)| path.to.as_ref() == Some(&fibre.name))?;
        let others = self
            .fabric
            .paths()
            .filter(|other| other.to == path.to && *other != path);
        let channels = 1 + others.count() + fibre.in_use.iter().count();
        let share_dbm = fibre
            .max_total_dbm
            .map(|total| total - 10.0 * (channels as f32).log10());
        let most_dbm = fibre
            .max_channel_dbm
            .into_iter()
            .chain(share_dbm)
            .reduce(f32::min)?;
        Some(most_dbm - power_dbm)
    }

    /// The node's advert, and then each fibre's.
    pub fn adverts(&self, node: &Node) -> Vec<OpticalAdvert> {
        let connections: Vec<CrossConnect> = node.lsps().map(|lsp| lsp.connection).collect();
        let of_lsps: Vec<ChannelPath> = connections
            .iter()
            .flat_map(|one| self.paths(*one))
            .collect();
        let mut adverts = vec![OpticalAdvert::Node(NodeAdvert {
            regenerators_in_use: Pool::new(&self.node, &self.fabric, &connections).in_use(),
            ..self.node.clone()
        })];
        for (id, fibre) in self.fibres.iter() {
            let mut fibre = fibre.clone();
            fibre.in_use |= &slots_on(&fibre, of_lsps.iter().chain(self.fabric.paths()));
            fibre.stuck = slots_on(&fibre, self.fabric.stuck());
            fibre.is_unheard = node.is_out_of_reach(id);
            adverts.push(OpticalAdvert::Fibre(fibre));
        }
        adverts
    }

    fn can_tune_to(&self, slots: &SlotSet) -> bool {
        self.node.available_transponders().next().is_some()
            && self
                .node
                .tunes()
                .is_none_or(|tunes| slots.is_subset(&tunes))
    }

    /// Checks a fibre, or without one the transponders.
    fn check_end(&self, fibre: Option<FibreId>, slots: &SlotSet) -> Result<(), RsvpError> {
        let is_free = match fibre.and_then(|id| self.fibres.get(id)) {
            None => self.can_tune_to(slots),
            Some(fibre) if fibre.down => return Err(RsvpError::NO_ROUTE),
            Some(fibre) => {
                let mut taken = slots_on(fibre, self.fabric.stuck());
                taken |= &fibre.in_use;
                (&taken & slots).is_empty()
            }
        };
        is_free.then_some(()).ok_or(RsvpError::BAD_LABEL)
    }

    /// The sub-LSPs of a tree may share a cross-connect.
    fn has_capacity_for(&self, connection: CrossConnect, others: &[CrossConnect]) -> bool {
        let Some(capacity) = self.node.capacity else {
            return true;
        };
        let mut distinct = vec![connection];
        for other in others {
            if !distinct.contains(other) {
                distinct.push(*other);
            }
        }
        distinct.len() <= capacity as usize
    }
}

fn slots_on<'a>(fibre: &FibreAdvert, paths: impl Iterator<Item = &'a ChannelPath>) -> SlotSet {
    let mut slots = SlotSet::EMPTY;
    for path in paths.filter(|path| {
        [&path.from, &path.to]
            .iter()
            .any(|end| end.as_ref() == Some(&fibre.name))
    }) {
        slots |= &path.channel().slots();
    }
    slots
}

impl Switch for Optics {
    fn check(&self, connection: CrossConnect, others: &[CrossConnect]) -> Result<(), RsvpError> {
        for (fibre, label) in connection.ends() {
            let channel = self.grid.channel_of(label).ok_or(RsvpError::BAD_LABEL)?;
            let slots = channel.slots();
            self.check_end(fibre, &slots)?;
            if connection.regenerator.is_some() && !can_regenerate(&self.node, &slots) {
                return Err(RsvpError::BAD_LABEL);
            }
        }
        if !self.has_capacity_for(connection, others) {
            return Err(RsvpError::NO_CAPACITY);
        }
        Ok(())
    }

    fn labels(&self, slot_width: Option<u16>) -> Vec<Label> {
        const USUAL_STEPS: u16 = 4;
        let mhz = u32::from(slot_width.unwrap_or(USUAL_STEPS).max(1)) * WIDTH_STEP_MHZ;
        let width = mhz.div_ceil(self.grid.spacing_mhz) as u16;
        let firsts = 0..(self.grid.slots + 1).saturating_sub(width);
        firsts
            .map(|first| self.grid.label(Channel { first, width }))
            .collect()
    }

    fn free_regenerator(&self, others: &[CrossConnect]) -> Result<u32, RsvpError> {
        Pool::new(&self.node, &self.fabric, others).first_free()
    }

    /// The lowest that will do, which is the PCE's choice too under first fit.
    fn inner_label(&self, like: Label) -> Option<Label> {
        let width = self.grid.channel_of(like)?.width;
        let firsts = 0..(self.grid.slots + 1).saturating_sub(width);
        let mut channels = firsts.map(|first| Channel { first, width });
        let channel = channels.find(|channel| {
            let slots = channel.slots();
            self.can_tune_to(&slots) && can_regenerate(&self.node, &slots)
        })?;
        Some(self.grid.label(channel))
    }
}
