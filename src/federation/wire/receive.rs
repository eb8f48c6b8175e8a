//! What a frame from a neighbour turns out to be.

use std::sync::Arc;

use prost::Message as _;

use super::decode::{hello, message};
use super::fields::{Field, fields, values};
use super::message::{Hello, Message};
use super::pb::{self, envelope::Body};
use super::salvage::{SEARCH, Salvage, salvage};
use crate::federation::model::Capabilities;

/// No valid body has more fields. A field of two bytes can take a hundred once it is decoded, so
/// they are counted first.
const MOST_FIELDS: usize = 1 << 14;

// The numbers of fields in `peering.proto`.
const QUERY: usize = 4;
const LIMIT: usize = 11;
const LAST_FIELD_OF_QUERY: usize = 13;
const LAST_FIELD_OF_QUALITY: usize = 2;

#[derive(Debug, PartialEq)]
pub enum Received {
    Hello(Hello),
    Message(Message),
    Malformed(Salvage),
    /// From a later version.
    Unknown,
}

pub fn decode(frame: &[u8]) -> Received {
    if let Some(received) = decode_whole(frame) {
        return received;
    }
    match fields(frame).last() {
        Some(Field { number, value }) => Received::Malformed(salvage(number, value)),
        None => Received::Malformed(Salvage::Nothing),
    }
}

fn decode_whole(frame: &[u8]) -> Option<Received> {
    let mut fields_of_body = fields(frame).flat_map(|body| fields(body.value));
    if frame.len() > MOST_FIELDS && fields_of_body.nth(MOST_FIELDS).is_some() {
        return None;
    }
    match pb::Envelope::decode(frame).ok()?.body {
        None => Some(Received::Unknown),
        Some(Body::Hello(body)) => hello(body).map(Received::Hello),
        Some(body) => {
            let mut message = message(body)?;
            if let Message::Search(search) = &mut message
                && has_unknown_constraint(frame)
            {
                Arc::make_mut(&mut search.query).requires = Capabilities::UNKNOWN;
            }
            Some(Received::Message(message))
        }
    }
}

/// The decoder skips the fields that it does not know, so they are looked for in the bytes.
fn has_unknown_constraint(frame: &[u8]) -> bool {
    let goes_past = |message, last| fields(message).any(|field| field.number > last);
    let mut queries = values(frame, SEARCH).flat_map(|search| values(search, QUERY));
    queries.any(|query| {
        goes_past(query, LAST_FIELD_OF_QUERY)
            || values(query, LIMIT).any(|limit| goes_past(limit, LAST_FIELD_OF_QUALITY))
    })
}
