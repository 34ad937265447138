//! The one function that turns a candidate's faults into the log-odds that it is a drop.
//!
//! Each objection is a weighted sum of the faults, less an allowance: a drop needs no reflection
//! and no edge beside it, but it needs one of them. No weight is negative, so more of a fault
//! never helps, however unlike the painted scenes a picture is.

use super::evidence::{Evidence, FAULTS, Fault};
use super::weights::{ALLOWANCES, BIAS, CEILINGS, WEIGHTS};

/// The log-odds, with the faults that are `excused` left out.
pub(super) fn odds(evidence: &Evidence, excused: impl Fn(&Fault) -> bool) -> f64 {
    let mut objections = ALLOWANCES.map(|allowance| -allowance);
    for (fault, weights) in FAULTS.iter().zip(&WEIGHTS) {
        let size = (fault.measure)(evidence) * f64::from(!excused(fault));
        for (objection, weight) in objections.iter_mut().zip(weights) {
            *objection += weight * size;
        }
    }
    let held = objections.iter().zip(CEILINGS);
    let odds = BIAS - held.map(|(sum, most)| sum.clamp(0.0, most)).sum::<f64>();
    if odds.is_nan() { f64::MIN } else { odds }
}

/// The doubt whose faults cost most.
pub(super) fn worst_doubt(evidence: &Evidence) -> &'static str {
    let without = |doubt: &str| odds(evidence, |fault| fault.doubt == doubt);
    let doubts = FAULTS.iter().map(|fault| fault.doubt);
    doubts
        .max_by(|a, b| without(a).total_cmp(&without(b)))
        .unwrap_or_default()
}
