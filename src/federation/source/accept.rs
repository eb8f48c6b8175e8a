//! Checking what an operator or a node asks for, and opening a request for it.

use std::sync::Arc;
use std::time::Duration;

use rand::RngExt;

use super::request::{OpenRequest, Phase, Purpose};
use super::{Context, Next, Source};
use crate::domain::border_view::BorderView;
use crate::federation::connection::{Connection, Reservation};
use crate::federation::model::{
    Cause, ConnectionId, LightpathId, MAX_CHAIN, PathOptions, PathRequest, Query, Ticket, has_loop,
};
use crate::federation::output::{Answer, Contradiction, Failure};
use crate::text::{DomainId, Name};

/// The most requests that a PCE is the source of at once.
const MAX_OPEN: usize = 65_536;

/// What is to come of a path, once it is found.
#[derive(Clone, Copy, PartialEq)]
pub enum Goal {
    /// Only the answer. Nothing is reserved.
    Compute,
    /// The same, with what was tried.
    Explain,
    Create,
    /// An offer to a node, with the channel pre-reserved in every domain for this long.
    Offer(Duration),
}

impl Source {
    #[inline]
    pub fn accept(
        &mut self,
        cx: &mut Context,
        view: &impl BorderView,
        ticket: Ticket,
        asked: PathRequest,
        goal: Goal,
    ) -> Result<Next, Failure> {
        let name = asked.name.as_ref().filter(|_| goal == Goal::Create);
        if let Some(name) = name
            && let Some(&id) = self.names.get(name)
        {
            if !self.create_again(cx, ticket, id, &asked) {
                return Err(Failure::NameTaken(name.clone()));
            }
            return Ok(Next::Nothing);
        }
        self.check_query(cx, view, &asked.query)?;
        let id = LightpathId(cx.random.random());
        if let Some(name) = name {
            self.names.insert(name.clone(), id);
        }
        let purpose = match goal {
            Goal::Compute => Purpose::Compute,
            Goal::Explain => {
                cx.explanations.start(id);
                Purpose::Compute
            }
            Goal::Create => Purpose::Create,
            Goal::Offer(hold) => Purpose::Offer { hold },
        };
        self.open(cx, id, purpose, asked, Some(ticket));
        Ok(self.attempt(cx, id))
    }

    /// Opens a request whose path is settled already: that of an offer. Its name is free.
    pub fn accept_confirmation(
        &mut self,
        cx: &mut Context,
        ticket: Ticket,
        confirmation: Confirmation,
        connection: Box<Connection>,
        query: Arc<Query>,
    ) -> Next {
        let Confirmation {
            offer: id,
            name,
            options,
        } = confirmation;
        self.names.insert(name.clone(), id.lightpath);
        let asked = PathRequest {
            query,
            name: Some(name),
            options: Some(options.clone()),
        };
        let request = self.open(cx, id.lightpath, Purpose::Confirm, asked, Some(ticket));
        request.phase = Phase::Reserving(id);
        Next::Confirm(Reservation {
            id,
            connection,
            next_key: None,
            deadline: request.deadline,
            is_patient: true,
            asked: None,
            options: Some(options),
        })
    }

    #[inline]
    pub(super) fn open(
        &mut self,
        cx: &mut Context,
        id: LightpathId,
        purpose: Purpose,
        asked: PathRequest,
        ticket: Option<Ticket>,
    ) -> &mut OpenRequest {
        let now = cx.timer.now();
        let deadline = now + cx.local.time_allowed(cx.peers);
        cx.timer.wake_by(deadline);
        let request = Box::new(OpenRequest::new(purpose, asked, ticket, now, deadline));
        self.requests.entry(id).insert_entry(request).into_mut()
    }

    /// A create that repeats an earlier one gets the same answer. False if it asks for something
    /// else.
    fn create_again(
        &mut self,
        cx: &mut Context,
        ticket: Ticket,
        id: LightpathId,
        asked: &PathRequest,
    ) -> bool {
        let earlier_rate = self.options(id).and_then(|options| options.rate.as_ref());
        if asked.rate().map(|rate| rate.gbps) != earlier_rate.map(|rate| rate.gbps) {
            return false;
        }
        let most_regenerators = |options: Option<&Arc<PathOptions>>| options?.max_regenerators;
        if most_regenerators(asked.options.as_ref()) != most_regenerators(self.options(id)) {
            return false;
        }
        if let Some(request) = self.requests.get_mut(&id)
            && request.is_create()
        {
            let is_same = request.asked.query == asked.query;
            if is_same {
                request.tickets.push(ticket);
            }
            return is_same;
        }
        match self.report(cx.connections, id) {
            Some(report) if report.query.is_repeated_by(&asked.query) => {
                cx.outbox.answer(ticket, Answer::Created(report));
                true
            }
            _ => false,
        }
    }

    #[inline]
    fn check_query(
        &self,
        cx: &Context,
        view: &impl BorderView,
        query: &Query,
    ) -> Result<(), Failure> {
        let here = &cx.local.name;
        if query.source.domain != *here {
            return Err(Failure::NotTheSource {
                here: here.clone(),
                there: query.source.domain.clone(),
            });
        }
        if query.destination.domain == *here
            && let Some(port) = view.endpoint(&query.source.node)
            && view.endpoint(&query.destination.node) == Some(port)
        {
            return Err(Failure::SameEndpoint);
        }
        if let Some(diversity) = &query.diverse_from
            && !self.lightpaths.contains_key(&diversity.lightpath)
            && !cx.connections.has_offer_for(diversity.lightpath)
        {
            return Err(Contradiction::DiverseFromForeign.into());
        }
        check_domains(query)?;
        if self.requests.len() >= MAX_OPEN {
            return Err(Failure::Blocked {
                cause: Cause::Busy,
                backtracks: 0,
            });
        }
        Ok(())
    }
}

/// Makes a lightpath of an offer, exactly as it was offered.
pub struct Confirmation {
    pub offer: ConnectionId,
    pub name: Name,
    pub options: Arc<PathOptions>,
}

/// Checks the lists of domains to pass and to avoid.
#[inline]
fn check_domains(query: &Query) -> Result<(), Contradiction> {
    let Query {
        source,
        destination,
        avoid,
        via,
        ..
    } = query;
    if via.len() > MAX_CHAIN || avoid.len() > MAX_CHAIN {
        return Err(Contradiction::TooManyDomains);
    }
    if let (Some(first), Some(last)) = (via.first(), via.last())
        && (*first != source.domain || *last != destination.domain || has_loop(via))
    {
        return Err(Contradiction::BadFixedChain);
    }
    let is_needed = |domain: &DomainId| {
        *domain == source.domain || *domain == destination.domain || via.contains(domain)
    };
    if avoid.iter().any(is_needed) {
        return Err(Contradiction::AvoidsNeededDomain);
    }
    Ok(())
}
