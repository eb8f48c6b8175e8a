//! What a node does for an LSP that it regenerates: it gives it a regenerator, and takes the
//! complaints about that regenerator's transmitters.

use std::net::{IpAddr, Ipv4Addr};

use super::{Node, Output, Toward};
use crate::codec::{Hop, Subobject};
use crate::rsvp::cross_connect::{CrossConnect, Regenerator, Switch};
use crate::rsvp::error::{ErrorSpec, RsvpError};
use crate::rsvp::lsp::Lsp;
use crate::rsvp::message::{LspKey, Message};
use crate::rsvp::quality::{Complaint, SubCodes};
use crate::rsvp::route::{LocalHop, names_node};

/// Setting one up.
impl Node {
    /// The number of the regenerator for a Path, if it asks for one. An LSP keeps the one that it
    /// has, and a tunnel's new path takes over that of an older one.
    pub(super) fn choose_regenerator(
        &self,
        hop: &LocalHop,
        path: &Message,
        switch: &impl Switch,
    ) -> Result<Option<u32>, RsvpError> {
        if hop.resource_blocks.is_empty() {
            return Ok(None);
        }
        hop.check_resource_blocks(path)?;
        let of_tunnel = self.lsps().filter(|lsp| lsp.is_of_tunnel(path.key));
        let mut earlier = self.lsp(path.key).into_iter().chain(of_tunnel);
        if let Some(regenerator) = earlier.find_map(|lsp| lsp.connection.regenerator) {
            return Ok(Some(regenerator.number));
        }
        let others: Vec<CrossConnect> = self.lsps().map(|lsp| lsp.connection).collect();
        switch.free_regenerator(&others).map(Some)
    }

    /// Puts a regenerator into a cross-connect. No route has a label for the light between it and
    /// the node's own transponder, so the node chooses that.
    pub(super) fn with_regenerator(
        &self,
        key: LspKey,
        mut connection: CrossConnect,
        number: u32,
        hop: &LocalHop,
        switch: &impl Switch,
    ) -> Result<CrossConnect, RsvpError> {
        let mut label = hop.regenerated_label.unwrap_or(connection.label);
        let inner_label = |like| switch.inner_label(like).ok_or(RsvpError::BAD_LABEL);
        if connection.from.is_none() {
            connection.label = inner_label(connection.label)?;
        }
        if connection.to.is_none() {
            let known = self.lsp(key).map(|lsp| lsp.connection);
            let unchanged = known.filter(|old| old.to.is_none() && old.label == connection.label);
            label = match unchanged.and_then(|old| old.regenerator) {
                Some(regenerator) => regenerator.label,
                None => inner_label(label)?,
            };
        }
        connection.regenerator = Some(Regenerator { number, label });
        if connection.collides_with_itself() {
            return Err(RsvpError::BAD_LABEL);
        }
        Ok(connection)
    }

    /// RSVP lets no LSP pass a node twice. So where the route goes back to a node that it has
    /// passed, the regenerating node signals the rest with itself as the sender.
    pub(super) fn onward_sender(
        &self,
        hop: &LocalHop,
        path: &Message,
    ) -> Result<Option<Ipv4Addr>, RsvpError> {
        let is_ahead = |node| hop.onward.iter().any(|next| names_node(&next.hop, node));
        let mut passed = path.recorded_route.iter().filter_map(recorded_node);
        if hop.resource_blocks.is_empty() || !passed.any(is_ahead) {
            return Ok(None);
        }
        let ingress = self.site.address;
        let onward_key = LspKey {
            ingress,
            ..path.key
        };
        let mut others = self.lsps().filter(|lsp| lsp.key != path.key);
        if onward_key == path.key || others.any(|lsp| lsp.onward_key() == onward_key) {
            return Err(RsvpError::LOOP);
        }
        Ok(Some(ingress))
    }

    /// The key that this node has for the LSP that a neighbour names.
    pub(super) fn own_key(&self, named: LspKey) -> LspKey {
        if named.ingress != self.site.address || self.lsps.contains_key(&named) {
            return named;
        }
        let lsp = self.lsps().find(|lsp| lsp.onward_key() == named);
        lsp.map_or(named, |lsp| lsp.key)
    }
}

/// Complaints. One that has the sub-codes [`SubCodes::REVERSE`] goes the same way as the light that
/// it is about, between the ingress and the domain's last regenerator.
impl Node {
    /// Takes a complaint that the PCE has brought from another domain's receiver.
    pub fn complain(&mut self, key: LspKey, complaint: Complaint, toward: Toward) {
        if toward == Toward::Ingress && self.lsp(key).is_some_and(Lsp::is_regenerated_onward) {
            return self.notify(key, complaint.error(SubCodes::REVERSE), Toward::Egress);
        }
        let error = self.error_spec(complaint.error(self.sub_codes));
        self.on_notify(key, error, toward);
    }

    /// A complaint goes no further than the first regenerator.
    pub(super) fn on_notify(&mut self, key: LspKey, error: ErrorSpec, toward: Toward) {
        match self.complaint_about_regenerator(key, error.error, toward) {
            Some(output) => self.outputs.push_back(output),
            None => self.pass_notify(key, error, toward),
        }
    }

    fn complaint_about_regenerator(
        &self,
        key: LspKey,
        error: RsvpError,
        toward: Toward,
    ) -> Option<Output> {
        let lsp = self.lsp(key)?;
        lsp.connection.regenerator?;
        if let Some(complaint) = Complaint::of(error, self.sub_codes) {
            return Some(Output::RegeneratorBlamed(key, complaint, toward));
        }
        let complaint = Complaint::of(error, SubCodes::REVERSE)?;
        let is_meant = toward == Toward::Egress && !lsp.is_regenerated_onward();
        is_meant.then_some(Output::RegeneratorBlamed(key, complaint, Toward::Ingress))
    }
}

fn recorded_node(subobject: &Subobject) -> Option<Ipv4Addr> {
    match subobject.hop {
        Hop::Prefix {
            address: IpAddr::V4(node),
            ..
        }
        | Hop::Interface { router: node, .. } => Some(node),
        _ => None,
    }
}
