//! Reads a PCE's answer, and shows it as text or as JSON.

use serde_json::{Value, json};

use crate::codec::{Hop, Subobject, Tlv};
use crate::error::Error;
use crate::pcep::codes::{PcepError, metric, no_path, tlv};
use crate::pcep::{Body, Message, Metric};

/// An ERO, and the metrics that follow it.
pub struct Path<'a> {
    hops: &'a [Subobject],
    metrics: Vec<Metric>,
}

/// An answer that has an error or a NO-PATH object is the command's error.
pub fn paths_in(answer: &Message) -> Result<Vec<Path<'_>>, Error> {
    let mut paths = Vec::new();
    for body in answer.bodies() {
        match body {
            Body::Error(error, _) => return Err(refused(*error)),
            Body::NoPath { tlvs, unmet, .. } => {
                let mut reasons = reasons_for_no_path(tlvs);
                if *unmet {
                    reasons.push("within the bounds given");
                }
                return Err(blocked(&reasons));
            }
            Body::Ero(hops) => paths.push(Path {
                hops,
                metrics: Vec::new(),
            }),
            Body::Metric(metric) => {
                if let Some(path) = paths.last_mut() {
                    path.metrics.push(*metric);
                }
            }
            _ => {}
        }
    }
    Ok(paths)
}

fn refused(error: PcepError) -> Error {
    Error::Failed(match error.meaning() {
        Some(meaning) => format!("the PCE answered with error {error}: {meaning}"),
        None => format!("the PCE answered with error {error}"),
    })
}

fn reasons_for_no_path(tlvs: &[Tlv]) -> Vec<&'static str> {
    let vector = Tlv::find_word(tlvs, tlv::NO_PATH_VECTOR).unwrap_or(0);
    let mut reasons = vec!["no path"];
    for (bit, meaning) in no_path::MEANINGS {
        if vector & bit != 0 {
            reasons.push(meaning);
        }
    }
    reasons
}

fn blocked(reasons: &[&str]) -> Error {
    Error::Blocked {
        message: reasons.join(": "),
        cause: "no-path".into(),
        backtracks: 0,
        steps: Vec::new(),
    }
}

pub fn to_text(paths: &[Path]) -> String {
    let mut text = String::new();
    for (path, number) in paths.iter().zip(1..) {
        text += &format!("path {number}\n  {}\n", path.lines().join("\n  "));
    }
    text
}

impl Path<'_> {
    fn lines(&self) -> Vec<String> {
        let mut lines = Vec::new();
        for Subobject { loose, hop } in self.hops {
            let suffix = if *loose { ", loose" } else { "" };
            lines.push(format!("{hop}{suffix}"));
        }
        for Metric { kind, value, .. } in &self.metrics {
            lines.push(format!("{} metric {value}", metric_name(*kind)));
        }
        lines
    }

    pub fn to_json(&self) -> Value {
        let hops: Vec<Value> = self.hops.iter().map(hop_to_json).collect();
        let metrics: Vec<Value> = self
            .metrics
            .iter()
            .map(|metric| json!({"type": metric.kind, "value": metric.value}))
            .collect();
        json!({"hops": hops, "metrics": metrics})
    }
}

fn metric_name(kind: u8) -> &'static str {
    match kind {
        metric::IGP => "IGP",
        metric::TE => "TE",
        metric::HOPS => "hop count",
        _ => "other",
    }
}

fn hop_to_json(Subobject { loose, hop }: &Subobject) -> Value {
    match hop {
        Hop::Prefix {
            address, length, ..
        } => {
            json!({"type": "node", "address": address, "length": length, "loose": loose})
        }
        Hop::Interface { router, id, .. } => {
            json!({"type": "link", "router": router, "interface_id": id, "loose": loose})
        }
        Hop::Label { upstream, label } => json!({
            "type": "label",
            "label": label,
            "upstream": upstream,
            "frequency_thz": label.thz(),
            "width_ghz": label.width_ghz(),
        }),
        Hop::PathKey { key, pce } => json!({"type": "path-key", "key": key, "pce_id": pce}),
        Hop::Other { .. } if hop.is_regenerator() => json!({"type": "regenerator"}),
        Hop::Other { kind, .. } => json!({"type": "other", "subobject": kind}),
    }
}
