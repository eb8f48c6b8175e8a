//! Tests of the agent. None opens a socket.

mod diamond;
mod faults;
mod regeneration;
mod setup;
mod upgrade;
