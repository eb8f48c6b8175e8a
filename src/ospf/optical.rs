//! The body of an optical LSA, which describes one node or one of its fibres. `docs/gmpls.md` has
//! the format.

use std::net::Ipv4Addr;
use std::str::FromStr;

use super::advert::{Amplifier, FibreAdvert, NodeAdvert, OpticalAdvert, Transponder};
use super::node_property;
use crate::codec::{Malformed, Reader, Tlv, flag};
use crate::spectrum::SlotSet;
use crate::text::limits;

/// The top-level TLVs.
const VERSION: u16 = 1;
const NODE: u16 = 2;
const FIBRE: u16 = 3;
/// RFC 7688.
const OPTICAL_NODE_PROPERTY: u16 = 6;

/// The sub-TLVs of a node.
mod node {
    pub const NAME: u16 = 1;
    pub const ADDRESS: u16 = 2;
    pub const CAPACITY: u16 = 3;
    pub const INPUT_AMPLIFIER: u16 = 4;
    pub const OUTPUT_AMPLIFIER: u16 = 5;
    pub const TRANSPONDER: u16 = 6;
    pub const FAN_OUT: u16 = 7;
    pub const PORTS: u16 = 8;
    pub const TRANSPONDER_STATE: u16 = 9;
    pub const LIFETIME: u16 = 10;
    pub const REGENERATORS: u16 = 11;
}

/// The TLVs within a transponder's state.
mod state {
    pub const MIN_POWER: u16 = 1;
    pub const MAX_POWER: u16 = 2;
    pub const POWER: u16 = 3;
    pub const IN_USE: u16 = 4;
}

/// The sub-TLVs of a fibre.
mod fibre {
    pub const NAME: u16 = 1;
    pub const REMOTE: u16 = 2;
    pub const PEER: u16 = 3;
    pub const LOCAL_ADDRESS: u16 = 4;
    pub const LENGTH_AND_ATTENUATION: u16 = 5;
    pub const AMPLIFIER: u16 = 6;
    pub const RISK_GROUP: u16 = 7;
    pub const IN_USE: u16 = 8;
    pub const FLAGS: u16 = 9;
    pub const MAX_CHANNEL_POWER: u16 = 10;
    pub const MAX_TOTAL_POWER: u16 = 11;
    pub const STUCK: u16 = 12;
}

/// The flags of a fibre.
const LOSS_OF_CARRIER: u32 = 0x1;
const UNHEARD: u32 = 0x2;

impl OpticalAdvert {
    pub fn encode(&self, version: u64) -> Vec<u8> {
        let advert = match self {
            Self::Node(node) => Tlv::new(NODE, to_bytes(&node.sub_tlvs())),
            Self::Fibre(fibre) => Tlv::new(FIBRE, to_bytes(&fibre.sub_tlvs())),
        };
        let mut tlvs = vec![Tlv::new(VERSION, version.to_be_bytes()), advert];
        if let Self::Node(node) = self
            && node.regenerators > 0
        {
            let free = node.regenerators.saturating_sub(node.regenerators_in_use);
            tlvs.push(Tlv::new(OPTICAL_NODE_PROPERTY, node_property::encode(free)));
        }
        to_bytes(&tlvs)
    }

    /// Returns the version too, or `None` for another program's use of the opaque type.
    pub(super) fn decode(reader: &mut Reader) -> Result<Option<(u64, Self)>, Malformed> {
        let tlvs = Tlv::read_all(reader)?;
        let advert = if let Some(mut node) = Tlv::find(&tlvs, NODE) {
            let mut node = NodeAdvert::decode(&Tlv::read_all(&mut node)?)?;
            let free = optional(&tlvs, OPTICAL_NODE_PROPERTY, node_property::decode)?;
            node.regenerators_in_use = node.regenerators.saturating_sub(free.unwrap_or(0));
            Self::Node(node)
        } else if let Some(mut fibre) = Tlv::find(&tlvs, FIBRE) {
            Self::Fibre(FibreAdvert::decode(&Tlv::read_all(&mut fibre)?)?)
        } else {
            return Ok(None);
        };
        let version = u64::from_be_bytes(required(&tlvs, VERSION)?.array()?);
        Ok(Some((version, advert)))
    }
}

impl NodeAdvert {
    fn sub_tlvs(&self) -> Vec<Tlv> {
        let mut tlvs = vec![
            Tlv::new(node::NAME, self.name.as_str()),
            Tlv::word(node::ADDRESS, self.address.to_bits()),
        ];
        let limits = [
            (node::CAPACITY, self.capacity),
            (node::FAN_OUT, self.fan_out),
            (node::PORTS, self.ports),
            (node::LIFETIME, self.lifetime_seconds),
        ];
        for (kind, limit) in limits {
            if let Some(limit) = limit {
                tlvs.push(Tlv::word(kind, limit));
            }
        }
        if let Some(amplifier) = self.input_amplifier {
            tlvs.push(Tlv::new(node::INPUT_AMPLIFIER, amplifier.encode()));
        }
        if let Some(amplifier) = self.output_amplifier {
            tlvs.push(Tlv::new(node::OUTPUT_AMPLIFIER, amplifier.encode()));
        }
        for transponder in &self.transponders {
            tlvs.push(Tlv::new(node::TRANSPONDER, transponder.encode()));
        }
        if self.regenerators > 0 {
            let mut pool = Vec::from(self.regenerators.to_be_bytes());
            pool.extend(self.regenerator_tunes.to_bytes());
            tlvs.push(Tlv::new(node::REGENERATORS, pool));
        }
        let states: Vec<Vec<u8>> = self
            .transponders
            .iter()
            .map(Transponder::encode_state)
            .collect();
        if states.iter().any(|state| !state.is_empty()) {
            tlvs.extend(
                states
                    .into_iter()
                    .map(|state| Tlv::new(node::TRANSPONDER_STATE, state)),
            );
        }
        tlvs
    }

    fn decode(tlvs: &[Tlv]) -> Result<Self, Malformed> {
        let mut transponders = repeated(tlvs, node::TRANSPONDER, Transponder::decode)?;
        for (transponder, state) in transponders
            .iter_mut()
            .zip(Tlv::find_all(tlvs, node::TRANSPONDER_STATE))
        {
            transponder.decode_state(state)?;
        }
        let pool = optional(tlvs, node::REGENERATORS, read_pool)?;
        let (regenerators, regenerator_tunes) = pool.unwrap_or_default();
        Ok(Self {
            name: read_name(required(tlvs, node::NAME)?)?,
            address: required(tlvs, node::ADDRESS)?.ipv4()?,
            capacity: Tlv::find_word(tlvs, node::CAPACITY),
            fan_out: Tlv::find_word(tlvs, node::FAN_OUT),
            ports: Tlv::find_word(tlvs, node::PORTS),
            input_amplifier: optional(tlvs, node::INPUT_AMPLIFIER, Amplifier::decode)?,
            output_amplifier: optional(tlvs, node::OUTPUT_AMPLIFIER, Amplifier::decode)?,
            transponders,
            regenerators,
            regenerator_tunes,
            regenerators_in_use: 0,
            lifetime_seconds: Tlv::find_word(tlvs, node::LIFETIME),
        })
    }
}

impl FibreAdvert {
    fn sub_tlvs(&self) -> Vec<Tlv> {
        let mut tlvs = vec![
            Tlv::new(fibre::NAME, self.name.as_str()),
            Tlv::word(fibre::REMOTE, self.remote.to_bits()),
        ];
        if let Some(peer) = &self.peer {
            tlvs.push(Tlv::new(fibre::PEER, peer.as_str()));
        }
        if let Some(address) = self.local_address {
            tlvs.push(Tlv::word(fibre::LOCAL_ADDRESS, address.to_bits()));
        }
        let length = floats(&[self.km, self.attenuation_db_per_km]);
        tlvs.push(Tlv::new(fibre::LENGTH_AND_ATTENUATION, length));
        for amplifier in &self.amplifiers {
            tlvs.push(Tlv::new(fibre::AMPLIFIER, amplifier.encode()));
        }
        for risk_group in &self.risk_groups {
            tlvs.push(Tlv::new(fibre::RISK_GROUP, risk_group.as_str()));
        }
        tlvs.push(Tlv::new(fibre::IN_USE, self.in_use.to_bytes()));
        tlvs.push(Tlv::word(
            fibre::FLAGS,
            flag(LOSS_OF_CARRIER, self.down) | flag(UNHEARD, self.is_unheard),
        ));
        tlvs.extend(powers([
            (fibre::MAX_CHANNEL_POWER, self.max_channel_dbm),
            (fibre::MAX_TOTAL_POWER, self.max_total_dbm),
        ]));
        if !self.stuck.is_empty() {
            tlvs.push(Tlv::new(fibre::STUCK, self.stuck.to_bytes()));
        }
        tlvs
    }

    fn decode(tlvs: &[Tlv]) -> Result<Self, Malformed> {
        let mut length = required(tlvs, fibre::LENGTH_AND_ATTENUATION)?;
        let advert = Self {
            km: read_float(&mut length)?,
            peer: optional(tlvs, fibre::PEER, read_name)?,
            local_address: Tlv::find_word(tlvs, fibre::LOCAL_ADDRESS).map(Ipv4Addr::from),
            attenuation_db_per_km: read_float(&mut length)?,
            amplifiers: repeated(tlvs, fibre::AMPLIFIER, Amplifier::decode)?,
            risk_groups: repeated(tlvs, fibre::RISK_GROUP, read_name)?,
            in_use: read_slots(required(tlvs, fibre::IN_USE)?)?,
            down: required(tlvs, fibre::FLAGS)?.u32()? & LOSS_OF_CARRIER != 0,
            name: read_name(required(tlvs, fibre::NAME)?)?,
            remote: required(tlvs, fibre::REMOTE)?.ipv4()?,
            interface: None,
            neighbour: None,
            remote_interface_id: None,
            max_channel_dbm: optional(tlvs, fibre::MAX_CHANNEL_POWER, read_power)?,
            max_total_dbm: optional(tlvs, fibre::MAX_TOTAL_POWER, read_power)?,
            stuck: optional(tlvs, fibre::STUCK, read_slots)?.unwrap_or_default(),
            is_unheard: required(tlvs, fibre::FLAGS)?.u32()? & UNHEARD != 0,
        };
        if !(0.0..=limits::KM).contains(&f64::from(advert.km)) {
            return Err(Malformed::FibreLength);
        }
        Ok(advert)
    }
}

impl Amplifier {
    fn encode(&self) -> Vec<u8> {
        floats(&[self.gain_db, self.nsp, self.saturation_mw, self.position_km])
    }

    fn decode(mut reader: Reader) -> Result<Self, Malformed> {
        Ok(Self {
            gain_db: read_float(&mut reader)?,
            nsp: read_float(&mut reader)?,
            saturation_mw: read_float(&mut reader)?,
            position_km: read_float(&mut reader)?,
        })
    }
}

impl Transponder {
    fn encode(&self) -> Vec<u8> {
        let mut bytes = floats(&[self.rate_gbps]);
        bytes.extend(self.available().to_be_bytes());
        bytes.extend(self.tunes.to_bytes());
        bytes
    }

    fn decode(mut reader: Reader) -> Result<Self, Malformed> {
        Ok(Self {
            rate_gbps: read_float(&mut reader)?,
            count: reader.u32()?,
            tunes: read_slots(reader)?,
            ..Self::default()
        })
    }

    fn encode_state(&self) -> Vec<u8> {
        let mut tlvs = powers([
            (state::MIN_POWER, self.min_dbm),
            (state::MAX_POWER, self.max_dbm),
            (state::POWER, self.power_dbm),
        ]);
        if !self.in_use.is_empty() {
            tlvs.push(Tlv::new(state::IN_USE, self.in_use.to_bytes()));
        }
        to_bytes(&tlvs)
    }

    fn decode_state(&mut self, mut reader: Reader) -> Result<(), Malformed> {
        let tlvs = Tlv::read_all(&mut reader)?;
        self.min_dbm = optional(&tlvs, state::MIN_POWER, read_power)?;
        self.max_dbm = optional(&tlvs, state::MAX_POWER, read_power)?;
        self.power_dbm = optional(&tlvs, state::POWER, read_power)?;
        self.in_use = optional(&tlvs, state::IN_USE, read_slots)?.unwrap_or_default();
        self.count = self.count.saturating_add(self.in_use.iter().count() as u32);
        Ok(())
    }
}

/// A TLV for each power that is given.
fn powers<const N: usize>(powers: [(u16, Option<f32>); N]) -> Vec<Tlv> {
    let given = powers
        .into_iter()
        .filter_map(|(kind, dbm)| Some(Tlv::word(kind, dbm?.to_bits())));
    given.collect()
}

/// How many regenerators there are, and the slots that they tune to.
fn read_pool(mut value: Reader) -> Result<(u16, SlotSet), Malformed> {
    Ok((value.u16()?, read_slots(value)?))
}

fn read_power(mut value: Reader) -> Result<f32, Malformed> {
    read_float(&mut value)
}

fn to_bytes(tlvs: &[Tlv]) -> Vec<u8> {
    let mut bytes = Vec::new();
    Tlv::write_all(tlvs, &mut bytes);
    bytes
}

fn floats(values: &[f32]) -> Vec<u8> {
    values
        .iter()
        .flat_map(|value| value.to_be_bytes())
        .collect()
}

fn required(tlvs: &[Tlv], kind: u16) -> Result<Reader<'_>, Malformed> {
    Tlv::find(tlvs, kind).ok_or(Malformed::MissingSubTlv)
}

type Decode<T> = fn(Reader) -> Result<T, Malformed>;

fn optional<T>(tlvs: &[Tlv], kind: u16, decode: Decode<T>) -> Result<Option<T>, Malformed> {
    Tlv::find(tlvs, kind).map(decode).transpose()
}

fn repeated<T>(tlvs: &[Tlv], kind: u16, decode: Decode<T>) -> Result<Vec<T>, Malformed> {
    Tlv::find_all(tlvs, kind).map(decode).collect()
}

fn read_float(reader: &mut Reader) -> Result<f32, Malformed> {
    let value = f32::from_bits(reader.u32()?);
    if !value.is_finite() {
        return Err(Malformed::NotFinite);
    }
    Ok(value)
}

fn read_name<T: FromStr>(value: Reader) -> Result<T, Malformed> {
    let text = std::str::from_utf8(value.remaining()).map_err(|_| Malformed::InvalidName)?;
    text.parse().map_err(|_| Malformed::InvalidName)
}

fn read_slots(value: Reader) -> Result<SlotSet, Malformed> {
    SlotSet::from_bytes(value.remaining()).ok_or(Malformed::TooManySlots)
}
