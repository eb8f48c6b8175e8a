//! Tests that cross modules. Most tell a story on [`net::Net`], a federation in virtual time. Those in
//! `live` use real sockets, TLS and stores.

mod brpc;
mod live;
pub mod net;
mod reservation;
mod routes;
mod schemes;
mod search;
