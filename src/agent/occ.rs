//! Reads `occ.xml`, the description of an optical connection controller's node.
//!
//! The file names nothing, so a node goes by its address, and a fibre by the addresses at its ends.
//! Its wavelengths count from 1.

use std::mem;
use std::net::Ipv4Addr;

use crate::ospf::{Amplifier, FibreAdvert, NodeAdvert, Transponder};
use crate::spectrum::{MAX_SLOTS, SlotSet};
use crate::text::{Name, Problem, decode};
use crate::topology::{Item, walk_xml};

const ELEMENTS: &[&str] = &[
    "one",
    "input_amplifier",
    "output_amplifier",
    "transponder",
    "status",
    "inline_amplifier",
    "fiber_link",
];

pub fn read(bytes: &[u8]) -> Result<(NodeAdvert, Vec<FibreAdvert>), Problem> {
    let mut found = Found::default();
    walk_xml(&decode(bytes)?, ELEMENTS, |element, item| {
        found.add(element, &item)
    })?;
    match found.node {
        Some(node) => Ok((node, found.fibres)),
        None => Err(Problem::new(
            "there is no <one> element, which describes the node",
        )),
    }
}

/// What has been read so far. The parts of a node or a fibre end before it does, and wait here.
#[derive(Default)]
struct Found {
    node: Option<NodeAdvert>,
    fibres: Vec<FibreAdvert>,
    input_amplifier: Option<Amplifier>,
    output_amplifier: Option<Amplifier>,
    transponders: Vec<Transponder>,
    inline_amplifiers: Vec<Amplifier>,
    /// The slot on which a transponder is at work, and its power.
    status: Option<(SlotSet, Option<f32>)>,
}

impl Found {
    fn add(&mut self, element: &str, item: &Item) -> Result<(), Problem> {
        match element {
            "input_amplifier" => self.input_amplifier = Some(amplifier(item)?),
            "output_amplifier" => self.output_amplifier = Some(amplifier(item)?),
            "inline_amplifier" => self.inline_amplifiers.push(amplifier(item)?),
            "status" => self.status = Some((wavelengths(item)?, optional_number(item, "power")?)),
            "transponder" => {
                let (in_use, power_dbm) = self.status.take().unwrap_or_default();
                self.transponders.push(Transponder {
                    in_use,
                    power_dbm,
                    ..transponder(item)?
                });
            }
            "one" => self.add_node(item)?,
            "fiber_link" => self.add_fibre(item)?,
            _ => {}
        }
        Ok(())
    }

    fn add_node(&mut self, item: &Item) -> Result<(), Problem> {
        let address = address(item, "router_address")?;
        self.node = Some(NodeAdvert {
            address,
            capacity: item.number(&["oxc_cap"])?.map(|capacity| capacity as u32),
            name: name(item, &address.to_string())?,
            fan_out: None,
            ports: None,
            input_amplifier: self.input_amplifier,
            output_amplifier: self.output_amplifier,
            transponders: mem::take(&mut self.transponders),
            regenerators: 0,
            regenerator_tunes: SlotSet::EMPTY,
            regenerators_in_use: 0,
            lifetime_seconds: None,
        });
        Ok(())
    }

    fn add_fibre(&mut self, item: &Item) -> Result<(), Problem> {
        let local = address(item, "local_occ")?;
        let remote = address(item, "remote_occ")?;
        item.require("fiber_link", &["length"])?;
        let name = name(item, &self.next_fibre_name(local, remote))?;
        let mut fibre = FibreAdvert::new(name, remote, number(item, "length")?);
        if let Some(attenuation) = item.number(&["attenuation"])? {
            fibre.attenuation_db_per_km = attenuation as f32;
        }
        fibre.amplifiers = mem::take(&mut self.inline_amplifiers);
        fibre.in_use = wavelengths(item)?;
        fibre.max_channel_dbm = optional_number(item, "channel_max_power")?;
        fibre.max_total_dbm = optional_number(item, "total_max_power")?;
        self.fibres.push(fibre);
        Ok(())
    }

    /// Both ends put the lower address first. Further fibres to the same node are numbered from 2.
    fn next_fibre_name(&self, local: Ipv4Addr, remote: Ipv4Addr) -> String {
        let ends = format!("{}-{}", local.min(remote), local.max(remote));
        match self
            .fibres
            .iter()
            .filter(|fibre| fibre.remote == remote)
            .count()
        {
            0 => ends,
            earlier => format!("{ends}-{}", earlier + 1),
        }
    }
}

fn amplifier(item: &Item) -> Result<Amplifier, Problem> {
    Ok(Amplifier {
        gain_db: number(item, "small_signal_gain")?,
        nsp: number(item, "nsp")?,
        saturation_mw: number(item, "saturation_power")?,
        position_km: number(item, "position")?,
    })
}

fn transponder(item: &Item) -> Result<Transponder, Problem> {
    Ok(Transponder {
        rate_gbps: number(item, "tx_max")?,
        count: 1,
        tunes: wavelengths(item)?,
        min_dbm: optional_number(item, "p_min")?,
        max_dbm: optional_number(item, "p_max")?,
        ..Transponder::default()
    })
}

/// A number that is missing counts as zero.
fn number(item: &Item, key: &str) -> Result<f32, Problem> {
    Ok(optional_number(item, key)?.unwrap_or(0.0))
}

fn optional_number(item: &Item, key: &str) -> Result<Option<f32>, Problem> {
    Ok(item.number(&[key])?.map(|number| number as f32))
}

fn address(item: &Item, key: &str) -> Result<Ipv4Addr, Problem> {
    let text = item.require("element", &[key])?;
    text.parse()
        .map_err(|_| Problem::at(item.line, format!("{text:?} is not an IPv4 address")))
}

fn name(item: &Item, text: &str) -> Result<Name, Problem> {
    text.parse::<Name>()
        .map_err(|error| Problem::at(item.line, error))
}

fn wavelengths(item: &Item) -> Result<SlotSet, Problem> {
    let slot_of = |text: &str| match text.parse() {
        Ok(wavelength @ 1..=MAX_SLOTS) => Ok(wavelength - 1),
        _ => {
            let message = format!("{text:?} is not a wavelength from 1 to {MAX_SLOTS}");
            Err(Problem::at(item.line, message))
        }
    };
    item.fields()
        .filter(|(key, _)| *key == "lambda")
        .map(|(_, text)| slot_of(text))
        .collect()
}
