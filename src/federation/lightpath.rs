//! The lightpaths that start in this domain: what the operator asked for, and which connection
//! carries it.

use std::sync::Arc;

use rand::RngExt;
use rustc_hash::FxHashMap;

use super::connection::Waiter;
use super::request::Purpose;
use super::*;
use crate::topology::Name;

pub(super) struct Lightpath {
    pub name: Option<Name>,
    pub query: Arc<Query>,
    pub connection: ConnectionId,
}

#[derive(Default)]
pub(super) struct Lightpaths {
    pub by_id: FxHashMap<LightpathId, Lightpath>,
    /// A name is taken from the moment its lightpath is requested.
    pub by_name: FxHashMap<Name, LightpathId>,
}

impl Engine {
    pub(super) fn create(
        &mut self,
        ticket: Ticket,
        query: Arc<Query>,
        name: Option<Name>,
    ) -> Result<(), Failure> {
        self.check_query(&query)?;
        if let Some(name) = &name
            && let Some(&id) = self.lightpaths.by_name.get(name)
        {
            return self.create_again(ticket, id, &query).ok_or_else(|| Failure::NameTaken(name.clone()));
        }
        let id = LightpathId(self.random.random());
        self.lightpaths.by_name.extend(name.clone().map(|name| (name, id)));
        self.open_request(id, Purpose::Create { name }, query, Some(ticket));
        Ok(())
    }

    /// `None` if the lightpath is not what the query asks for.
    fn create_again(&mut self, ticket: Ticket, id: LightpathId, query: &Query) -> Option<()> {
        if let Some(request) = self.requests.get_mut(&id) {
            return (*request.query == *query).then(|| request.tickets.push(ticket));
        }
        let lightpath = self.lightpaths.by_id.get(&id).filter(|lightpath| *lightpath.query == *query)?;
        let report = self.lit_report(lightpath.connection)?;
        self.answer(ticket, Answer::Created(report));
        Some(())
    }

    /// Makes a connection that has just been committed here the carrier of its lightpath.
    pub(super) fn adopt(&mut self, connection: ConnectionId) {
        let id = connection.lightpath;
        let Some(request) = self.requests.get(&id) else { return };
        if let Purpose::Create { name } = &request.purpose {
            self.lightpaths
                .by_id
                .insert(id, Lightpath { name: name.clone(), query: request.query.clone(), connection });
            self.persist(RecordKey::Lightpath(id));
        }
    }

    /// The connection is durable in every domain.
    pub(super) fn on_established(&mut self, connection: ConnectionId) {
        if let Some(report) = self.lit_report(connection) {
            self.finish(connection.lightpath, Answer::Created(report));
        }
    }

    pub(super) fn abandon_lightpath(&mut self, id: LightpathId, name: Option<&Name>) {
        if let Some(name) = name {
            self.lightpaths.by_name.remove(name);
        }
        if self.lightpaths.by_id.remove(&id).is_some() {
            self.persist(RecordKey::Lightpath(id));
        }
    }

    pub(super) fn delete(&mut self, ticket: Ticket, id: LightpathId) -> Result<(), Failure> {
        let waiter = Waiter::Operator { ticket, deadline: self.now + self.tuning.deadline };
        let Some(lightpath) = self.lightpaths.by_id.get(&id).filter(|_| !self.requests.contains_key(&id))
        else {
            return self.delete_passing(id, waiter);
        };
        let (name, connection) = (lightpath.name.clone(), lightpath.connection);
        self.abandon_lightpath(id, name.as_ref());
        self.tear_down(connection, Some(waiter));
        Ok(())
    }

    /// Away from its source, an operator may delete a lightpath only when it is orphaned.
    fn delete_passing(&mut self, id: LightpathId, waiter: Waiter) -> Result<(), Failure> {
        let lit = self.lit.iter().filter(|(connection, lit)| connection.lightpath == id && lit.durable);
        let worst =
            lit.max_by_key(|(connection, lit)| (lit.overall_health() == Health::Orphaned, **connection));
        let connection = match worst {
            Some((_, lit)) if lit.overall_health() != Health::Orphaned => {
                let there = lit.connection.path.query.source.domain.clone();
                return Err(Failure::NotTheSource { here: self.name.clone(), there });
            }
            Some((connection, _)) => Some(*connection),
            None => self.releasing.keys().filter(|connection| connection.lightpath == id).max().copied(),
        };
        let connection = connection.ok_or(Failure::UnknownLightpath(id))?;
        self.set_health(connection, Health::Broken);
        self.tear_down(connection, Some(waiter));
        Ok(())
    }
}
