//! How an LSP begins at a node: at the ingress by a call, and elsewhere by a Path that is new or
//! has changed.

use std::net::Ipv4Addr;
use std::time::Duration;

use super::Node;
use super::delivery::Urgency;
use super::neighbour::Kind;
use crate::codec::{LabelSet, Reader, Subobject, accepts_unprotected_link};
use crate::rsvp::cross_connect::{CrossConnect, Switch};
use crate::rsvp::error::RsvpError;
use crate::rsvp::lsp::{FromUpstream, Lsp};
use crate::rsvp::message::{AgentMark, FibreId, LabelRequest, LspKey, Message, MessageType};
use crate::rsvp::route::{IngressRoute, LocalHop, names_node};
use crate::spectrum::{Label, MAX_SLOTS};

/// A node takes no more LSPs than this.
const MOST_LSPS: usize = 16_384;

/// Where a new LSP's light comes into the node from.
#[derive(Clone, Copy)]
enum Origin {
    Transmitter,
    BorderLink(FibreId),
    /// The neighbour that sent the Path.
    Neighbour(FibreId),
}

impl Origin {
    fn fibre(self) -> Option<FibreId> {
        match self {
            Self::Transmitter => None,
            Self::BorderLink(fibre) | Self::Neighbour(fibre) => Some(fibre),
        }
    }
}

/// How a Path crosses this node.
struct Passage {
    connection: CrossConnect,
    onward: Vec<Subobject>,
    onward_sender: Option<Ipv4Addr>,
}

impl Node {
    /// Starts an LSP here. The route may begin with the border link that the light comes in by.
    pub fn start(
        &mut self,
        now: Duration,
        key: LspKey,
        name: String,
        route: &[Subobject],
        switch: &impl Switch,
    ) -> Result<(), RsvpError> {
        self.now = now;
        let given = IngressRoute::of(route);
        let origin = match given.border_link {
            None => Origin::Transmitter,
            Some(fibre)
                if self
                    .site
                    .fibres
                    .get(&fibre)
                    .is_some_and(|end| end.far.is_none()) =>
            {
                Origin::BorderLink(fibre)
            }
            Some(_) => return Err(RsvpError::BAD_ROUTE),
        };
        let mut path = Message {
            explicit_route: given.explicit_route.into(),
            label_request: Some(LabelRequest::LAMBDA),
            label_sets: vec![LabelSet::including(given.label.as_slice().into())],
            upstream_label: given.upstream_label,
            name: Some(name),
            agent: Some(AgentMark {
                is_whole_side: true,
            }),
            ..Message::new(MessageType::Path, key)
        };
        path.passed_on.notify = Some(self.site.address);
        let passage = self.plan(origin, &path, switch)?;
        self.admit(origin, path, passage);
        if let Some(lsp) = self.lsps.get_mut(&key) {
            lsp.requested = route.into();
        }
        Ok(())
    }

    /// Takes a Path that a neighbour sent about this fibre. One that cannot be taken gets a
    /// PathErr, and leaves any LSP that it was to change as it is.
    pub(super) fn on_path(&mut self, fibre: FibreId, path: Message, switch: &impl Switch) {
        let key = path.key;
        let origin = Origin::Neighbour(fibre);
        let known = self.lsp(key).map(|lsp| lsp.connection);
        match self.plan(origin, &path, switch) {
            Ok(passage) if known == Some(passage.connection) => {
                self.on_same_passage(fibre, path, passage.onward);
            }
            Ok(passage) => {
                self.tear_down(key);
                self.admit(origin, path, passage);
            }
            Err(error) => {
                let spec = if known.is_some() {
                    self.error_spec(error)
                } else {
                    self.fatal_error(error)
                };
                self.send(
                    Some(fibre),
                    Message::with_error(MessageType::PathErr, key, spec),
                );
            }
        }
    }

    /// The Path of an LSP that is not lit may be a repeat for a lost Resv, so it is answered at
    /// once.
    fn on_same_passage(&mut self, fibre: FibreId, path: Message, onward: Vec<Subobject>) {
        let key = path.key;
        let from_upstream = self.brought_by(Some(fibre), &path);
        let is_answer_due = self
            .lsp(key)
            .is_some_and(|lsp| !lsp.is_lit() || lsp.progress.awaits_path)
            || path.recovery_label.is_some();
        self.change(key, |lsp| {
            lsp.progress.awaits_path = false;
            lsp.onward = onward;
            lsp.travelled = path.recorded_route;
            lsp.from_upstream = from_upstream;
        });
        if is_answer_due {
            self.send_resv(key, Urgency::Refresh);
        }
    }

    fn brought_by(&self, fibre: Option<FibreId>, path: &Message) -> FromUpstream {
        FromUpstream {
            hop: path.hop,
            request: path.label_request,
            passed_on: path.passed_on.clone(),
            will_confirm: path
                .agent
                .map_or(self.kind_on(fibre) != Kind::OldAgent, |mark| {
                    mark.is_whole_side
                }),
        }
    }

    /// Takes this node's part off the route, and finds the label.
    fn plan(
        &self,
        origin: Origin,
        path: &Message,
        switch: &impl Switch,
    ) -> Result<Passage, RsvpError> {
        check_objects(path)?;
        if path
            .recorded_route
            .iter()
            .any(|subobject| names_node(&subobject.hop, self.site.address))
        {
            return Err(RsvpError::LOOP);
        }
        let hop = LocalHop::of(
            &self.site,
            origin.fibre(),
            &path.explicit_route,
            path.key.egress,
        )?;
        Ok(Passage {
            connection: self.cross_connect(origin, &hop, path, switch)?,
            onward_sender: self.onward_sender(&hop, path)?,
            onward: hop.onward,
        })
    }

    /// The cross-connect on the first label that will do.
    fn cross_connect(
        &self,
        origin: Origin,
        hop: &LocalHop,
        path: &Message,
        switch: &impl Switch,
    ) -> Result<CrossConnect, RsvpError> {
        let known = self.lsp(path.key).map(|lsp| lsp.connection);
        let regenerator = self.choose_regenerator(hop, path, switch)?;
        let on_label = |label| {
            let mut connection = CrossConnect {
                from: origin.fibre(),
                to: hop.fibre,
                label,
                both_ways: path.upstream_label.is_some(),
                regenerator: None,
            };
            if let Some(number) = regenerator {
                connection = self.with_regenerator(path.key, connection, number, hop, switch)?;
            }
            // The optics have a passage that stays as it is, whatever they would say of a new one.
            if known != Some(connection) {
                self.check(path.key, connection, switch)?;
            }
            Ok(connection)
        };
        let mut error = None;
        for label in candidates(hop, path, known, switch) {
            match on_label(label) {
                Ok(connection) => return Ok(connection),
                Err(refusal) => error = error.or(Some(refusal)),
            }
        }
        Err(error.unwrap_or(RsvpError::LABEL_SET))
    }

    /// A tunnel's new path takes the spectrum of an older one, whose teardown may be stuck behind a
    /// cut.
    fn check(
        &self,
        key: LspKey,
        connection: CrossConnect,
        switch: &impl Switch,
    ) -> Result<(), RsvpError> {
        let mut others = Vec::new();
        for lsp in self.lsps().filter(|lsp| lsp.key != key) {
            if !lsp.conflicts_with(key, connection) {
                others.push(lsp.connection);
            } else if !lsp.is_of_tunnel(key) {
                return Err(RsvpError::BAD_LABEL);
            } else if (key.instance.wrapping_sub(lsp.key.instance) as i16) < 0 {
                // LSP IDs wrap round, so the older is the one that is less than half a turn behind.
                return Err(RsvpError::NO_ROUTE);
            }
        }
        if others.len() >= MOST_LSPS {
            return Err(RsvpError::NO_CAPACITY);
        }
        switch.check(connection, &others)
    }

    fn admit(&mut self, origin: Origin, path: Message, passage: Passage) {
        let Passage {
            connection,
            onward,
            onward_sender,
        } = passage;
        let key = path.key;
        for older in self.keys_where(|_, lsp| lsp.conflicts_with(key, connection)) {
            self.tear_down(older);
        }
        let has_upstream = matches!(origin, Origin::Neighbour(_));
        let from_upstream = self.brought_by(origin.fibre(), &path);
        let lsp = Lsp {
            key,
            connection,
            has_upstream,
            has_downstream: !onward.is_empty(),
            confirmed: onward.is_empty() && !(has_upstream && from_upstream.will_confirm),
            onward,
            onward_sender,
            name: path.name.unwrap_or_default(),
            requested: Vec::new(),
            travelled: path.recorded_route,
            reserved: Vec::new(),
            up: false,
            from_upstream,
            from_downstream: None,
            progress: self.new_progress(),
        };
        for (fibre, named) in [(lsp.upstream(), key), (lsp.downstream(), lsp.onward_key())] {
            if let Some(neighbour) = self.site.neighbour_on(fibre) {
                self.delivery.forget_toward(named, neighbour);
            }
        }
        self.lsps.insert(key, lsp);

        self.is_changed = true;
        self.refresh(key);
    }
}

fn check_objects(path: &Message) -> Result<(), RsvpError> {
    if let Some(error) = path.not_understood {
        return Err(error);
    }
    path.label_request.ok_or(RsvpError::ENCODING)?.check()?;
    let protection = path.passed_on.protection.as_ref();
    match protection.and_then(|raw| Reader::new(&raw.body).u32().ok()) {
        Some(word) if !accepts_unprotected_link(word) => Err(RsvpError::LINK_PROTECTION),
        _ => Ok(()),
    }
}

/// The labels to try for the way in, the best first. One must do for both directions.
fn candidates(
    hop: &LocalHop,
    path: &Message,
    known: Option<CrossConnect>,
    switch: &impl Switch,
) -> Vec<Label> {
    let fixed: Vec<Label> = hop.label.into_iter().chain(path.upstream_label).collect();
    let preferred = [
        known.map(|connection| connection.label),
        path.recovery_label,
        path.suggested_label,
    ];
    let mut labels: Vec<Label> = preferred.into_iter().flatten().collect();
    labels.extend(
        path.label_sets
            .iter()
            .flat_map(LabelSet::listed)
            .take(MAX_SLOTS.into()),
    );
    labels.extend(&fixed);
    if fixed.is_empty() {
        labels.extend(switch.labels(path.slot_width));
    }
    labels.retain(|label| {
        LabelSet::allow(&path.label_sets, *label)
            && fixed.iter().all(|other| other.is_same_channel(*label))
    });
    labels
}
